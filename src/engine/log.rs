//! PHP's error log.
//!
//! On the command line that log is often the standard error, where any text fails a PHPUnit test or makes cron send
//! mail. So a line goes there only if somebody asked for it, or PHP is about to print an error itself.

use super::globals::process;
use super::request::server_name;
use super::{Setting, ffi};
use std::ffi::{CStr, CString, OsStr, c_char};
use std::mem::MaybeUninit;
use std::os::unix::{ffi::OsStrExt, fs::MetadataExt};
use std::path::{Path, PathBuf};

pub static LOG_TO_STDERR: Setting = Setting::per_directory(c"fastroles.log_to_stderr", c"0");

/// Writes to PHP's error log, never to the page or an error handler, and never unasked to a command's output.
pub fn log(text: &str) {
    if !is_command() || LOG_TO_STDERR.is_on() || has_log_of_its_own() {
        log_even_to_stderr(text);
    }
}

pub fn log_even_to_stderr(text: &str) {
    let line = format!("fastroles: {text}\0");
    // SAFETY: the line ends in a NUL.
    unsafe { ffi::php_log_err_with_severity(line.as_ptr().cast(), libc::LOG_WARNING) };
}

fn is_command() -> bool {
    matches!(server_name(), b"cli" | b"phpdbg")
}

/// PHP falls back on the standard error if it can't write to `error_log`, and containers often name it there.
fn has_log_of_its_own() -> bool {
    // SAFETY: the setting is null or a C string, and nothing changes it while we look.
    let Some(setting) = (unsafe { (*process()).error_log.as_ref().map(|start| CStr::from_ptr(start)) }) else {
        return false;
    };
    if setting == c"syslog" {
        return true;
    }
    let path = &current_folder().join(OsStr::from_bytes(setting.to_bytes()));
    match path.metadata() {
        Ok(file) => file.is_file() && is_writable(path) && !is_output(&file),
        Err(_) => path.parent().is_some_and(is_writable),
    }
}

/// With threads, PHP's is not the process's.
fn current_folder() -> PathBuf {
    unsafe extern "C" {
        // From fopen_wrappers.h. `layouts.c` checks it.
        fn expand_filepath(path: *const c_char, result: *mut c_char) -> *mut c_char;
    }
    let mut result = [0; libc::PATH_MAX as usize];
    // SAFETY: the call writes a C string of at most that length, and gives its address or null.
    let found = unsafe { expand_filepath(c".".as_ptr(), result.as_mut_ptr()).as_ref().map(|at| CStr::from_ptr(at)) };
    OsStr::from_bytes(found.unwrap_or(c".").to_bytes()).into()
}

fn is_writable(path: &Path) -> bool {
    // SAFETY: the call only reads the C string.
    CString::new(path.as_os_str().as_bytes()).is_ok_and(|path| unsafe { libc::access(path.as_ptr(), libc::W_OK) } == 0)
}

fn is_output(file: &std::fs::Metadata) -> bool {
    [libc::STDOUT_FILENO, libc::STDERR_FILENO].into_iter().any(|stream| {
        let mut found = MaybeUninit::uninit();
        // SAFETY: the call fills the struct if it succeeds.
        unsafe {
            libc::fstat(stream, found.as_mut_ptr()) == 0
                && (found.assume_init().st_dev, found.assume_init().st_ino) == (file.dev(), file.ino())
        }
    })
}
