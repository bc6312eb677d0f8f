//! The memory limits of Linux's control groups, in version 1 or 2.

use std::fs;
use std::path::{Path, PathBuf};

/// The files of one version's memory controller.
struct Controller {
    mount: &'static str,
    limits: &'static [&'static str],
    usage: &'static str,
    /// The keys of `memory.stat` for the page cache, which the kernel gives up on demand.
    cache: [&'static str; 2],
}

const VERSION_1: Controller = Controller {
    mount: "sys/fs/cgroup/memory",
    limits: &["memory.limit_in_bytes"],
    usage: "memory.usage_in_bytes",
    cache: ["total_active_file", "total_inactive_file"],
};

/// Past `memory.high` a process is not killed, but throttled until it hardly moves.
const VERSION_2: Controller = Controller {
    mount: "sys/fs/cgroup",
    limits: &["memory.max", "memory.high"],
    usage: "memory.current",
    cache: ["active_file", "inactive_file"],
};

/// Version 1 writes "no limit" as a number near 2^63.
const UNLIMITED: u64 = 1 << 60;

/// A group with a limit.
pub(super) struct Group {
    folder: PathBuf,
    controller: &'static Controller,
    pub limit: u64,
}

impl Group {
    /// What is left of the limit for the group's processes together.
    pub fn free(&self) -> u64 {
        let stat = fs::read_to_string(self.folder.join("memory.stat")).unwrap_or_default();
        let cache = self.controller.cache.iter().filter_map(|key| field(&stat, key)).sum();
        let usage = number_in(&self.folder.join(self.controller.usage)).unwrap_or(0);
        self.limit.saturating_sub(usage.saturating_sub(cache))
    }
}

/// This process's group and its ancestors, as far as they have a limit.
pub(super) fn limited_groups(root: &Path) -> Vec<Group> {
    let mut groups = Vec::new();
    for line in fs::read_to_string(root.join("proc/self/cgroup")).unwrap_or_default().lines() {
        let Some((names, path)) = line.split_once(':').and_then(|(_, rest)| rest.split_once(':'))
        else {
            continue;
        };
        let controller = match names {
            "" => &VERSION_2,
            _ if names.split(',').any(|name| name == "memory") => &VERSION_1,
            _ => continue,
        };
        for group in Path::new(path.trim_start_matches('/')).ancestors() {
            let folder = root.join(controller.mount).join(group);
            let limits = controller.limits.iter().filter_map(|name| number_in(&folder.join(name)));
            if let Some(limit) = limits.min().filter(|&limit| limit < UNLIMITED) {
                groups.push(Group { folder, controller, limit });
            }
        }
    }
    groups
}

fn number_in(file: &Path) -> Option<u64> {
    fs::read_to_string(file).ok()?.trim().parse().ok()
}

/// The number after `key`, in a table with one key a line.
pub(super) fn field(table: &str, key: &str) -> Option<u64> {
    table.lines().find_map(|line| {
        let mut words = line.split_whitespace();
        (words.next()? == key).then(|| words.next()?.parse().ok())?
    })
}
