//! What the operating system grants and knows: pages, caches, limits, files and the state of floats.

mod address_space;
mod caches;
mod cgroup;
pub(crate) mod files;
pub(crate) mod floats;
mod limits;
mod pages;

pub(crate) use address_space::AddressSpace;
pub use caches::Caches;
pub use limits::Limits;
pub(crate) use pages::{Pages, halves_mut};
