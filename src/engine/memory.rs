//! Memory that PHP keeps. A debug PHP notes where each block came from, and names that place if it leaks.

use super::ffi;
use parking_lot::Mutex;

/// For a list that the engine points into until it exits. It stays reachable, so a leak checker doesn't report it.
pub(super) fn keep_for_ever<T>(list: Vec<T>) -> *mut T {
    static KEPT: Mutex<Vec<usize>> = Mutex::new(Vec::new());
    let start = list.leak().as_mut_ptr();
    KEPT.lock().push(start.addr());
    start
}

/// A block that PHP reclaims with the request at the latest. At the memory limit this doesn't return.
#[inline(always)]
#[cfg_attr(php_debug, track_caller)]
pub(super) fn allocate(size: usize) -> *mut u8 {
    // SAFETY: any size may be asked for.
    #[cfg(not(php_debug))]
    let block = unsafe { ffi::_emalloc(size) };
    // SAFETY: any size may be asked for, and the name is static.
    #[cfg(php_debug)]
    let block = unsafe { ffi::_emalloc(size, ORIGIN, std::panic::Location::caller().line(), std::ptr::null(), 0) };
    block.cast()
}

/// # Safety
/// `block` is from PHP's allocator, belongs to the caller, and is not used again.
#[inline(always)]
pub(super) unsafe fn free(block: *mut u8) {
    // SAFETY: the caller vouches for the block, and the name is static.
    unsafe {
        #[cfg(not(php_debug))]
        ffi::_efree(block.cast());
        #[cfg(php_debug)]
        ffi::_efree(block.cast(), ORIGIN, 0, std::ptr::null(), 0);
    }
}

/// Stands for the caller's file, whose name Rust 1.88 can't give as a C string.
#[cfg(php_debug)]
const ORIGIN: *const std::ffi::c_char = c"fastroles".as_ptr();
