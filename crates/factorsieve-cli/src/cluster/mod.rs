//! What batch schedulers and MPI launchers tell a process through its environment.

mod allocation;
mod shard;

pub use allocation::{allowed_memory, allowed_threads};
pub use shard::{Shard, ShardChoice};

/// Looks up an environment variable. Tests supply their own.
#[derive(Clone, Copy)]
struct Environment<'a>(&'a dyn Fn(&str) -> Option<String>);

impl Environment<'_> {
    const REAL: Self = Self(&|name| std::env::var(name).ok());

    fn text(self, name: &str) -> Option<String> {
        self.0(name).map(|value| value.trim().to_owned()).filter(|value| !value.is_empty())
    }

    fn number(self, name: &str) -> Option<u64> {
        self.text(name)?.parse().ok()
    }

    /// How many MPI ranks run on this node.
    fn local_mpi_ranks(self) -> Option<u64> {
        self.number("OMPI_COMM_WORLD_LOCAL_SIZE").or_else(|| self.number("MPI_LOCALNRANKS"))
    }
}

/// Calls `test` in an environment of `NAME=value` words.
#[cfg(test)]
fn with_environment<T>(variables: &str, test: impl FnOnce(Environment<'_>) -> T) -> T {
    test(Environment(&|name| {
        variables
            .split_whitespace()
            .find_map(|pair| Some(pair.strip_prefix(name)?.strip_prefix('=')?.to_owned()))
    }))
}
