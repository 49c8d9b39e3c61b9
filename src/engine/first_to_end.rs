//! Running our last PHP code before any module ends its request.
//!
//! PHP ends modules in the reverse order of their loading, and offers no hook before the first. Code that runs
//! after a module has ended can crash in it, as an observer of OpenTelemetry's does. So we go in front of the first.

use super::{Global, ffi};
use std::ffi::c_int;

type End = unsafe extern "C" fn(c_int, c_int) -> ffi::zend_result;

/// Our function, and that of the module that ends first.
static BOTH: Global<Option<[End; 2]>> = Global::new(None);

unsafe extern "C" {
    // From zend_modules.h.
    static mut module_registry: ffi::HashTable;
}

/// For when all modules have started. The standard extension ends requests, so there always is a first one.
pub(super) fn step_ahead(ours: End) {
    // SAFETY: the registry is a hash of pointers to entries, which last until PHP shuts down. PHP
    // reads the function from the entry at each call, and ends no request once it has begun to unload modules.
    unsafe {
        let registry = (&raw const module_registry).read();
        let buckets = std::slice::from_raw_parts(super::table::buckets(&registry), registry.nNumUsed as usize);
        let modules = buckets.iter().filter(|bucket| bucket.val.u1.type_info != ffi::IS_UNDEF);
        let mut modules = modules.map(|bucket| bucket.val.value.ptr.cast::<ffi::zend_module_entry>());
        let first = modules.rfind(|module| (**module).request_shutdown_func.is_some());
        BOTH.set(first.and_then(|module| Some([ours, (*module).request_shutdown_func.replace(end_both)?])));
    }
}

unsafe extern "C" fn end_both(kind: c_int, module: c_int) -> ffi::zend_result {
    let Some([ours, theirs]) = BOTH.get() else { return ffi::ZEND_RESULT_CODE_SUCCESS };
    // SAFETY: both are called as PHP would call them.
    unsafe {
        ours(kind, module);
        theirs(kind, module)
    }
}
