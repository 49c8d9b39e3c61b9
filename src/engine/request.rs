//! The running request: its globals, constants and condition.

use super::assign::store;
use super::globals::{process, server};
use super::table::{find, find_or_add};
use super::{Key, Raw, Str, Value, executor, ffi, name, request, with_frames};

/// The global's zval, if it is set.
#[inline(always)]
pub(super) fn global_slot(name: &Str) -> Option<*mut Raw> {
    // SAFETY: the symbol table holds zvals, or pointers to those in the running script's frame.
    unsafe {
        let mut slot = find(&raw const (*executor()).symbol_table, Key::from(name));
        if slot.as_ref()?.kind() == ffi::IS_INDIRECT {
            slot = (*slot).payload.cast();
        }
        ((*slot).kind() != ffi::IS_UNDEF).then_some(slot)
    }
}

/// The global's zval, set to null if it wasn't set.
pub(super) fn create_global(name: &Str) -> *mut Raw {
    // SAFETY: the symbol table is never shared, and an entry that is unset needs no release.
    global_slot(name).unwrap_or_else(|| unsafe {
        let table = &raw mut (*executor()).symbol_table;
        let Some(entry) = find(table, Key::from(name)).as_ref() else {
            return find_or_add(table, Key::from(name));
        };
        let slot = entry.payload.cast();
        store(slot, Value::NULL);
        slot
    })
}

/// `$GLOBALS[ $name ] ?? null`
#[inline(always)]
pub fn global(name: &Str) -> Value {
    match global_slot(name) {
        // SAFETY: the slot was found just now.
        Some(slot) => unsafe { Value::read(slot) },
        None => Value::NULL,
    }
}

pub fn has_global(name: &Str) -> bool {
    global_slot(name).is_some()
}

/// Reads a global after `global $name;`, which creates it.
#[inline]
pub fn bind_global(name: &Str) -> Value {
    // SAFETY: the slot was found just now.
    unsafe { Value::read(create_global(name)) }
}

#[inline(always)]
pub fn constant(name: &Str) -> Option<Value> {
    // SAFETY: the table holds pointers to constants, which start with their value.
    unsafe {
        find((*executor()).zend_constants, Key::from(name)).as_ref().map(|entry| Value::read(entry.payload.cast()))
    }
}

/// Whether the script is over, and shutdown functions, destructors or modules are running.
pub fn is_ending() -> bool {
    // SAFETY: the executor's globals are valid as long as the module is loaded.
    u32::from(unsafe { (*executor()).flags }) & ffi::EG_FLAGS_IN_SHUTDOWN != 0
}

/// `PHP_SAPI`
pub(super) fn server_name() -> &'static [u8] {
    // SAFETY: the server's name is a static C string.
    unsafe { std::ffi::CStr::from_ptr(ffi::sapi_module.name).to_bytes() }
}

pub fn is_command_line() -> bool {
    server_name() == b"cli"
}

/// FrankenPHP's worker mode serves many visitors within what is one request to PHP.
pub fn is_in_worker_loop() -> bool {
    let is_handler = |frame: super::Frame| frame.function_name() == Some(b"frankenphp_handle_request");
    // The variable is there when the worker's script starts, and may be gone in its handler.
    super::Function::find(name!("frankenphp_handle_request")).is_some()
        && (global(name!("_SERVER")).as_array().is_some_and(|all| all.has(name!("FRANKENPHP_WORKER")))
            || with_frames(|mut frames| frames.any(is_handler)))
}

/// As the server says, whatever `$_SERVER` holds by now.
pub fn is_get_request() -> bool {
    // SAFETY: during a request the method is null or a C string.
    unsafe {
        (*server())
            .request_info
            .request_method
            .as_ref()
            .is_some_and(|method| std::ffi::CStr::from_ptr(method) == c"GET")
    }
}

/// A variable such as `REMOTE_ADDR` as the web server gave it, whatever `$_SERVER` holds by now.
pub fn server_variable(name: &std::ffi::CStr) -> Option<Vec<u8>> {
    // SAFETY: during a request the server answers with null or a C string of its own, which is copied at once.
    unsafe {
        let ask = ffi::sapi_module.getenv.filter(|_| !(*server()).server_context.is_null())?;
        let value = ask(name.as_ptr(), name.count_bytes());
        (!value.is_null()).then(|| std::ffi::CStr::from_ptr(value).to_bytes().to_vec())
    }
}

/// Whether the request hit the time limit, or its last error was the memory limit.
pub fn ran_out_of_resources() -> bool {
    // SAFETY: the globals are valid, and the last message is a live string or null.
    unsafe {
        let message = (*process()).last_error_message.as_ref().map(|message| super::string::bytes_of(message));
        (*process()).connection_status as u32 & ffi::PHP_CONNECTION_TIMEOUT != 0
            || message.is_some_and(|message| message.starts_with(b"Allowed memory size"))
    }
}

/// Raises the memory limit, for the rest of the request, until `bytes` more can be had.
pub fn reserve_memory(bytes: usize) {
    // SAFETY: PHP restores the configured limit after each request.
    unsafe {
        let needed = ffi::zend_memory_usage(true) + bytes;
        if usize::try_from((*process()).memory_limit).is_ok_and(|limit| limit < needed) {
            ffi::zend_set_memory_limit(needed);
        }
    }
}

/// The same while a fatal error is being reported, after which PHP goes back to the setting. So that is raised too.
pub fn reserve_memory_past_error(bytes: usize) {
    let raise = &request().lasting.raised_memory_limit;
    // SAFETY: the setting is a plain number.
    unsafe {
        let setting = &raw mut (*process()).memory_limit;
        let needed = (ffi::zend_memory_usage(true) + bytes) as i64;
        if raise.get().is_none() && (0..needed).contains(&*setting) {
            reserve_memory(bytes);
            raise.set(Some((setting.replace(needed), needed)));
        }
    }
}

/// For after the request, unless PHP has already put back a setting that the script had changed.
pub(super) fn restore_memory_limit() {
    // SAFETY: the setting is a plain number.
    unsafe {
        if let Some((old, raised)) = request().lasting.raised_memory_limit.get()
            && (*process()).memory_limit == raised
        {
            (*process()).memory_limit = old;
        }
    }
}
