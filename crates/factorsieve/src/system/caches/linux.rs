//! The caches, from Linux's sysfs.

use super::Caches;
use crate::system::affinity;
use std::path::Path;
use std::{fs, ops::RangeInclusive};

pub(super) fn detect() -> Caches {
    read(Path::new("/"), affinity::job_cpus().as_deref())
}

/// `allowed` has the CPUs that the job may use, if they are known.
fn read(root: &Path, allowed: Option<&[usize]>) -> Caches {
    let text = |path: &Path| fs::read_to_string(path).ok();
    let cpus_folder = root.join("sys/devices/system/cpu");
    let online = text(&cpus_folder.join("online")).as_deref().and_then(cpu_list);
    let is_allowed = |cpu: &usize| allowed.is_none_or(|list| list.contains(cpu));

    let mut caches = Caches::default();
    // CPUs that share an L2 have the same caches, so one of them speaks for all.
    let mut seen: Vec<RangeInclusive<usize>> = Vec::new();
    for cpu in online.unwrap_or(vec![0..=0]).into_iter().flatten().filter(is_allowed) {
        if seen.iter().any(|range| range.contains(&cpu)) {
            continue;
        }
        for index in 0..8 {
            let field =
                |name: &str| text(&cpus_folder.join(format!("cpu{cpu}/cache/index{index}/{name}")));
            let Some(level) = field("level").and_then(|level| level.trim().parse().ok()) else {
                break;
            };
            if field("type").is_some_and(|kind| kind.trim() == "Instruction") {
                continue;
            }
            let Some(size) = field("size").as_deref().and_then(cache_size) else { continue };
            let sharers =
                field("shared_cpu_list").as_deref().and_then(cpu_list).unwrap_or_default();
            let busy = sharers.iter().cloned().flatten().filter(is_allowed).count();
            caches.include(level, size, busy as u64);
            if level == 2 {
                seen.extend(sharers);
            }
        }
    }
    caches
}

/// Parses `0-3,8,10-11`.
fn cpu_list(text: &str) -> Option<Vec<RangeInclusive<usize>>> {
    let range = |part: &str| {
        let (first, last) = part.split_once('-').unwrap_or((part, part));
        Some(first.parse::<u16>().ok()?.into()..=last.parse::<u16>().ok()?.into())
    };
    text.trim().split(',').map(range).collect()
}

/// Parses `512K` or `32M`. Some hypervisors report 0, which says nothing.
fn cache_size(text: &str) -> Option<u64> {
    let text = text.trim();
    let (digits, shift) = [('K', 10), ('M', 20)]
        .into_iter()
        .find_map(|(unit, shift)| Some((text.strip_suffix(unit)?, shift)))
        .unwrap_or((text, 0));
    digits.parse::<u32>().ok().filter(|&size| size > 0).map(|size| u64::from(size) << shift)
}

#[cfg(test)]
mod tests {
    use super::super::FALLBACK_SEGMENT;
    use super::*;

    /// Each CPU is its L2's size and list of sharers.
    fn detect(allowed: &str, cpus: &[(&str, &str)]) -> Caches {
        let root = tempfile::tempdir().unwrap();
        let write = |path: String, text: &str| {
            let path = root.path().join(path);
            fs::create_dir_all(path.parent().unwrap()).unwrap();
            fs::write(path, format!("{text}\n")).unwrap();
        };
        write("sys/devices/system/cpu/online".into(), &format!("0-{}", cpus.len() - 1));
        for (cpu, (size, sharers)) in cpus.iter().enumerate() {
            let caches =
                [("1", "Data", "48K"), ("1", "Instruction", "16K"), ("2", "Unified", size)];
            for (index, (level, kind, size)) in caches.into_iter().enumerate() {
                for (name, text) in
                    [("level", level), ("type", kind), ("size", size), ("shared_cpu_list", sharers)]
                {
                    write(
                        format!("sys/devices/system/cpu/cpu{cpu}/cache/index{index}/{name}"),
                        text,
                    );
                }
            }
        }
        let allowed: Vec<usize> = cpu_list(allowed).unwrap().into_iter().flatten().collect();
        read(root.path(), Some(&allowed))
    }

    #[test]
    fn smt_siblings_halve_a_cache_only_if_both_are_allowed() {
        let cpus = [("1024K", "0,2"), ("1024K", "1,3"), ("1024K", "0,2"), ("1024K", "1,3")];
        assert_eq!(detect("0-3", &cpus).shares, [Some(24 << 10), Some(512 << 10), None]);
        assert_eq!(detect("0-1", &cpus).shares, [Some(48 << 10), Some(1 << 20), None]);
    }

    #[test]
    fn the_small_cores_of_a_hybrid_cpu_decide() {
        let cluster = ("2048K", "2-5");
        let cpus = [("1280K", "0-1"), ("1280K", "0-1"), cluster, cluster, cluster, cluster];
        assert_eq!(detect("0-5", &cpus).share(2), Some(512 << 10));
        assert_eq!(detect("0-1", &cpus).share(2), Some(640 << 10));
    }

    #[test]
    fn unknown_caches_give_the_safe_size() {
        let no_sysfs = read(tempfile::tempdir().unwrap().path(), None);
        assert_eq!((no_sysfs, no_sysfs.segment_size()), (Caches::default(), FALLBACK_SEGMENT));
        for size in ["0K", "", "lots"] {
            assert_eq!(detect("0", &[(size, "0")]).segment_size(), FALLBACK_SEGMENT);
        }
    }

    #[test]
    fn absurd_sizes_are_bounded() {
        assert_eq!(detect("0", &[("4096M", "0")]).segment_size(), 1 << 20);
        assert_eq!(detect("0", &[("4K", "0")]).segment_size(), 128 << 10);
    }
}
