//! What the operating system grants and knows: pages, caches, limits and files.

mod address_space;
mod caches;
mod cgroup;
pub(crate) mod files;
mod limits;
mod pages;

pub(crate) use address_space::AddressSpace;
pub use caches::Caches;
pub use limits::Limits;
pub(crate) use pages::{Pages, halves_mut};
