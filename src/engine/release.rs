//! Letting go of PHP values, which can run PHP code: a destructor, or through the cycle collector any destructor.
//!
//! That code may call the extension. So while state is borrowed, a [`HoldBack`] makes each release wait.

use super::fatal::run_php;
use super::{Raw, ffi, worker};
use std::cell::Cell;

#[derive(Default)]
pub struct Releases {
    /// How many borrows of state are open.
    borrows: Cell<u32>,
    /// The values that wait, each with its count, newest first.
    waiting: Cell<Option<*mut Waiting>>,
    are_values_gone: Cell<bool>,
}

// SAFETY: the list is emptied after each request.
unsafe impl Send for Releases {}

struct Waiting {
    value: Raw,
    next: Option<*mut Waiting>,
}

#[inline(always)]
fn own() -> &'static Releases {
    &worker().releases
}

/// While one exists, no PHP code runs.
pub(super) struct HoldBack(());

impl HoldBack {
    #[inline(always)]
    pub fn new() -> Self {
        own().borrows.set(own().borrows.get() + 1);
        Self(())
    }
}

impl Drop for HoldBack {
    #[inline(always)]
    fn drop(&mut self) {
        own().borrows.set(own().borrows.get() - 1);
    }
}

#[inline(always)]
pub(super) fn is_held_back() -> bool {
    own().borrows.get() > 0
}

/// Releases as the engine releases a variable: if others still hold the value, they may be a cycle.
///
/// # Safety
/// `value` is a live zval whose count belongs to the caller.
#[inline(always)]
pub(super) unsafe fn release_variable(value: Raw) {
    if !value.is_refcounted() {
        return;
    }
    // SAFETY: a counted payload starts with this header.
    unsafe {
        let header = value.payload.cast::<ffi::zend_refcounted_h>();
        let needs_no_collector = (*header).u.type_info & (ffi::GC_INFO_MASK | ffi::GC_NOT_COLLECTABLE) != 0;
        if (*header).refcount > 1 && needs_no_collector && value.kind() != ffi::IS_REFERENCE {
            (*header).refcount -= 1;
        } else {
            release(value);
        }
    }
}

/// # Safety
/// `value` is a live, counted zval whose count belongs to the caller.
#[inline(never)]
pub(super) unsafe fn release(mut value: Raw) {
    let zval = (&raw mut value).cast();
    if value.kind() == ffi::IS_STRING {
        // SAFETY: as the caller promises. Freeing a string runs no code.
        unsafe { ffi::zval_ptr_dtor(zval) };
    } else if is_held_back() {
        own().waiting.set(Some(Box::into_raw(Box::new(Waiting { value, next: own().waiting.get() }))));
    } else if !std::thread::panicking() {
        // No PHP code may run during an unwinding. PHP then frees the value with the rest of the request.
        // SAFETY: as the caller promises.
        run_php(|| unsafe { ffi::zval_ptr_dtor(zval) });
    }
}

/// Releases what has waited, unless another borrow is still open.
#[inline(always)]
pub(super) fn catch_up() {
    while !is_held_back()
        && let Some(value) = take_waiting()
    {
        // SAFETY: the list held this count.
        unsafe { release(value) };
    }
}

/// Runs `work` after PHP has reclaimed the request's values. Dropping one then does nothing.
pub(super) fn without_values(work: impl FnOnce()) {
    own().are_values_gone.set(true);
    work();
    own().are_values_gone.set(false);
    while take_waiting().is_some() {}
    own().borrows.set(0);
}

#[inline(always)]
pub(super) fn are_values_gone() -> bool {
    own().are_values_gone.get()
}

#[inline(always)]
fn take_waiting() -> Option<Raw> {
    // SAFETY: `release()` boxed the entry, and it is taken off the list here.
    let first = unsafe { Box::from_raw(own().waiting.get()?) };
    own().waiting.set(first.next);
    Some(first.value)
}
