//! What the operating system grants and knows: pages, CPUs, caches, limits, CPU time and the state of floats.

mod address_space;
mod affinity;
mod caches;
mod cgroup;
mod cpu_time;
pub(crate) mod floats;
mod limits;
mod pages;
mod range_lock;

pub(crate) use address_space::AddressSpace;
pub(crate) use affinity::on_job_cpus;
pub use caches::Caches;
pub(crate) use cpu_time::cpu_time;
pub use limits::Limits;
pub(crate) use pages::{Pages, halves_mut};
pub(crate) use range_lock::{Loan, RangeLock, Zeroable};
