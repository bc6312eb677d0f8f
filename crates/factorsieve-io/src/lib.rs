//! What the library `factorsieve` and its command both need to read what people type and save, and
//! to replace a file safely. They depend on this crate's exact version, and nothing here is stable.

mod claim;
mod human;
mod literal;
mod lock;
mod system;
mod target;
mod text;

pub use claim::{Claim, is_read_only};
pub use human::{duration, grouped};
pub use literal::{Literal, take_while};
pub use lock::{Lock, lock_path};
pub use target::Target;
pub use text::{decode, read_limited, read_on, utf16_order};
