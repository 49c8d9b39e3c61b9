//! Ends a runaway recursion before the machine stack does.
//!
//! PHP code calling PHP code uses no machine stack, so on stock a filter that keeps checking
//! capabilities hits the memory limit. Through a native method the same loop would kill the worker.

use super::errors::raise;
use super::{Global, executor, ffi};

/// Room for whatever runs between two of our calls, and for reporting the error.
const RESERVE: usize = 256 * 1024;

/// The lowest address of the main stack; 0 if it has no limit.
static MAIN_STACK_END: Global<Option<usize>> = Global::new(None);

#[inline(always)]
pub(super) fn guard() {
    let marker = 0_u8;
    let here = (&raw const marker).addr();
    let (end, reserve) =
        fiber_stack().unwrap_or_else(|| (MAIN_STACK_END.get().unwrap_or_else(measure_main_stack), RESERVE));
    // An address below the end is on a stack we don't know, and wraps around to a large distance.
    if here.wrapping_sub(end) < reserve {
        let _ =
            raise(ffi::E_ERROR, &["Maximum call stack size reached in a role or capability call. Infinite recursion?"]);
    }
}

#[inline(always)]
fn fiber_stack() -> Option<(usize, usize)> {
    /// How `zend_fiber_context` starts, which the bindings leave opaque.
    #[repr(C)]
    struct Context {
        handle_kind_and_functions: [usize; 4],
        stack: *const [usize; 2],
    }
    // SAFETY: an active fiber has a context, whose stack starts with its lowest address and its size.
    unsafe {
        if (*executor()).active_fiber.is_null() {
            return None;
        }
        let [end, size] = *(*(*executor()).current_fiber_context.cast::<Context>()).stack.as_ref()?;
        Some((end, RESERVE.min(size / 4)))
    }
}

#[cold]
fn measure_main_stack() -> usize {
    let mut limit = libc::rlimit { rlim_cur: libc::RLIM_INFINITY, rlim_max: 0 };
    // SAFETY: both calls only report. The kernel puts the program's name at the top of the stack.
    let top = unsafe {
        libc::getrlimit(libc::RLIMIT_STACK, &mut limit);
        libc::getauxval(libc::AT_EXECFN) as usize
    };
    let end = top.saturating_sub(limit.rlim_cur as usize);
    MAIN_STACK_END.set(Some(end));
    end
}
