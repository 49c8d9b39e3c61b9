//! Running our last PHP code before any module ends its request.
//!
//! PHP ends modules in the reverse order of their loading, and offers no hook before the first. Code that runs
//! after a module has ended can crash in it, as an observer of OpenTelemetry's does. So we go in front of the first.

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

/// For when all modules have started. The standard extension ends requests, so there always is a first one.
pub(super) fn step_ahead(alone: &Alone) {
    // SAFETY: the entries are live, and PHP reads the function from the entry at each call.
    unsafe {
        let first = modules().into_iter().rfind(|module| (**module).request_shutdown_func.is_some());
        SERVER
            .module
            .first_to_end
            .set(alone, first.and_then(|module| (*module).request_shutdown_func.replace(end_both)));
    }
}

/// For when our code is about to be unloaded.
pub(super) fn step_back(alone: &Alone) {
    let Some(theirs) = SERVER.module.first_to_end.set(alone, None) else { return };
    for module in modules() {
        // SAFETY: the entry is live.
        let function = unsafe { &mut (*module).request_shutdown_func };
        if function.is_some_and(|function| std::ptr::fn_addr_eq(function, end_both as End)) {
            *function = Some(theirs);
        }
    }
}

unsafe extern "C" fn end_both(kind: c_int, module: c_int) -> ffi::zend_result {
    // FrankenPHP's worker mode ends a few modules by itself, in the middle of a script.
    if super::is_ending() {
        super::module::end_request();
    }
    // SAFETY: it is called as PHP would call it.
    SERVER.module.first_to_end.get().map_or(ffi::ZEND_RESULT_CODE_SUCCESS, |theirs| unsafe { theirs(kind, module) })
}
