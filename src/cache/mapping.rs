//! Anonymous shared memory, which forked workers inherit at the same address.

#[derive(Clone, Copy)]
pub struct Mapping {
    start: *mut u8,
    size: usize,
}

impl Mapping {
    /// Zeroed. A page costs nothing until it is first used.
    pub fn new(size: usize) -> std::io::Result<Self> {
        let (access, sharing) = (libc::PROT_READ | libc::PROT_WRITE, libc::MAP_SHARED | libc::MAP_ANONYMOUS);
        // SAFETY: the kernel chooses an unused address.
        let start = unsafe { libc::mmap(std::ptr::null_mut(), size, access, sharing, -1, 0) };
        if start == libc::MAP_FAILED {
            Err(std::io::Error::last_os_error())
        } else {
            Ok(Self { start: start.cast(), size })
        }
    }

    pub fn start(self) -> *mut u8 {
        self.start
    }

    pub fn size(self) -> usize {
        self.size
    }

    /// For this process alone.
    pub fn set_writable(self, writable: bool) {
        let access = if writable { libc::PROT_READ | libc::PROT_WRITE } else { libc::PROT_READ };
        // SAFETY: the range is this mapping, and stays readable.
        unsafe { libc::mprotect(self.start.cast(), self.size, access) };
    }

    /// # Safety
    /// Nothing in this process uses the memory afterwards.
    pub unsafe fn unmap(self) {
        // SAFETY: as the caller promises.
        unsafe { libc::munmap(self.start.cast(), self.size) };
    }
}
