//! The C interface: a thin layer over the Rust library. `include/factorsieve.h` is generated from
//! it, and the rules at the top of that header are each function's safety contract.
#![allow(clippy::missing_safety_doc)]

mod batch;
mod batches;
mod callbacks;
mod cancel;
mod checkpoint;
mod columns;
mod engine;
mod factor;
mod fold;
mod form;
mod job;
mod notices;
mod pointers;
mod status;
mod summary;
mod total;
