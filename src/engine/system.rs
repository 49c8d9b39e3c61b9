//! The few system calls that Rust's standard library lacks.

use std::fs::File;
use std::io;
use std::ops::Range;
use std::os::fd::AsRawFd;

/// The user whose rights the process has.
pub fn user_id() -> u32 {
    // SAFETY: the call only reports, and can't fail.
    unsafe { libc::geteuid() }
}

/// The kernel kills a process that writes past this place in a file.
pub fn largest_file() -> u64 {
    let mut limit = libc::rlimit { rlim_cur: 0, rlim_max: 0 };
    // SAFETY: the call only fills the struct.
    unsafe { libc::getrlimit(libc::RLIMIT_FSIZE, &mut limit) };
    limit.rlim_cur
}

/// Keeps other processes from locking the same bytes of a file. The kernel frees it if its holder dies.
pub struct RangeLock<'a>(&'a File, Range<u64>);

impl<'a> RangeLock<'a> {
    /// Doesn't wait: a taken lock gives `WouldBlock`.
    pub fn take(file: &'a File, range: Range<u64>) -> io::Result<Self> {
        set_lock(file, &range, libc::F_WRLCK).map(|()| Self(file, range))
    }
}

impl Drop for RangeLock<'_> {
    fn drop(&mut self) {
        let _ = set_lock(self.0, &self.1, libc::F_UNLCK);
    }
}

fn set_lock(file: &File, range: &Range<u64>, kind: libc::c_int) -> io::Result<()> {
    // SAFETY: the struct is plain numbers, and the call only reads it.
    let result = unsafe {
        let mut lock: libc::flock = std::mem::zeroed();
        (lock.l_type, lock.l_start, lock.l_len) = (kind as _, range.start as _, (range.end - range.start) as _);
        libc::fcntl(file.as_raw_fd(), libc::F_SETLK, &lock)
    };
    if result == 0 { Ok(()) } else { Err(io::Error::last_os_error()) }
}
