//! How much memory this process may use.

use std::fs;
use std::path::Path;

use sysinfo::{MemoryRefreshKind, RefreshKind, System};

/// A limit on memory.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Room {
    /// Its size.
    pub bytes: u64,
    /// What sets it, for messages.
    pub name: &'static str,
}

impl Room {
    /// The machine's memory, or less if the job's control group says so. Processes share it.
    pub fn physical() -> Option<Self> {
        let ram = RefreshKind::nothing().with_memory(MemoryRefreshKind::nothing().with_ram());
        let machine = System::new_with_specifics(ram).ok().map(|system| system.total_memory());
        let groups = fs::read_to_string("/proc/self/cgroup").unwrap_or_default();
        let job = limit_of_groups(Path::new("/sys/fs/cgroup"), &groups);
        let limits = [(machine, "this machine's limit"), (job, "this job's limit")];
        least(limits.map(|(bytes, name)| (bytes.filter(|&bytes| bytes > 0), name)))
    }

    /// What `ulimit -v` and `ulimit -d` still leave to this process, on Linux.
    pub fn address_space() -> Option<Self> {
        let number = |file: &str, label: &str| -> Option<u64> {
            let text = fs::read_to_string(file).ok()?;
            let rest = text.lines().find_map(|line| line.strip_prefix(label))?;
            rest.split_whitespace().next()?.parse().ok()
        };
        let left = |limit: &str, used: &str| {
            let limit = number("/proc/self/limits", limit)?;
            Some(limit.saturating_sub(1024 * number("/proc/self/status", used)?))
        };
        least([
            (left("Max address space", "VmSize:"), "what is left of the limit `ulimit -v`"),
            (left("Max data size", "VmData:"), "what is left of the limit `ulimit -d`"),
        ])
    }
}

fn least(limits: [(Option<u64>, &'static str); 2]) -> Option<Room> {
    let rooms = limits.into_iter().filter_map(|(bytes, name)| Some(Room { bytes: bytes?, name }));
    rooms.min_by_key(|room| room.bytes)
}

/// The least limit of a process's control groups and all above them, in either version.
fn limit_of_groups(root: &Path, groups: &str) -> Option<u64> {
    let limit = |line: &str| {
        let (controllers, group) = line.split_once(':')?.1.split_once(':')?;
        let file = match controllers {
            "" => "memory.max",
            _ if controllers.split(',').any(|name| name == "memory") => "memory.limit_in_bytes",
            _ => return None,
        };
        let read = |group: &Path| fs::read_to_string(root.join(controllers).join(group).join(file));
        let above = Path::new(group.trim_start_matches('/')).ancestors();
        above.filter_map(|group| read(group).ok()?.trim().parse::<u64>().ok()).min()
    };
    groups.lines().filter_map(limit).min()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_job_has_the_least_limit_of_its_own_groups() {
        let root = tempfile::tempdir().unwrap();
        for (file, limit) in [
            ("slurm/job_7/step_0/memory.max", "max"),
            ("slurm/job_7/memory.max", "4000\n"),
            ("slurm/job_8/memory.max", "10"),
            ("slurm/memory.max", "9000"),
            ("memory/batch/memory.limit_in_bytes", "5000"),
        ] {
            fs::create_dir_all(root.path().join(file).parent().unwrap()).unwrap();
            fs::write(root.path().join(file), limit).unwrap();
        }
        assert_eq!(limit_of_groups(root.path(), "0::/slurm/job_7/step_0\n"), Some(4000));
        assert_eq!(limit_of_groups(root.path(), "5:cpu:/x\n4:memory:/batch/a\n"), Some(5000));
        assert_eq!(limit_of_groups(root.path(), "0::/\n"), None);
    }
}
