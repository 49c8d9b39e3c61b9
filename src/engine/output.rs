//! Running PHP code while PHP is in the middle of passing output on.
//!
//! The output layer is not re-entrant: a print would overwrite the buffer being sent, and
//! `ob_start()` would be fatal. So its stack of buffers is set aside meanwhile.

use super::{Result, ffi};
use ext_php_rs::zend::{bailout, try_catch};
use std::ffi::{c_int, c_void};
use std::panic::AssertUnwindSafe;
use std::ptr::null_mut;

/// `zend_output_globals`, from a header that the bindings don't read.
#[repr(C)]
struct OutputGlobals {
    stack: Stack,
    _start_file: *mut c_void,
    _start_line: c_int,
    flags: c_int,
}

#[repr(C)]
struct Stack {
    handlers: ffi::zend_stack,
    active: *mut c_void,
    running: *mut c_void,
}

const ACTIVATED: c_int = 0x10_0000;

unsafe extern "C" {
    static mut output_globals: OutputGlobals;
    fn php_output_end_all();
    fn php_output_start_devnull() -> c_int;
    fn php_output_handler_started(name: *const u8, length: usize) -> bool;
}

/// Runs `work`, apart from the output buffers if one's callback is running.
pub fn clear_of_output_callbacks<T>(work: impl FnOnce() -> Result<T>) -> Result<T> {
    // SAFETY: the output layer's globals are valid as long as the module is loaded.
    if unsafe { output_globals.stack.running.is_null() } { work() } else { apart_from_buffers(work) }
}

/// What `work` prints goes straight to the client, or nowhere if that would break a compressed stream.
#[cold]
pub(super) fn apart_from_buffers<T>(work: impl FnOnce() -> Result<T>) -> Result<T> {
    let is_compressed = is_compressed();
    // SAFETY: the stack is swapped for an empty one as `php_output_activate()` makes it, and put back
    // even after a fatal error, unless that has shut the layer down and so destroyed the stack.
    unsafe {
        let stack = &raw mut output_globals.stack;
        let outer = stack.read();
        ffi::zend_stack_init(&raw mut (*stack).handlers, size_of::<*mut c_void>() as c_int);
        ((*stack).active, (*stack).running) = (null_mut(), null_mut());
        let outcome = try_catch(AssertUnwindSafe(|| {
            if is_compressed {
                php_output_start_devnull();
            }
            let outcome = super::entry::without_panic(work);
            php_output_end_all();
            outcome
        }));
        if output_globals.flags & ACTIVATED != 0 {
            ffi::zend_stack_destroy(&raw mut (*stack).handlers);
            stack.write(outer);
        }
        outcome.unwrap_or_else(|_| bailout())
    }
}

fn is_compressed() -> bool {
    // SAFETY: the call only reads the name and the stack.
    let has_handler = |name: &str| unsafe { php_output_handler_started(name.as_ptr(), name.len()) };
    has_handler("ob_gzhandler")
        || has_handler("zlib output compression")
        || super::headers::is_set(b"content-encoding:")
}
