//! How much memory the system will let this process have.
//!
//! Passing a control group's limit kills the process, and passing a resource limit makes Rust abort. So the
//! heap and the stacks take their sizes from these, and a script meets its own out-of-memory error first.

use std::fs;
use std::path::Path;
use std::sync::OnceLock;

/// The most memory that can be resident: the computer's, or less in a control group.
pub fn resident_limit() -> usize {
    static LIMIT: OnceLock<usize> = OnceLock::new();
    *LIMIT.get_or_init(|| {
        let groups = fs::read_to_string("/proc/self/cgroup").unwrap_or_default();
        control_group_limit(&groups, Path::new("/sys/fs/cgroup")).unwrap_or(usize::MAX).min(physical_memory())
    })
}

pub fn physical_memory() -> usize {
    // SAFETY: `sysconf` has no preconditions.
    let (pages, page) = unsafe { (libc::sysconf(libc::_SC_PHYS_PAGES), libc::sysconf(libc::_SC_PAGESIZE)) };
    usize::try_from(pages.saturating_mul(page)).unwrap_or(usize::MAX)
}

/// The lowest limit of the groups that the process is in, and of the groups around those.
fn control_group_limit(groups: &str, root: &Path) -> Option<usize> {
    let limit_of = |line: &str| {
        let (controllers, group) = line.split_once(':')?.1.split_once(':')?;
        let (root, file) = match controllers {
            "" => (root.to_owned(), "memory.max"),
            _ if controllers.split(',').any(|name| name == "memory") => {
                (root.join("memory"), "memory.limit_in_bytes")
            }
            _ => return None,
        };
        let read = |group: &Path| fs::read_to_string(root.join(group).join(file)).ok()?.trim().parse().ok();
        Path::new(group.trim_start_matches('/')).ancestors().filter_map(read).min()
    };
    groups.lines().filter_map(limit_of).min()
}

/// How much more can be mapped under `ulimit -v` and `ulimit -d`, if either is set.
pub fn mappable_bytes() -> Option<usize> {
    let room = |resource, field: &str| {
        let mut limit = libc::rlimit { rlim_cur: libc::RLIM_INFINITY, rlim_max: 0 };
        // SAFETY: `getrlimit` only fills in the struct.
        unsafe { libc::getrlimit(resource, &mut limit) };
        (limit.rlim_cur != libc::RLIM_INFINITY)
            .then(|| (limit.rlim_cur as usize).saturating_sub(bytes_in_status(field).unwrap_or(0)))
    };
    room(libc::RLIMIT_AS, "VmSize:").into_iter().chain(room(libc::RLIMIT_DATA, "VmData:")).min()
}

fn bytes_in_status(field: &str) -> Option<usize> {
    let status = fs::read_to_string("/proc/self/status").ok()?;
    let kilobytes = status.lines().find_map(|line| line.strip_prefix(field))?.trim_end_matches("kB");
    Some(kilobytes.trim().parse::<usize>().ok()? << 10)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_tightest_enclosing_control_group_counts() {
        let root = tempfile::tempdir().unwrap();
        for (file, limit) in [
            ("a/b/memory.max", "max\n"),
            ("a/memory.max", "500\n"),
            ("memory/c/memory.limit_in_bytes", "70\n"),
        ] {
            let path = root.path().join(file);
            fs::create_dir_all(path.parent().unwrap()).unwrap();
            fs::write(path, limit).unwrap();
        }
        assert_eq!(control_group_limit("0::/a/b\n", root.path()), Some(500));
        assert_eq!(control_group_limit("5:cpu:/a\n4:memory:/c\n0::/\n", root.path()), Some(70));
        assert_eq!(control_group_limit("0::/elsewhere\n", root.path()), None);
    }
}
