//! A lock between processes that the kernel frees when its holder dies.

use std::cell::UnsafeCell;
use std::mem::MaybeUninit;

#[repr(transparent)]
pub struct RobustMutex(UnsafeCell<libc::pthread_mutex_t>);

impl RobustMutex {
    /// Once, before any other process can reach it.
    pub fn initialise(&self) {
        let mut attributes = MaybeUninit::uninit();
        // SAFETY: the attributes are initialised before use, and nobody else uses the mutex yet.
        unsafe {
            libc::pthread_mutexattr_init(attributes.as_mut_ptr());
            libc::pthread_mutexattr_setpshared(attributes.as_mut_ptr(), libc::PTHREAD_PROCESS_SHARED);
            libc::pthread_mutexattr_setrobust(attributes.as_mut_ptr(), libc::PTHREAD_MUTEX_ROBUST);
            libc::pthread_mutex_init(self.0.get(), attributes.as_ptr());
            libc::pthread_mutexattr_destroy(attributes.as_mut_ptr());
        }
    }

    /// Takes the lock unless a live process, this one included, has it.
    pub fn try_lock(&self) -> bool {
        // SAFETY: the mutex is initialised, and stays mapped while it is held.
        unsafe {
            match libc::pthread_mutex_trylock(self.0.get()) {
                libc::EOWNERDEAD => libc::pthread_mutex_consistent(self.0.get()) == 0,
                code => code == 0,
            }
        }
    }

    pub fn unlock(&self) {
        // SAFETY: the mutex is initialised, and a robust one refuses anybody but its holder.
        unsafe { libc::pthread_mutex_unlock(self.0.get()) };
    }
}
