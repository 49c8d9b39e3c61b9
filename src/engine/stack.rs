//! Ends a runaway recursion before the machine stack does.
//!
//! PHP code calling PHP code uses no machine stack, so on stock a filter that keeps checking
//! capabilities hits the memory limit. Through a native method the same loop would kill the worker.

use super::errors::raise;
use super::{executor, ffi, worker};
use std::ffi::c_void;

/// Room for whatever runs between two of our calls, and for reporting the error.
const RESERVE: usize = 256 * 1024;

#[inline(always)]
pub(super) fn guard() {
    let marker = 0_u8;
    let here = (&raw const marker).addr();
    let (end, reserve) =
        fiber_stack().unwrap_or_else(|| (worker().stack_end.get().unwrap_or_else(measure_own_stack), RESERVE));
    // An address below the end is on a stack we don't know, and wraps around to a large distance.
    if here.wrapping_sub(end) < reserve {
        let _ =
            raise(ffi::E_ERROR, &["Maximum call stack size reached in a role or capability call. Infinite recursion?"]);
    }
}

/// Where `zend_fiber_context`, which the bindings leave opaque, points to its stack. `layouts.c` checks it.
const STACK_OFFSET: usize = 32;

#[inline(always)]
fn fiber_stack() -> Option<(usize, usize)> {
    // SAFETY: running code has a context, whose stack is null or live.
    unsafe {
        if (*executor()).current_fiber_context == (*executor()).main_fiber_context {
            return None;
        }
        let stack = (*executor()).current_fiber_context.byte_add(STACK_OFFSET).cast::<*mut c_void>().read();
        let (end, size) = (!stack.is_null()).then(|| extent(stack))?;
        Some((end, RESERVE.min(size / 4)))
    }
}

/// The lowest address and the size.
///
/// # Safety
/// `stack` is a live `zend_fiber_stack`.
#[cfg(php83)]
unsafe fn extent(stack: *mut c_void) -> (usize, usize) {
    unsafe extern "C" {
        // From zend_fibers.h, which the bindings don't read. `layouts.c` checks them.
        fn zend_fiber_stack_limit(stack: *mut c_void) -> *mut c_void;
        fn zend_fiber_stack_base(stack: *mut c_void) -> *mut c_void;
    }
    // SAFETY: both only read the stack's description.
    let (end, start) = unsafe { (zend_fiber_stack_limit(stack).addr(), zend_fiber_stack_base(stack).addr()) };
    // The limit leaves out PHP's own reserve, which may be more than a tiny stack has.
    (end, start.saturating_sub(end))
}

/// The same for PHP 8.2, which has neither a function nor a header for it. `StackTest.php` checks this one.
///
/// # Safety
/// `stack` is a live `zend_fiber_stack`.
#[cfg(not(php83))]
unsafe fn extent(stack: *mut c_void) -> (usize, usize) {
    // SAFETY: in PHP 8.2 the description starts with these two words.
    unsafe { stack.cast::<[usize; 2]>().read().into() }
}

/// Where this worker's stack ends, for a guard that keeps `RESERVE` free. 0 if it has no limit.
#[cold]
fn measure_own_stack() -> usize {
    // SAFETY: both calls only report.
    let is_main_thread = unsafe { libc::syscall(libc::SYS_gettid) == i64::from(libc::getpid()) };
    let end = if is_main_thread { end_of_main_stack() } else { end_of_thread_stack().unwrap_or(0) };
    worker().stack_end.set(Some(end));
    end
}

fn end_of_main_stack() -> usize {
    let mut limit = libc::rlimit { rlim_cur: libc::RLIM_INFINITY, rlim_max: 0 };
    // SAFETY: both calls only report. The kernel puts the program's name at the top of the stack.
    let top = unsafe {
        libc::getrlimit(libc::RLIMIT_STACK, &mut limit);
        libc::getauxval(libc::AT_EXECFN) as usize
    };
    top.saturating_sub(limit.rlim_cur as usize)
}

fn end_of_thread_stack() -> Option<usize> {
    let (mut attributes, mut end, mut size) = (std::mem::MaybeUninit::uninit(), std::ptr::null_mut(), 0);
    // SAFETY: the first call fills the attributes if it succeeds, and the others only use and free them.
    unsafe {
        if libc::pthread_getattr_np(libc::pthread_self(), attributes.as_mut_ptr()) != 0 {
            return None;
        }
        libc::pthread_attr_getstack(attributes.as_ptr(), &mut end, &mut size);
        libc::pthread_attr_destroy(attributes.as_mut_ptr());
    }
    // A thread's whole stack may be smaller than the reserve, as on musl. It then keeps a quarter free.
    Some(end.addr().saturating_sub(RESERVE.saturating_sub(size / 4)))
}
