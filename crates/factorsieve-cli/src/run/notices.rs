//! The engine's notes and warnings, on standard error.

use super::PROCESS_BYTES;
use crate::failure::{advise, warn};
use factorsieve::Notice;

pub fn tell(notice: &Notice) {
    // The engine names its own memory, and `--memory` covers the whole process.
    let in_mebibytes = |bytes: u64| format!("needs {} MiB", bytes.div_ceil(1 << 20));
    let text = notice.wanted_memory().into_iter().fold(notice.to_string(), |text, bytes| {
        text.replace(&in_mebibytes(bytes), &in_mebibytes(bytes + PROCESS_BYTES))
    });
    if notice.is_warning() { warn(text) } else { advise(text) }
}
