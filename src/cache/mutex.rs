//! A lock between processes that the kernel frees when its holder dies.

use std::cell::UnsafeCell;
use std::ffi::{c_int, c_void};
use std::mem::MaybeUninit;
use std::ptr::NonNull;

#[repr(transparent)]
pub struct RobustMutex(UnsafeCell<libc::pthread_mutex_t>);

impl RobustMutex {
    /// Once, before any other process can reach it. After an error, whose number this gives, it must not be used.
    pub fn initialise(&self) -> Result<(), c_int> {
        let mut attributes = MaybeUninit::uninit();
        let attributes = attributes.as_mut_ptr();
        // SAFETY: the attributes are initialised before use, and nobody else uses the mutex yet.
        unsafe {
            checked(libc::pthread_mutexattr_init(attributes))?;
            let outcome = checked(libc::pthread_mutexattr_setpshared(attributes, libc::PTHREAD_PROCESS_SHARED))
                .and_then(|()| checked(libc::pthread_mutexattr_setrobust(attributes, libc::PTHREAD_MUTEX_ROBUST)))
                .and_then(|()| checked(libc::pthread_mutex_init(self.0.get(), attributes)));
            libc::pthread_mutexattr_destroy(attributes);
            outcome
        }
    }

    /// Takes the lock unless a live thread, this one included, has it.
    pub fn try_lock(&self) -> bool {
        // SAFETY: the mutex is initialised, and stays mapped while it is held.
        match unsafe { libc::pthread_mutex_trylock(self.0.get()) } {
            libc::EOWNERDEAD => self.recover(),
            code => code == 0,
        }
    }

    /// For a lock that was taken from a dead holder. If it can't be used again, it must not stay held.
    fn recover(&self) -> bool {
        // SAFETY: the mutex is initialised, and this thread holds it.
        let is_usable = unsafe { libc::pthread_mutex_consistent(self.0.get()) } == 0;
        if !is_usable {
            self.unlock();
        }
        is_usable
    }

    pub fn unlock(&self) {
        // SAFETY: the mutex is initialised, and a robust one refuses anybody but its holder.
        unsafe { libc::pthread_mutex_unlock(self.0.get()) };
    }
}

fn checked(code: c_int) -> Result<(), c_int> {
    if code == 0 { Ok(()) } else { Err(code) }
}

/// The head of the list of mutexes that a thread holds. The links lie in the mutexes, and the kernel follows them
/// when the thread dies.
///
/// glibc empties a forked child's list, but musl doesn't. There the child's first lock would be linked to the
/// parent's, by a write to the parent's mutex in shared memory.
#[derive(Clone, Copy)]
pub struct HeldList(NonNull<*mut c_void>);

impl HeldList {
    /// None where the C library needs no help, or the thread has never held a robust mutex.
    pub fn before_fork() -> Option<Self> {
        if cfg!(target_env = "gnu") {
            return None;
        }
        let (mut head, mut size) = (std::ptr::null_mut(), 0_usize);
        // SAFETY: the call only fills the two variables, and leaves them alone if it fails.
        unsafe { libc::syscall(libc::SYS_get_robust_list, 0, &raw mut head, &raw mut size) };
        NonNull::new(head).map(Self)
    }

    /// # Safety
    /// This process has just been forked by the thread whose list this is, and has taken no lock since.
    pub unsafe fn empty_in_child(self) {
        // SAFETY: the head is in the child's own copy of the thread's memory. The kernel defines that it starts with
        // the first link, which points to the head itself in an empty list.
        unsafe { self.0.write(self.0.as_ptr().cast()) };
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::cache::mapping::Mapping;

    #[test]
    fn a_forked_child_leaves_its_parents_lock_alone() {
        let shared = Mapping::new(size_of::<[RobustMutex; 2]>()).unwrap().start();
        // SAFETY: the mapping has room for both, and is never removed.
        let [parents, childs] = unsafe { &*shared.cast::<[RobustMutex; 2]>() };
        // SAFETY: nothing writes to the first mutex during a read.
        let bytes_of_parents = || unsafe { shared.cast::<[u8; size_of::<RobustMutex>()]>().read() };
        assert_eq!([parents.initialise(), childs.initialise()], [Ok(()); 2]);
        assert!(parents.try_lock());
        let before = bytes_of_parents();

        let list = HeldList::before_fork();
        let mut status = -1;
        // SAFETY: the child only takes a lock, and dies with it.
        unsafe {
            let child = libc::fork();
            if child == 0 {
                list.into_iter().for_each(|list| list.empty_in_child());
                libc::_exit(c_int::from(!childs.try_lock() || parents.try_lock()));
            }
            libc::waitpid(child, &mut status, 0);
        }

        assert_eq!((status, bytes_of_parents()), (0, before));
        assert!(childs.try_lock());
    }
}
