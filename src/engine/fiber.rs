//! Which fiber is running. Any call into PHP from a fiber may suspend it, and other code then runs until it resumes.

use super::{executor, ffi};

/// A fiber, or the code outside all fibers.
#[derive(Clone, Copy, PartialEq)]
pub struct Fiber(usize);

impl Fiber {
    const NONE: Self = Self(0);

    #[inline(always)]
    pub fn current() -> Self {
        // SAFETY: the executor's globals are valid as long as the module is loaded.
        Self(unsafe { (*executor()).active_fiber }.addr())
    }

    pub fn id(self) -> usize {
        self.0
    }
}

/// Whether a call into PHP could suspend the running code.
#[inline(always)]
pub fn is_in_fiber() -> bool {
    Fiber::current() != Fiber::NONE
}

/// Runs `work` as if no fiber were running: `Fiber::getCurrent()` gives null, and nothing can suspend it.
pub fn outside_fibers<T>(work: impl FnOnce() -> T) -> T {
    unsafe extern "C" {
        // From `fiber.c`.
        fn fastroles_set_fiber_aside() -> *mut ffi::zend_fiber;
    }
    struct SetAside(*mut ffi::zend_fiber);

    impl Drop for SetAside {
        fn drop(&mut self) {
            // SAFETY: this is the fiber whose stack we are on, so it is live and running.
            unsafe { (*executor()).active_fiber = self.0 };
        }
    }
    // SAFETY: PHP refuses to resume a fiber that has not suspended itself, so it stays as it is meanwhile.
    let _fiber = SetAside(unsafe { fastroles_set_fiber_aside() });
    work()
}
