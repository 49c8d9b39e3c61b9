//! The module's entry and its life cycle.

use super::entry::or_on_panic;
use super::fatal::{run_php, survive};
use super::memory::keep_for_ever;
use super::request::server_name;
use super::signature::function_list;
use super::{
    Alone, Fixed, Include, Result, Setting, Signature, executor, ffi, first_to_end, include, patch, setting, state,
};
use crate::EXTENSION;
use crate::state::{SERVER, request};
use std::ffi::{CStr, CString, c_char, c_int, c_void};

/// What the extension does at each point of PHP's life.
pub struct Extension {
    pub name: &'static CStr,
    pub version: &'static CStr,
    pub settings: &'static [&'static Setting],
    pub functions: fn() -> Vec<Signature>,
    pub include: Include,
    pub read_host_settings: fn(),
    /// Asked once, when PHP starts. If so, the extension has its functions and settings, and hooks into nothing.
    pub must_stay_out: fn() -> bool,
    /// In the server's first process, before it forks workers.
    pub start: fn(&Alone),
    pub stop: fn(&Alone),
    /// Before PHP reports it. This may come in the middle of anything, so it must run no PHP code and borrow no state.
    pub on_fatal_error: fn(),
    /// The last chances to run PHP code in a request. Each runs even if one before it was fatal.
    pub end_request: &'static [fn() -> Result<()>],
    /// When the request's code and values are gone.
    pub after_request: fn(&ValuesGone),
    /// Rows for `phpinfo()`.
    pub describe: fn() -> Vec<(&'static str, String)>,
}

/// Proof that this worker is between requests, so that none of its PHP values points into the extension's memory.
pub struct ValuesGone(());

/// What `get_module()` returns.
#[repr(transparent)]
pub struct ModuleEntry(*mut ffi::zend_module_entry);

#[derive(Clone, Copy, PartialEq)]
enum Standing {
    LoadedLate,
    StaysOut,
    Started,
}

pub struct Module {
    standing: Fixed<Standing>,
    /// How many modules there were when we last hooked into them.
    known_modules: Fixed<u32>,
    /// The function of a pool's module that would have been the first to end a request.
    pub(super) first_to_end: Fixed<Option<first_to_end::End>>,
}

impl Module {
    pub const fn new() -> Self {
        Self { standing: Fixed::new(Standing::StaysOut), known_modules: Fixed::new(0), first_to_end: Fixed::new(None) }
    }
}

const SUCCESS: ffi::zend_result = ffi::ZEND_RESULT_CODE_SUCCESS;

pub fn module_entry() -> ModuleEntry {
    // SAFETY: an entry of zeros has no callbacks and no globals; the build id is a static string.
    let (mut entry, build_id): (ffi::zend_module_entry, _) =
        unsafe { (std::mem::zeroed(), ffi::ext_php_rs_php_build_id()) };
    entry.size = size_of::<ffi::zend_module_entry>() as u16;
    entry.zend_api = ffi::ZEND_MODULE_API_NO;
    entry.zts = cfg!(php_zts).into();
    entry.build_id = build_id;
    entry.name = EXTENSION.name.as_ptr();
    entry.version = EXTENSION.version.as_ptr();
    entry.functions = function_list((EXTENSION.functions)(), 0);
    entry.module_startup_func = Some(start);
    entry.module_shutdown_func = Some(stop);
    entry.request_startup_func = Some(start_request);
    entry.request_shutdown_func = Some(end_request);
    entry.post_deactivate_func = Some(after_request);
    entry.info_func = Some(describe);
    state::declare_globals(&mut entry);
    ModuleEntry(keep_for_ever(vec![entry]))
}

/// Such a module does nothing: OPcache has started before it, and other pools share OPcache.
pub fn is_loaded_late() -> bool {
    SERVER.module.standing.get() == Standing::LoadedLate
}

/// What [`Extension::must_stay_out`] said.
pub fn stays_out() -> bool {
    SERVER.module.standing.get() == Standing::StaysOut
}

fn run(step: impl FnOnce()) -> ffi::zend_result {
    or_on_panic(ffi::ZEND_RESULT_CODE_FAILURE, || {
        if !is_loaded_late() {
            step();
        }
        SUCCESS
    })
}

