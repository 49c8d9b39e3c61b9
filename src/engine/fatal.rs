//! Carrying a fatal error through Rust code.
//!
//! PHP ends a request with a `longjmp`, which must not pass over a frame that has something to drop. So the jump
//! is caught where we call PHP, travels through our frames as an unwinding, and is taken up again where PHP called us.

use super::{Alone, compiler, ffi, release};
use crate::EXTENSION;
use std::ffi::{c_int, c_void};
use std::mem::MaybeUninit;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};

/// What unwinds in place of PHP's jump.
struct Fatal;

/// A bug of ours, which Rust has reported on the standard error.
pub(super) struct Panicked;

/// Makes an engine call that may run PHP code. `call` holds nothing but that call: being `Copy`, it owns nothing.
#[inline(always)]
pub(super) fn run_php<R: Copy>(call: impl FnOnce() -> R + Copy) -> R {
    assert!(!release::is_held_back(), "PHP code must not run while state is borrowed");
    may_be_fatal(call)
}

/// The same for an engine call that runs no PHP code, but may end the request.
#[inline(always)]
pub(super) fn may_be_fatal<R: Copy>(call: impl FnOnce() -> R + Copy) -> R {
    catch_jump(call).unwrap_or_else(|| unwind())
}

/// For an engine call that only allocates, and so can end the request only at the memory limit.
///
/// Catching that costs more than a small allocation does, so the jump may pass over our frames, and what they own is
/// lost. But it is caught in a borrow of state, which would stay open for the shutdown functions.
#[inline(always)]
pub(super) fn allocating<R: Copy>(call: impl FnOnce() -> R + Copy) -> R {
    if release::is_held_back() { rarely_fatal(call) } else { call() }
}

/// The same for copying a text. A long one is likelier to meet the limit, and its source would be a large loss.
#[inline(always)]
pub(super) fn copying<R: Copy>(length: usize, call: impl FnOnce() -> R + Copy) -> R {
    if length > 1024 { rarely_fatal(call) } else { allocating(call) }
}

#[cold]
#[inline(never)]
fn rarely_fatal<R: Copy>(call: impl FnOnce() -> R + Copy) -> R {
    may_be_fatal(call)
}

#[cold]
fn unwind() -> ! {
    resume_unwind(Box::new(Fatal))
}

/// None if PHP jumped out of `call`.
#[inline(always)]
fn catch_jump<R: Copy, F: FnOnce() -> R + Copy>(call: F) -> Option<R> {
    unsafe extern "C" fn run<R, F: FnOnce() -> R + Copy>(job: *const c_void) -> *const c_void {
        // SAFETY: this is the pair below, which nothing else uses meanwhile.
        let (call, result) = unsafe { &mut *job.cast_mut().cast::<(F, MaybeUninit<R>)>() };
        result.write(call());
        job
    }
    let (mut job, mut unused) = ((call, MaybeUninit::<R>::uninit()), std::ptr::null_mut());
    // SAFETY: the C function is PHP's `zend_try` around `run`, which has written the result unless PHP jumped.
    unsafe {
        let has_jumped = ffi::ext_php_rs_zend_try_catch(run::<R, F>, (&raw mut job).cast(), &mut unused);
        if has_jumped { None } else { Some(job.1.assume_init()) }
    }
}

/// Runs our code for PHP, and lets no panic out. A fatal error goes on from here, so the callers must own nothing.
#[inline(always)]
pub(super) fn at_boundary<T>(body: impl FnOnce() -> T) -> Result<T, Panicked> {
    match catch_unwind(AssertUnwindSafe(body)) {
        Ok(result) => Ok(result),
        Err(cause) => Err(jump_if_fatal(cause)),
    }
}

#[cold]
fn jump_if_fatal(cause: Box<dyn std::any::Any + Send>) -> Panicked {
    let is_fatal = cause.is::<Fatal>();
    drop(cause);
    if is_fatal {
        // SAFETY: PHP began this jump, and our frames that are left have nothing to drop.
        unsafe { ffi::_zend_bailout(c"fastroles".as_ptr(), 0) }
    }
    Panicked
}

/// None after a panic. A fatal error goes on unwinding.
pub(super) fn unless_panic<T>(body: impl FnOnce() -> T) -> Option<T> {
    match catch_unwind(AssertUnwindSafe(body)) {
        Err(cause) if cause.is::<Fatal>() => resume_unwind(cause),
        outcome => outcome.ok(),
    }
}

/// Runs a last step of the request, and returns however that ends. PHP has reported a fatal error by then.
pub(super) fn survive(step: impl FnOnce() + Copy) {
    catch_jump(|| drop(at_boundary(step)));
}

/// Whether a fatal error has broken this request off. A fiber that was suspended by then goes on only if a shutdown
/// function resumes it.
pub fn had_fatal_error() -> bool {
    // SAFETY: the compiler's globals are valid as long as the module is loaded.
    unsafe { (*compiler()).unclean_shutdown }
}

/// Has [`Extension::on_fatal_error`](super::Extension) called.
pub(super) fn observe(_: &Alone) {
    type Observer = extern "C" fn(c_int, *mut ffi::zend_string, u32, *mut ffi::zend_string);
    unsafe extern "C" {
        // From zend_observer.h, which the bindings don't read. `layouts.c` checks it.
        fn zend_observer_error_register(observer: Observer);
    }
    extern "C" fn on_error(level: c_int, _file: *mut ffi::zend_string, _line: u32, _message: *mut ffi::zend_string) {
        if level & ffi::E_ERROR as c_int != 0 {
            let _ = at_boundary(EXTENSION.on_fatal_error);
        }
    }
    // SAFETY: PHP is starting, and it forgets its observers when it stops.
    unsafe { zend_observer_error_register(on_error) };
}
