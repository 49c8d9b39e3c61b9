//! Letting go of PHP values, which can run PHP code: a destructor, or through the cycle collector any destructor.
//!
//! That code may call the extension. So while state is borrowed, a [`HoldBack`] makes each release wait.

use super::fatal::run_php;
use super::{Global, Raw, ffi};

/// How many borrows of state are open.
static BORROWS: Global<u32> = Global::new(0);

/// The values that wait, each with its count, newest first.
static WAITING: Global<Option<*mut Waiting>> = Global::new(None);

struct Waiting {
    value: Raw,
    next: Option<*mut Waiting>,
}

/// While one exists, no PHP code runs.
pub(super) struct HoldBack(());

impl HoldBack {
    #[inline(always)]
    pub fn new() -> Self {
        BORROWS.set(BORROWS.get() + 1);
        Self(())
    }
}

impl Drop for HoldBack {
    #[inline(always)]
    fn drop(&mut self) {
        BORROWS.set(BORROWS.get() - 1);
    }
}

#[inline(always)]
pub(super) fn is_held_back() -> bool {
    BORROWS.get() > 0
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
        WAITING.set(Some(Box::into_raw(Box::new(Waiting { value, next: WAITING.get() }))));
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

/// For when the request's values are gone.
pub(super) fn forget_waiting() {
    while take_waiting().is_some() {}
    BORROWS.set(0);
}

#[inline(always)]
fn take_waiting() -> Option<Raw> {
    // SAFETY: `release()` boxed the entry, and it is taken off the list here.
    let first = unsafe { Box::from_raw(WAITING.get()?) };
    WAITING.set(first.next);
    Some(first.value)
}
