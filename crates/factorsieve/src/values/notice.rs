//! What the engine has to tell a user besides results and errors.

use std::fmt;

/// A sentence for the user of a [`Job`](crate::Job). It is a *warning* if a result may be wrong or not what
/// was meant, and a *note* if it is only advice, as on why a job is slow. The words may change in any
/// release.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Notice {
    text: String,
    is_warning: bool,
    wanted_memory: Option<u64>,
}

impl Notice {
    pub(crate) fn warning(text: String) -> Self {
        Self { text, is_warning: true, wanted_memory: None }
    }

    pub(crate) fn note(text: String, wanted_memory: Option<u64>) -> Self {
        Self { text, is_warning: false, wanted_memory }
    }

    /// Whether it is a warning. Otherwise it is a note.
    pub fn is_warning(&self) -> bool {
        self.is_warning
    }

    /// The [bytes](crate::Plan::wanted_memory) of a far faster plan, if this is the note that names them.
    pub fn wanted_memory(&self) -> Option<u64> {
        self.wanted_memory
    }
}

impl fmt::Display for Notice {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&self.text)
    }
}
