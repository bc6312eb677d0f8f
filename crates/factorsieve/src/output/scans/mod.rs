//! The values of [scans](crate::formula::Scan), from those of their bodies.
//!
//! A scan's body runs as a job of its own, whose output is the [`Recorder`]. Its workers keep the body's values
//! in *pieces* of some thousand integers, and fold each piece. The reducer only chains those folds. It hands the
//! pieces to the parts of the outer job, whose workers fold the windows. So all work that grows with the terms
//! is done on all cores.
//!
//! | module | what it does |
//! | --- | --- |
//! | `recorder`, `piece` | make the pieces, and hold them |
//! | `windows` | gets the fold of each window from the pieces |
//! | `monoids` | has the arithmetic of each kind of fold |

mod monoids;
mod piece;
mod recorder;
#[cfg(test)]
mod tests;
mod windows;

pub(crate) use piece::{Folded, Piece};
pub(crate) use recorder::Recorder;
pub(crate) use windows::{ScanPieces, SparseValues};
