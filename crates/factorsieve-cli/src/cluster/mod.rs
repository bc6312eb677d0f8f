//! What batch schedulers and MPI launchers tell a process through its environment.

mod allocation;
mod shard;
mod slurm;

pub use allocation::{allowed_memory, allowed_threads};
pub use shard::{Shard, ShardChoice};

use factorsieve_io::{decode, read_limited};

/// A list of a million hosts would fit.
const HOST_FILE_MEBIBYTES: u64 = 64;

type Lookup<'a> = &'a dyn Fn(&str) -> Option<String>;

/// Variables, and the files that they point to. Tests supply their own.
#[derive(Clone, Copy)]
struct Environment<'a> {
    variables: Lookup<'a>,
    files: Lookup<'a>,
}

impl Environment<'_> {
    const REAL: Self = Self { variables: &|name| std::env::var(name).ok(), files: &read_regular };

    fn text(self, name: &str) -> Option<String> {
        let value = (self.variables)(name)?;
        Some(value.trim().to_owned()).filter(|value| !value.is_empty())
    }

    fn number(self, name: &str) -> Option<u64> {
        self.text(name)?.parse().ok()
    }

    fn file(self, path: &str) -> Option<String> {
        (self.files)(path)
    }

    /// How many MPI ranks run on this node.
    fn local_mpi_ranks(self) -> Option<u64> {
        self.number("OMPI_COMM_WORLD_LOCAL_SIZE").or_else(|| self.number("MPI_LOCALNRANKS"))
    }
}

fn read_regular(path: &str) -> Option<String> {
    std::fs::metadata(path).ok().filter(|found| found.is_file())?;
    let bytes = read_limited(&std::fs::File::open(path).ok()?, "host file", HOST_FILE_MEBIBYTES);
    Some(decode(&bytes.ok()?).into_owned())
}

/// Calls `test` in an environment of `NAME=value` and `/path=contents` words, where `~` in a value
/// stands for a space and `|` for a line's end.
#[cfg(test)]
fn with_environment<T>(words: &str, test: impl FnOnce(Environment<'_>) -> T) -> T {
    let look_up = |name: &str| {
        let value = |word: &str| Some(word.strip_prefix(name)?.strip_prefix('=')?.to_owned());
        Some(words.split_whitespace().find_map(value)?.replace('~', " ").replace('|', "\n"))
    };
    test(Environment { variables: &look_up, files: &look_up })
}
