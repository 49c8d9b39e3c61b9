//! Where the structs of `crate::state` live, and the cells that they are made of.

use super::release::{self, HoldBack};
use super::{ValuesGone, ffi};
use crate::state::{Request, Worker};
use std::cell::{Cell, RefCell};
use std::ffi::c_void;

/// PHP's module globals: each worker has its own.
#[derive(Default)]
struct Globals {
    worker: Worker,
    request: Request,
}

/// No PHP value or class is `Send`, so none can be kept beyond its request.
const _: fn(&Worker) -> &dyn Send = |worker| worker;

/// In a PHP without threads the process is the worker.
#[cfg(not(php_zts))]
static mut GLOBALS: std::mem::MaybeUninit<Globals> = std::mem::MaybeUninit::zeroed();

/// With threads, PHP gives each its globals, and finds them by this number.
#[cfg(php_zts)]
static mut GLOBALS_ID: std::ffi::c_int = 0;

#[inline(always)]
fn globals() -> *mut Globals {
    #[cfg(not(php_zts))]
    return (&raw mut GLOBALS).cast();
    // SAFETY: PHP sets the number once, before it runs any other code of ours, and runs that only on its own threads.
    #[cfg(php_zts)]
    return unsafe { super::globals::of_module(GLOBALS_ID).cast() };
}

pub(super) fn declare_globals(entry: &mut ffi::zend_module_entry) {
    unsafe extern "C" fn construct(place: *mut c_void) {
        // SAFETY: PHP passes a place of the size below, aligned as `malloc()` does.
        unsafe { place.cast::<Globals>().write(Globals::default()) };
    }
    /// When a thread ends or the module is unloaded, so maybe on another thread.
    unsafe extern "C" fn destroy(place: *mut c_void) {
        // SAFETY: these globals are not used again. The worker is `Send`, and the request was emptied when it ended.
        unsafe { (&raw mut (*place.cast::<Globals>()).worker).drop_in_place() };
    }
    const { assert!(align_of::<Globals>() <= 16) };
    entry.globals_size = size_of::<Globals>();
    #[cfg(not(php_zts))]
    {
        entry.globals_ptr = globals().cast();
    }
    #[cfg(php_zts)]
    {
        entry.globals_id_ptr = &raw mut GLOBALS_ID;
    }
    entry.globals_ctor = Some(construct);
    entry.globals_dtor = Some(destroy);
}

#[inline(always)]
pub fn worker() -> &'static Worker {
    // SAFETY: PHP constructs the globals before it runs any other code of ours, and only this worker's thread uses them.
    unsafe { &(*globals()).worker }
}

#[inline(always)]
pub fn request() -> &'static Request {
    // SAFETY: as above.
    unsafe { &(*globals()).request }
}

/// Lets go of the request's PHP values while their destructors can still run.
pub(super) fn end_request() {
    drop(replace_request(Request { lasting: request().lasting.clone(), ..Request::default() }));
}

/// Frees what has been remembered since. PHP has reclaimed the values in it.
pub(super) fn forget_request(_: &ValuesGone) {
    release::without_values(|| drop(replace_request(Request::default())));
}

fn replace_request(new: Request) -> Request {
    // SAFETY: the request is all cells. PHP calls us from the top of the stack, so a borrow that is still counted
    // belongs to a frame that the memory limit jumped over.
    unsafe { (&raw mut (*globals()).request).replace(new) }
}

/// A value of the server's. It can be set only while no request runs.
pub struct Fixed<T>(Cell<T>);

// SAFETY: setting it takes an `Alone`, and while one exists no other thread runs the extension.
unsafe impl<T: Copy> Sync for Fixed<T> {}

impl<T: Copy> Fixed<T> {
    pub const fn new(value: T) -> Self {
        Self(Cell::new(value))
    }

    #[inline(always)]
    pub fn get(&self) -> T {
        self.0.get()
    }

    /// Gives the old value.
    pub fn set(&self, _: &Alone, value: T) -> T {
        self.0.replace(value)
    }
}

/// Proof that PHP is starting or stopping, so that no worker is in a request.
pub struct Alone(pub(super) ());

/// A part of the request's state that may hold PHP values.
#[derive(Default)]
pub struct Local<T>(RefCell<T>);

impl<T> Local<T> {
    /// `look` can't run PHP code: a call into PHP panics, and a value that it drops is released later.
    #[inline(always)]
    pub fn read<R>(&self, look: impl FnOnce(&T) -> R) -> R {
        let _no_php = HoldBack::new();
        look(&self.0.borrow())
    }

    /// Nor can `change`. What it has dropped is released before this returns, which may run PHP code.
    #[inline(always)]
    pub fn write<R>(&self, change: impl FnOnce(&mut T) -> R) -> R {
        let result = {
            let _no_php = HoldBack::new();
            change(&mut self.0.borrow_mut())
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
    pub fn set(&self, value: T) {
        self.write(|own| *own = value);
    }

    pub fn take(&self) -> T
    where
        T: Default,
    {
        self.write(std::mem::take)
    }
}
