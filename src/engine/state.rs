//! The extension's globals. Both types assume that PHP has one thread.

use super::release::{self, HoldBack};
use std::cell::{Cell, RefCell, UnsafeCell};

/// A plain value that lasts as long as the process.
pub struct Global<T>(Cell<T>);

// SAFETY: the build accepts only a PHP without threads, and only PHP's thread runs the extension.
unsafe impl<T> Sync for Global<T> {}

impl<T: Copy> Global<T> {
    pub const fn new(value: T) -> Self {
        Self(Cell::new(value))
    }

    #[inline(always)]
    pub fn get(&self) -> T {
        self.0.get()
    }

    #[inline(always)]
    pub fn set(&self, value: T) {
        self.0.set(value);
    }

    #[inline(always)]
    pub fn replace(&self, value: T) -> T {
        self.0.replace(value)
    }
}

/// State of one request. It returns to its default when the request ends.
pub struct Local<T> {
    value: UnsafeCell<RefCell<T>>,
    listed: Cell<bool>,
    next: Cell<Option<&'static dyn Listed>>,
    /// Lets go of the value once PHP's own values are gone.
    abandon: fn(T),
}

// SAFETY: as for `Global`.
unsafe impl<T> Sync for Local<T> {}

/// The locals that this request has written.
static WRITTEN: Global<Option<&'static dyn Listed>> = Global::new(None);

impl<T: Default + 'static> Local<T> {
    /// `initial` must equal `T::default()`, which can't be called in a `static`.
    pub const fn new(initial: T) -> Self {
        Self::with_lists(initial, std::mem::forget)
    }

    /// For a value that has vectors in it. `abandon` passes each to [`abandon`], and forgets the rest.
    pub const fn with_lists(initial: T, abandon: fn(T)) -> Self {
        Self { value: UnsafeCell::new(RefCell::new(initial)), listed: Cell::new(false), next: Cell::new(None), abandon }
    }

    #[inline(always)]
    fn cell(&self) -> &RefCell<T> {
        // SAFETY: the cell is replaced only by `reset()`, when no code that uses it is running.
        unsafe { &*self.value.get() }
    }

    /// `look` can't run PHP code: a call into PHP panics, and a value that it drops is released later.
    #[inline(always)]
    pub fn read<R>(&self, look: impl FnOnce(&T) -> R) -> R {
        let _no_php = HoldBack::new();
        look(&self.cell().borrow())
    }

    /// Nor can `change`. What it has dropped is released before this returns, which may run PHP code.
    #[inline(always)]
    pub fn write<R>(&'static self, change: impl FnOnce(&mut T) -> R) -> R {
        if !self.listed.get() {
            self.listed.set(true);
            self.next.set(WRITTEN.replace(Some(self)));
        }
        let result = {
            let _no_php = HoldBack::new();
            change(&mut self.cell().borrow_mut())
        };
        release::catch_up();
        result
    }

    #[inline(always)]
    pub fn get(&self) -> T
    where
        T: Clone,
    {
        self.read(T::clone)
    }

    #[inline(always)]
    pub fn replace(&'static self, value: T) -> T {
        self.write(|own| std::mem::replace(own, value))
    }

    #[inline(always)]
    pub fn set(&'static self, value: T) {
        self.replace(value);
    }

    pub fn take(&'static self) -> T {
        self.replace(T::default())
    }
}

impl<T: 'static> Local<Vec<T>> {
    pub const fn list() -> Self {
        Self::with_lists(Vec::new(), abandon)
    }
}

/// Adds to a list that keeps only its newest `most` items.
pub fn push_recent<T>(list: &mut Vec<T>, most: usize, item: T) {
    list.drain(..list.len().saturating_sub(most - 1));
    list.push(item);
}

/// Frees a vector, but not the PHP values in it.
pub fn abandon<T>(list: Vec<T>) {
    list.into_iter().for_each(std::mem::forget);
}

trait Listed {
    fn reset(&self, release: bool);
}

impl<T: Default> Listed for Local<T> {
    fn reset(&self, release: bool) {
        WRITTEN.set(self.next.take());
        self.listed.set(false);
        // SAFETY: PHP calls this from the top of the stack, so a borrow that is still counted belongs
        // to a frame that the memory limit jumped over. It must not spoil the worker's later requests.
        let old = unsafe { self.value.get().replace(RefCell::default()) }.into_inner();
        if !release {
            (self.abandon)(old);
        }
    }
}

/// Resets every local. Once the executor is gone their values may not be released, only forgotten.
pub(super) fn reset_locals(release: bool) {
    while let Some(local) = WRITTEN.get() {
        local.reset(release);
    }
    if !release {
        release::forget_waiting();
    }
}
