//! The module's entry, its settings and its life cycle.

use super::entry::or_on_panic;
use super::fatal::survive;
use super::signature::function_list;
use super::{Global, Include, Intercept, Result, Signature, executor, ffi, first_to_end, include, state};
use std::ffi::{CStr, CString, c_int};
use std::ptr::null_mut;

/// What the extension does at each point of PHP's life.
pub struct Extension {
    pub name: &'static CStr,
    pub version: &'static CStr,
    pub settings: &'static [&'static Setting],
    pub functions: fn() -> Vec<Signature>,
    pub intercepts: &'static [&'static [&'static Intercept]],
    pub include: Include,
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

/// A php.ini setting.
pub struct Setting {
    name: &'static CStr,
    default: &'static CStr,
    modifiable: u32,
    entry: Global<*mut ffi::zend_ini_entry>,
}

impl Setting {
    /// Set in php.ini or by the server's administrator.
    pub const fn system(name: &'static CStr, default: &'static CStr) -> Self {
        Self { name, default, modifiable: ffi::ZEND_INI_SYSTEM, entry: Global::new(null_mut()) }
    }

    /// Set in `.user.ini` or `.htaccess` as well.
    pub const fn per_directory(name: &'static CStr, default: &'static CStr) -> Self {
        Self { modifiable: ffi::ZEND_INI_SYSTEM | ffi::ZEND_INI_PERDIR, ..Self::system(name, default) }
    }

    /// Gives `parse` a copy of the current value.
    pub fn read<R>(&self, parse: impl FnOnce(&str) -> R) -> R {
        // SAFETY: the entry lives as long as the module, and its value until the setting changes.
        let value = unsafe {
            self.entry.get().as_ref().and_then(|entry| entry.value.as_ref()).map(|value| super::string::bytes_of(value))
        };
        // php.ini has no comments that start with #, but people type them, and PHP's own settings mostly survive that.
        let copy = String::from_utf8_lossy(value.unwrap_or_default()).into_owned();
        parse(copy.split('#').next().unwrap_or_default().trim())
    }

    /// The value as PHP reads a boolean setting.
    pub fn is_on(&self) -> bool {
        self.read(|value| {
            let digits = value.strip_prefix(['-', '+']).unwrap_or(value).chars();
            ["on", "yes", "true"].iter().any(|word| value.eq_ignore_ascii_case(word))
                || digits.take_while(char::is_ascii_digit).any(|digit| digit != '0')
        })
    }
}

/// What `get_module()` returns.
#[repr(transparent)]
pub struct ModuleEntry(*mut ffi::zend_module_entry);

static EXTENSION: Global<Option<&'static Extension>> = Global::new(None);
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

fn run(step: impl FnOnce(&'static Extension)) -> ffi::zend_result {
    or_on_panic(ffi::ZEND_RESULT_CODE_FAILURE, || {
        EXTENSION.get().map(step);
        SUCCESS
    })
}

extern "C" fn start(kind: c_int, module: c_int) -> ffi::zend_result {
    if kind != ffi::MODULE_PERSISTENT as c_int {
        super::log("dl() can't load this extension. Add extension=fastroles to php.ini.");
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
        register_settings(extension.settings, module);
        include::hook_inside_opcache(extension.include);
        (extension.start)();
    })
}

fn register_settings(settings: &[&Setting], module: c_int) {
    // SAFETY: a definition of zeros has no callbacks, and ends the list. The engine copies the
    // strings and files each entry under its name; from 8.3 on it keeps pointing to the list.
    unsafe {
        let mut definitions: Vec<ffi::zend_ini_entry_def> = (0..=settings.len()).map(|_| std::mem::zeroed()).collect();
        for (definition, setting) in definitions.iter_mut().zip(settings) {
            (definition.name, definition.name_length) = (setting.name.as_ptr(), setting.name.count_bytes() as u16);
            (definition.value, definition.value_length) =
                (setting.default.as_ptr(), setting.default.count_bytes() as u32);
            definition.modifiable = setting.modifiable as u8;
        }
        #[used]
        static DEFINITIONS: Global<*const ffi::zend_ini_entry_def> = Global::new(std::ptr::null());
        DEFINITIONS.set(definitions.leak().as_ptr());
        ffi::zend_register_ini_entries(DEFINITIONS.get(), module);
        for setting in settings {
            let found = ffi::zend_hash_str_find(
                (*executor()).ini_directives,
                setting.name.as_ptr(),
                setting.name.count_bytes(),
            );
            setting.entry.set(found.as_ref().map_or(null_mut(), |found| found.value.ptr.cast()));
        }
    }
}

extern "C" fn stop(_kind: c_int, module: c_int) -> ffi::zend_result {
    run(|extension| {
        if HOOKED.replace(false) {
            extension.intercepts.iter().copied().flatten().for_each(|intercept| intercept.uninstall());
            first_to_end::step_back();
        }
        include::unhook();
        (extension.stop)(&ValuesGone(()));
        extension.settings.iter().for_each(|setting| setting.entry.set(null_mut()));
        // SAFETY: nothing points to the entries any more.
        unsafe { ffi::zend_unregister_ini_entries(module) };
    })
}

/// Hooks in before the first request, when every other extension has started.
extern "C" fn start_request(_kind: c_int, _module: c_int) -> ffi::zend_result {
    if HOOKED.replace(true) {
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
