//! Running our last PHP code before any other module ends its request.
//!
//! Code that runs after a module has ended can crash in it, as an observer of OpenTelemetry's does. PHP ends modules in
//! the reverse order of its list, so `startup.c` moves ours to the end. But a pool of PHP-FPM can load more after that.

use super::{Alone, ffi};
use crate::state::SERVER;
use std::ffi::c_int;

pub(super) type End = unsafe extern "C" fn(c_int, c_int) -> ffi::zend_result;

unsafe extern "C" {
    // From zend_modules.h. `layouts.c` checks it.
    static mut module_registry: ffi::HashTable;
}

/// The modules that are loaded, in their order.
fn modules() -> Vec<*mut ffi::zend_module_entry> {
    // SAFETY: the registry is a hash of pointers to live entries. PHP takes one out before it frees it.
    unsafe {
        let registry = (&raw const module_registry).read();
        let buckets = std::slice::from_raw_parts(super::table::buckets(&registry), registry.nNumUsed as usize);
        let used = buckets.iter().filter(|bucket| bucket.val.u1.type_info != ffi::IS_UNDEF);
        used.map(|bucket| bucket.val.value.ptr.cast()).collect()
    }
}

pub(super) fn module_count() -> u32 {
    // SAFETY: the registry changes only while no other thread runs.
    unsafe { module_registry.nNumOfElements }
}

/// Goes in front of the pool's modules, which follow the first `known`. PHP never starts again in such a worker, so
/// this need not be undone.
pub(super) fn step_ahead(alone: &Alone, known: u32) {
    if SERVER.module.first_to_end.get().is_some() {
        return;
    }
    // SAFETY: the entries are live, and PHP reads the function from the entry at each call.
    unsafe {
        let first =
            modules().into_iter().skip(known as usize).rfind(|module| (**module).request_shutdown_func.is_some());
        let theirs = first.and_then(|module| (*module).request_shutdown_func.replace(end_both));
        SERVER.module.first_to_end.set(alone, theirs);
    }
}

unsafe extern "C" fn end_both(kind: c_int, module: c_int) -> ffi::zend_result {
    let outcome = super::module::end_request(kind, module);
    // SAFETY: it is called as PHP would call it.
    SERVER.module.first_to_end.get().map_or(outcome, |theirs| unsafe { theirs(kind, module) })
}
