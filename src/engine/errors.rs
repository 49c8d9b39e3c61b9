//! Exceptions and warnings.

use super::fatal::run_php;
use super::{Class, Object, Str, executor, ffi, name};
use once_cell::sync::Lazy;
use std::ffi::{c_int, c_void};
use std::ptr::null_mut;

/// PHP has an exception under way, or is unwinding for `exit`. Return to it without running more code.
pub struct Thrown(());

pub type Result<T> = std::result::Result<T, Thrown>;

/// Passes `value` on unless the engine call that made it threw.
#[inline(always)]
pub(super) fn checked<T>(value: T) -> Result<T> {
    // SAFETY: the executor's globals are valid as long as the module is loaded.
    if unsafe { (*executor()).exception.is_null() } { Ok(value) } else { Err(Thrown(())) }
}

/// Like [`checked`], for an engine call that may stop halfway at the memory limit.
///
/// Recent builds of PHP don't end the request at once when it passes that limit. They raise the fatal error at the
/// next instruction, and until then `unserialize()` fails on any text. Raising it here keeps that failure from being
/// taken for a damaged text.
pub(super) fn checked_for_memory<T>(value: T) -> Result<T> {
    type Raise = Option<extern "C" fn()>;
    // Looked up when running, since one build of the extension serves all releases of a PHP series.
    // SAFETY: the address is null, or that of a function without arguments. It does nothing unless that error is
    // waiting, and the engine itself calls it after each native function.
    static RAISE: Lazy<Raise> = Lazy::new(|| unsafe {
        std::mem::transmute::<*mut c_void, Raise>(libc::dlsym(libc::RTLD_DEFAULT, c"zend_handle_delayed_oom".as_ptr()))
    });
    checked(())?;
    if let Some(raise) = *RAISE {
        run_php(|| raise());
    }
    checked(value)
}

fn message(parts: &[&str]) -> Str {
    Str::new(parts.concat().as_bytes())
}

#[cold]
pub(super) fn throw(class: *mut ffi::zend_class_entry, parts: &[&str]) -> Thrown {
    let message = message(parts);
    // SAFETY: the format takes one C string, and PHP's strings end in a NUL.
    run_php(|| unsafe { ffi::zend_throw_error(class, c"%s".as_ptr(), message.bytes().as_ptr()) });
    Thrown(())
}

/// Throws an `Error`.
pub fn error(parts: &[&str]) -> Thrown {
    throw(null_mut(), parts)
}

pub fn type_error(parts: &[&str]) -> Thrown {
    // SAFETY: the engine sets this class at start-up.
    throw(unsafe { ffi::zend_ce_type_error }, parts)
}

/// Throws a `RuntimeException`, for a fault that is not the program's.
pub fn runtime_exception(parts: &[&str]) -> Thrown {
    throw(Class::find(name!("runtimeexception")).map_or(null_mut(), |class| class.0.as_ptr()), parts)
}

#[cold]
pub(super) fn raise(level: u32, parts: &[&str]) -> Result<()> {
    let message = message(parts);
    // SAFETY: the format takes one C string, and PHP's strings end in a NUL.
    run_php(|| unsafe { ffi::zend_error(level as c_int, c"%s".as_ptr(), message.bytes().as_ptr()) });
    checked(())
}

/// Raises an `E_WARNING`, which an error handler may turn into an exception.
pub fn warn(parts: &[&str]) -> Result<()> {
    raise(ffi::E_WARNING, parts)
}

/// While one exists only fatal errors are reported, and no error handler is called.
pub(super) struct Quiet {
    reported: c_int,
    handled: c_int,
}

impl Quiet {
    pub fn new() -> Self {
        // SAFETY: the executor's globals are valid throughout a request, and these two are plain numbers.
        unsafe {
            let (reported, handled) = ((*executor()).error_reporting, (*executor()).user_error_handler_error_reporting);
            (*executor()).error_reporting &= ffi::E_FATAL_ERRORS as c_int;
            (*executor()).user_error_handler_error_reporting = 0;
            Self { reported, handled }
        }
    }
}

impl Drop for Quiet {
    fn drop(&mut self) {
        // SAFETY: as above.
        unsafe {
            (*executor()).error_reporting = self.reported;
            (*executor()).user_error_handler_error_reporting = self.handled;
        }
    }
}

/// Runs `cleanup` even if `outcome` is an exception. That wins over one from the cleanup, but not over its `exit`.
pub fn finally<T>(outcome: Result<T>, cleanup: impl FnOnce() -> Result<()>) -> Result<T> {
    let globals = executor();
    // SAFETY: the exception is set aside and put back as the engine does around a destructor. The loser's count is
    // released only once the winner is in place.
    unsafe {
        let first = std::mem::replace(&mut (*globals).exception, null_mut());
        if first.is_null() {
            return cleanup().and(outcome);
        }
        let thrown_at = (*globals).opline_before_exception;
        let _ = cleanup();
        let second = (*globals).exception;
        let is_exit = !second.is_null() && ffi::zend_is_unwind_exit(second);
        let (winner, loser) = if is_exit { (second, first) } else { (first, second) };
        ((*globals).exception, (*globals).opline_before_exception) = (winner, thrown_at);
        if !loser.is_null() {
            drop(Object::adopt(loser));
        }
    }
    Err(Thrown(()))
}
