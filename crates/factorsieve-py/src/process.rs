//! The engine that calls share, and what becomes of it in a forked child.

use factorsieve::{Engine, EngineBuilder, Result};
use pyo3::prelude::*;
use std::sync::{Mutex, PoisonError};

/// A value that involves threads. A forked child has none of them, and they may have held
/// locks, so it neither uses nor drops the value.
pub struct ProcessLocal<T> {
    owner: u32,
    value: Option<T>,
}

impl<T> ProcessLocal<T> {
    pub fn new(value: T) -> Self {
        Self { owner: std::process::id(), value: Some(value) }
    }

    pub fn get(&mut self) -> Option<&mut T> {
        self.value.as_mut().filter(|_| self.owner == std::process::id())
    }
}

impl<T> Drop for ProcessLocal<T> {
    fn drop(&mut self) {
        if self.get().is_none() {
            std::mem::forget(self.value.take());
        }
    }
}

/// The keywords that shape the engine.
#[derive(Clone, PartialEq, FromPyObject)]
#[pyo3(from_item_all)]
pub struct Settings {
    threads: Option<usize>,
    memory: Option<u64>,
    method: Option<String>,
    segment_size: Option<u64>,
    block_size: Option<u64>,
}

/// The engine that calls share. Its mutex is locked only while the interpreter is, so a fork never
/// finds it locked.
static SHARED: Mutex<Option<ProcessLocal<(Settings, Engine)>>> = Mutex::new(None);

pub fn engine(_: Python<'_>, settings: Settings) -> Result<Engine> {
    let mut shared = SHARED.lock().unwrap_or_else(PoisonError::into_inner);
    let mut builder = Engine::builder();
    match shared.as_mut().and_then(ProcessLocal::get) {
        Some((same, engine)) if *same == settings => return Ok(engine.clone()),
        Some((_, engine)) if settings.memory.is_none() => builder = builder.primes_from(engine),
        _ => {}
    }
    builder = settings.threads.into_iter().fold(builder, EngineBuilder::threads);
    builder = settings.memory.into_iter().fold(builder, EngineBuilder::memory);
    builder = settings.segment_size.into_iter().fold(builder, EngineBuilder::segment_size);
    builder = settings.block_size.into_iter().fold(builder, EngineBuilder::block_size);
    builder = builder.method(settings.method.as_deref().unwrap_or("auto").parse()?);
    let engine = builder.build()?;
    *shared = Some(ProcessLocal::new((settings, engine.clone())));
    Ok(engine)
}

#[pyfunction]
pub fn release() {
    *SHARED.lock().unwrap_or_else(PoisonError::into_inner) = None;
}
