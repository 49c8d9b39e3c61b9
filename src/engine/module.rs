//! The module's entry and its life cycle.

use super::entry::or_on_panic;
use super::fatal::survive;
use super::signature::function_list;
use super::{Global, Include, Intercept, Result, Setting, Signature, ffi, first_to_end, include, setting, state};
use std::ffi::{CStr, CString, c_char, c_int, c_void};
use std::ptr::null_mut;

/// What the extension does at each point of PHP's life.
pub struct Extension {
    pub name: &'static CStr,
    pub version: &'static CStr,
    pub settings: &'static [&'static Setting],
    pub functions: fn() -> Vec<Signature>,
    pub intercepts: &'static [&'static [&'static Intercept]],
    pub include: Include,
    /// Asked once, when PHP starts. If so, the extension has its functions and settings, and hooks into nothing.
    pub must_stay_out: fn() -> bool,
    /// In the server's first process, before it forks workers.
    pub start: fn(),
    pub stop: fn(&ValuesGone),
    /// The last chances to run PHP code in a request. Each runs even if one before it was fatal.
    pub end_request: &'static [fn() -> Result<()>],
    /// When the request's code and values are gone.
    pub after_request: fn(&ValuesGone),
    /// Rows for `phpinfo()`.
    pub describe: fn() -> Vec<(&'static str, String)>,
}

/// Proof that no request is running, so that no PHP value points into the extension's memory.
pub struct ValuesGone(());

/// What `get_module()` returns.
#[repr(transparent)]
pub struct ModuleEntry(*mut ffi::zend_module_entry);

static EXTENSION: Global<Option<&'static Extension>> = Global::new(None);
static STAYS_OUT: Global<bool> = Global::new(false);
static HOOKED: Global<bool> = Global::new(false);
const SUCCESS: ffi::zend_result = ffi::ZEND_RESULT_CODE_SUCCESS;

pub fn module_entry(extension: &'static Extension) -> ModuleEntry {
    EXTENSION.set(Some(extension));
    // SAFETY: an entry of zeros has no callbacks and no globals; the build id is a static string.
    let (mut entry, build_id): (ffi::zend_module_entry, _) =
        unsafe { (std::mem::zeroed(), ffi::ext_php_rs_php_build_id()) };
    entry.size = size_of::<ffi::zend_module_entry>() as u16;
    entry.zend_api = ffi::ZEND_MODULE_API_NO;
    entry.build_id = build_id;
    entry.name = extension.name.as_ptr();
    entry.version = extension.version.as_ptr();
    entry.functions = function_list((extension.functions)(), 0);
    entry.module_startup_func = Some(start);
    entry.module_shutdown_func = Some(stop);
    entry.request_startup_func = Some(start_request);
    entry.post_deactivate_func = Some(after_request);
    entry.info_func = Some(describe);
    // Kept reachable, like the definitions below, so that a leak checker reports only real leaks.
    #[used]
    static ENTRY: Global<*mut ffi::zend_module_entry> = Global::new(null_mut());
    ENTRY.set(Box::into_raw(Box::new(entry)));
    ModuleEntry(ENTRY.get())
}

/// Such a module does nothing: OPcache has started before it, and other pools share OPcache.
pub fn is_loaded_late() -> bool {
    EXTENSION.get().is_none()
}

/// What [`Extension::must_stay_out`] said.
pub fn stays_out() -> bool {
    STAYS_OUT.get()
}

fn run(step: impl FnOnce(&'static Extension)) -> ffi::zend_result {
    or_on_panic(ffi::ZEND_RESULT_CODE_FAILURE, || {
        EXTENSION.get().map(step);
        SUCCESS
    })
}

extern "C" fn start(kind: c_int, module: c_int) -> ffi::zend_result {
    if kind != ffi::MODULE_PERSISTENT as c_int {
        super::log_even_to_stderr("dl() can't load this extension. Add extension=fastroles to php.ini.");
        return ffi::ZEND_RESULT_CODE_FAILURE;
    }
    // Failing would be fatal in every worker of the pool.
    // SAFETY: the call only reports.
    if i64::from(unsafe { ffi::php_get_module_initialized() }) != 0 {
        super::log("A pool's php_admin_value[extension] loads this extension too late, so it stays off. Use php.ini.");
        EXTENSION.set(None);
        return SUCCESS;
    }
    run(|extension| {
        setting::register(extension.settings, module);
        STAYS_OUT.set((extension.must_stay_out)());
        keep_file_cache_apart(extension);
        if !stays_out() {
            include::hook_inside_opcache(extension.include);
            (extension.start)();
        }
    })
}

unsafe extern "C" {
    // From zend_system_id.h, which the bindings don't read. `layouts.c` checks it.
    fn zend_add_system_entropy(
        module: *const c_char,
        hook: *const c_char,
        data: *const c_void,
        size: usize,
    ) -> ffi::zend_result;
}

/// Compiled code calls our functions without checking that they exist, and has our notes or lacks them. So OPcache's
/// files must not serve a PHP without the extension, with another version of it, or where it stays out.
fn keep_file_cache_apart(extension: &Extension) {
    let state = [u8::from(stays_out())];
    // SAFETY: the names are C strings, and the call only reads them and the data. It can't fail while PHP starts.
    unsafe {
        zend_add_system_entropy(extension.name.as_ptr(), extension.version.as_ptr(), state.as_ptr().cast(), state.len())
    };
}

extern "C" fn stop(_kind: c_int, module: c_int) -> ffi::zend_result {
    run(|extension| {
        if HOOKED.replace(false) {
            extension.intercepts.iter().copied().flatten().for_each(|intercept| intercept.uninstall());
            first_to_end::step_back();
        }
        include::unhook();
        (extension.stop)(&ValuesGone(()));
        setting::unregister(extension.settings, module);
    })
}

/// Hooks in before the first request, when every other extension has started.
extern "C" fn start_request(_kind: c_int, _module: c_int) -> ffi::zend_result {
    if stays_out() || HOOKED.replace(true) {
        return SUCCESS;
    }
    run(|extension| {
        include::hook_outside_opcache();
        extension.intercepts.iter().copied().flatten().for_each(|intercept| intercept.install());
        first_to_end::step_ahead(end_request);
    })
}

/// This runs before any module ends its request, since the PHP code that we call may need any of them.
extern "C" fn end_request(_kind: c_int, _module: c_int) -> ffi::zend_result {
    run(|extension| {
        for &step in extension.end_request {
            survive(|| drop(step()));
        }
        survive(|| state::reset_locals(true));
    })
}

extern "C" fn after_request() -> ffi::zend_result {
    run(|extension| {
        state::reset_locals(false);
        (extension.after_request)(&ValuesGone(()));
    })
}

extern "C" fn describe(module: *mut ffi::zend_module_entry) {
    run(|extension| {
        let text = |text: &str| CString::new(text).unwrap_or_default();
        // SAFETY: each row passes as many C strings as it announces.
        unsafe {
            ffi::php_info_print_table_start();
            for (label, value) in (extension.describe)() {
                ffi::php_info_print_table_row(2, text(label).as_ptr(), text(&value).as_ptr());
            }
            ffi::php_info_print_table_end();
            ffi::display_ini_entries(module);
        }
    });
}