extern "C" fn start(kind: c_int, module: c_int) -> ffi::zend_result {
    if kind != ffi::MODULE_PERSISTENT as c_int {
        super::log_even_to_stderr("dl() can't load this extension. Add extension=fastroles to php.ini.");
        return ffi::ZEND_RESULT_CODE_FAILURE;
    }
    let alone = &Alone(());
    // Failing would be fatal in every worker of the pool.
    // SAFETY: the call only reports.
    if i64::from(unsafe { ffi::php_get_module_initialized() }) != 0 {
        super::log("A pool's php_admin_value[extension] loads this extension too late, so it stays off. Use php.ini.");
        SERVER.module.standing.set(alone, Standing::LoadedLate);
        // Other pools share the compiled code. OPcache takes only a persistent module for granted, and would turn
        // `function_exists()` of our functions into `true`.
        // SAFETY: this is our entry, and PHP unloads a temporary module early only after `dl()`, which pools lack.
        unsafe { (*(*executor()).current_module).type_ = ffi::MODULE_TEMPORARY as u8 };
        return SUCCESS;
    }
    run(|| {
        setting::register(EXTENSION.settings, module);
        (EXTENSION.read_host_settings)();
        let standing = if (EXTENSION.must_stay_out)() { Standing::StaysOut } else { Standing::Started };
        SERVER.module.standing.set(alone, standing);
        keep_file_cache_apart();
        if !stays_out() {
            include::hook_inside_opcache(alone);
            super::fatal::observe(alone);
            (EXTENSION.start)(alone);
            // SAFETY: PHP is starting, and has yet to start its Zend extensions.
            unsafe { fastroles_around_end_of_start(hook_into_modules, hook_around_opcache) };
        }
    })
}

unsafe extern "C" {
    // From `startup.c`.
    fn fastroles_around_end_of_start(first: extern "C" fn(), last: extern "C" fn());

    // From zend_system_id.h, which the bindings don't read. `layouts.c` checks it.
    fn zend_add_system_entropy(
        module: *const c_char,
        hook: *const c_char,
        data: *const c_void,
        size: usize,
    ) -> ffi::zend_result;
}

/// When all modules have started, and before OPcache preloads: the JIT builds handlers' addresses into that code.
extern "C" fn hook_into_modules() {
    run(|| {
        let alone = &Alone(());
        SERVER.module.known_modules.set(alone, first_to_end::module_count());
        patch::install_missing(alone);
    });
}

/// The last step of PHP's start.
extern "C" fn hook_around_opcache() {
    run(|| include::hook_outside_opcache(&Alone(())));
}

/// Compiled code calls our functions without checking that they exist, and has our notes or lacks them. So OPcache's
/// files must not serve a PHP without the extension, with another version of it, or where it stays out.
fn keep_file_cache_apart() {
    let state = [u8::from(stays_out())];
    // SAFETY: the names are C strings, and the call only reads them and the data. It can't fail while PHP starts.
    unsafe {
        zend_add_system_entropy(EXTENSION.name.as_ptr(), EXTENSION.version.as_ptr(), state.as_ptr().cast(), state.len())
    };
}

extern "C" fn stop(_kind: c_int, module: c_int) -> ffi::zend_result {
    run(|| {
        let alone = &Alone(());
        if SERVER.module.standing.set(alone, Standing::StaysOut) != Standing::StaysOut {
            patch::uninstall_all(alone);
        }
        include::unhook(alone);
        (EXTENSION.stop)(alone);
        setting::unregister(module);
    })
}

/// A pool of PHP-FPM can load further modules, such as `mysqli`, after PHP has started. Its workers have one thread.
extern "C" fn start_request(_kind: c_int, _module: c_int) -> ffi::zend_result {
    let Module { standing, known_modules, .. } = &SERVER.module;
    let has_new_module = standing.get() == Standing::Started && known_modules.get() != first_to_end::module_count();
    if has_new_module && server_name() == b"fpm-fcgi" {
        run(|| first_to_end::step_ahead(&Alone(()), known_modules.get()));
        hook_into_modules();
    }
    SUCCESS
}

/// This runs before any other module ends its request, since the PHP code that we call may need any of them.
pub(super) extern "C" fn end_request(_kind: c_int, _module: c_int) -> ffi::zend_result {
    if SERVER.module.standing.get() == Standing::Started && !request().lasting.has_ended.replace(true) {
        for &step in EXTENSION.end_request {
            survive(|| drop(step()));
        }
        survive(state::end_request);
    }
    SUCCESS
}

/// Also for a module that was loaded late, since its functions can be called.
extern "C" fn after_request() -> ffi::zend_result {
    or_on_panic((), || {
        (EXTENSION.after_request)(&ValuesGone(()));
        super::request::restore_memory_limit();
        state::forget_request(&ValuesGone(()));
    });
    SUCCESS
}

extern "C" fn describe(module: *mut ffi::zend_module_entry) {
    run(|| {
        let text = |text: &str| CString::new(text).unwrap_or_default();
        let rows: Vec<_> = (EXTENSION.describe)().iter().map(|(label, value)| (text(label), text(value))).collect();
        // SAFETY: each row passes as many C strings as it announces. Printing may run an output callback.
        run_php(|| unsafe {
            ffi::php_info_print_table_start();
            for (label, value) in &rows {
                ffi::php_info_print_table_row(2, label.as_ptr(), value.as_ptr());
            }
            ffi::php_info_print_table_end();
            ffi::display_ini_entries(module);
        });
    });
}
