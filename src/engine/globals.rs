//! Where PHP keeps its own state. In a PHP with threads each thread has a copy, and these give the running thread's.

use super::ffi;

/// A function for each struct. With threads, `$place` finds it.
macro_rules! accessors {
    ($($name:ident: $kind:ident = $global:ident or $place:expr;)*) => {$(
        #[inline(always)]
        pub(super) fn $name() -> *mut ffi::$kind {
            #[cfg(not(php_zts))]
            return &raw mut ffi::$global;
            // SAFETY: PHP sets the number while it starts, and calls the extension only on threads that have globals.
            #[cfg(php_zts)]
            return unsafe { $place.cast() };
        }
    )*};
}

accessors! {
    executor: zend_executor_globals = executor_globals or tsrm_get_ls_cache().byte_add(executor_globals_offset);
    compiler: zend_compiler_globals = compiler_globals or tsrm_get_ls_cache().byte_add(compiler_globals_offset);
    process: php_core_globals = core_globals or tsrm_get_ls_cache().byte_add(core_globals_offset);
    server: sapi_globals_struct = sapi_globals or tsrm_get_ls_cache().byte_add(sapi_globals_offset);
    standard: php_basic_globals = basic_globals or of_module(basic_globals_id);
}

#[cfg(php_zts)]
unsafe extern "C" {
    // From TSRM.h and the headers of each struct. `layouts.c` checks them.
    safe fn tsrm_get_ls_cache() -> *mut *mut *mut std::ffi::c_void;
    static executor_globals_offset: usize;
    static compiler_globals_offset: usize;
    static core_globals_offset: usize;
    static sapi_globals_offset: usize;
    static basic_globals_id: std::ffi::c_int;
}

/// This is `TSRMG_BULK()`.
///
/// # Safety
/// PHP has given `id` to a module, and [`is_php_thread`] holds.
#[cfg(php_zts)]
#[inline(always)]
pub(super) unsafe fn of_module(id: std::ffi::c_int) -> *mut std::ffi::c_void {
    // SAFETY: a thread's entry starts with its list of each module's globals, and ids count from 1.
    unsafe { *(*tsrm_get_ls_cache()).add(id as usize - 1) }
}

/// False on a thread of the web server's own, which has no globals.
pub fn is_php_thread() -> bool {
    #[cfg(php_zts)]
    return !tsrm_get_ls_cache().is_null();
    #[cfg(not(php_zts))]
    true
}
