//! Seeing which files PHP is about to compile, and skipping one.

use super::entry::or_on_panic;
use super::fatal::run_php;
use super::notes::{Compiled, Declared};
use super::{Alone, Fixed, Str, compiler, constant, executor, ffi, name};
use crate::EXTENSION;
use crate::state::SERVER;
use std::ffi::c_int;
use std::ptr::null_mut;

type Compile = unsafe extern "C" fn(*mut ffi::zend_file_handle, c_int) -> *mut ffi::zend_op_array;

/// What the extension wants of includes.
pub struct Include {
    /// Given the path as the script wrote it: whether to count the file as included without reading it.
    pub should_skip: fn(&Str) -> bool,
    /// Whether this request has classes that other requests lack.
    pub has_revealed_classes: fn() -> bool,
    /// For each file that is compiled from its source.
    pub add_notes: fn(&Compiled),
}

/// The compilers that our two hooks pass a file on to.
pub struct CompilerHooks {
    inside_next: Fixed<Option<Compile>>,
    outside_next: Fixed<Option<Compile>>,
}

impl CompilerHooks {
    pub const fn new() -> Self {
        Self { inside_next: Fixed::new(None), outside_next: Fixed::new(None) }
    }
}

/// At start-up, before OPcache wraps the compiler.
pub(super) fn hook_inside_opcache(alone: &Alone) {
    SERVER.compiler_hooks.inside_next.set(alone, hook(alone, compile_inside));
}

/// After OPcache wrapped the compiler.
pub(super) fn hook_outside_opcache(alone: &Alone) {
    SERVER.compiler_hooks.outside_next.set(alone, hook(alone, compile_outside));
}

fn hook(_: &Alone, own: Compile) -> Option<Compile> {
    // SAFETY: extensions chain this pointer, and nothing is being compiled.
    unsafe { std::ptr::replace(&raw mut ffi::zend_compile_file, Some(own)) }
}

/// Removes each of our hooks that is outermost. If another extension has wrapped one, it goes when that extension
/// restores the original.
pub(super) fn unhook(_: &Alone) {
    let CompilerHooks { inside_next, outside_next } = &SERVER.compiler_hooks;
    for (own, next) in [(compile_outside as Compile, outside_next), (compile_inside, inside_next)] {
        // SAFETY: PHP is shutting down, and compiles nothing more.
        unsafe {
            if ffi::zend_compile_file.is_some_and(|top| std::ptr::fn_addr_eq(top, own)) {
                ffi::zend_compile_file = next.get();
            }
        }
    }
}

pub fn is_preloading() -> bool {
    // SAFETY: the compiler's globals are valid as long as the module is loaded.
    unsafe { (*compiler()).compiler_options & ffi::ZEND_COMPILE_PRELOAD != 0 }
}

/// Whether PHP would read `path` from the disk as it is: through no stream wrapper, and within `open_basedir`.
pub fn is_plain_file(path: &Str) -> bool {
    let bytes = path.bytes();
    // SAFETY: the path ends in a NUL. The first call warns if the path names a wrapper that doesn't exist.
    !bytes.contains(&0)
        && run_php(|| unsafe {
            ffi::php_stream_locate_url_wrapper(bytes.as_ptr().cast(), null_mut(), 0)
                == &raw mut ffi::php_plain_files_wrapper
                && ffi::php_check_open_basedir_ex(bytes.as_ptr().cast(), 0) == 0
        })
}

/// Has notes added to the code. Also keeps OPcache from storing a subclass already bound to a native class: a
/// request on stock may run it.
unsafe extern "C" fn compile_inside(file: *mut ffi::zend_file_handle, kind: c_int) -> *mut ffi::zend_op_array {
    // SAFETY: the call is passed on as it came. OPcache, which alone asks for delayed binding,
    // restores the options afterwards.
    unsafe {
        let options = &raw mut (*compiler()).compiler_options;
        if *options & ffi::ZEND_COMPILE_DELAYED_BINDING != 0 {
            if (EXTENSION.include.has_revealed_classes)() {
                *options |= ffi::ZEND_COMPILE_IGNORE_INTERNAL_CLASSES;
            }
            if binds_static_calls_across_files() {
                *options |= ffi::ZEND_COMPILE_IGNORE_USER_FUNCTIONS;
            }
        }
        let before = Declared::now();
        let script = SERVER.compiler_hooks.inside_next.get().map_or(null_mut(), |next| next(file, kind));
        if let Some(compiled) = Compiled::new(&*file, script, before) {
            or_on_panic((), || (EXTENSION.include.add_notes)(&compiled));
        }
        script
    }
}

/// Older builds of PHP compile a call such as `WP_User::get_data_by()` on the assumption that the method is written
/// in PHP. If a stock request compiled it, a native request that shares the code would crash. Preventing that
/// assumption costs nothing, since OPcache's optimizer makes up for it.
fn binds_static_calls_across_files() -> bool {
    matches!(constant(name!("PHP_VERSION_ID")).and_then(|id| id.as_int()), Some(..80226 | 80300..80314))
}

unsafe extern "C" fn compile_outside(file: *mut ffi::zend_file_handle, kind: c_int) -> *mut ffi::zend_op_array {
    // SAFETY: the engine passes a live handle, whose names are live strings or null.
    unsafe {
        // `php -l`, `highlight_file()` and the main script come here with no code running.
        if !(*file).filename.is_null() && !(*executor()).current_execute_data.is_null() {
            let stand_in = or_on_panic(None, || {
                let path = Str::share((*file).filename);
                (EXTENSION.include.should_skip)(&path).then(|| empty_script(&path))
            });
            if let Some(script) = stand_in {
                return script;
            }
        }
        compile_unseen(file, kind)
    }
}

/// Compiles a file, or takes it from OPcache, without asking whether to skip it.
///
/// # Safety
/// `file` is a live handle, and a request is running.
pub(super) unsafe fn compile_unseen(file: *mut ffi::zend_file_handle, kind: c_int) -> *mut ffi::zend_op_array {
    // SAFETY: as the caller promises.
    SERVER.compiler_hooks.outside_next.get().map_or(null_mut(), |next| unsafe { next(file, kind) })
}

/// OPcache remembers the script that it last looked up for the running instruction, and gives it to that
/// instruction's next include, whichever file that names. So our own look-ups belong to no instruction.
pub(super) fn outside_any_frame<R: Copy>(look_up: impl FnOnce() -> R + Copy) -> R {
    // SAFETY: PHP finds and compiles its main script without a frame too, and has none after a fatal error.
    run_php(|| unsafe {
        let running = std::mem::replace(&mut (*executor()).current_execute_data, null_mut());
        let found = look_up();
        (*executor()).current_execute_data = running;
        found
    })
}

/// A script that does nothing, listed as included so that a later `require_once` passes over the file.
fn empty_script(path: &Str) -> *mut ffi::zend_op_array {
    // SAFETY: the resolver returns a string that is ours, or null; the table takes its own count.
    unsafe {
        let resolved =
            outside_any_frame(|| ffi::zend_resolve_path.map_or(null_mut(), |resolve| resolve(path.as_ptr())));
        let real_path = if resolved.is_null() { path.clone() } else { Str::adopt(resolved) };
        ffi::zend_hash_add_empty_element(&raw mut (*executor()).included_files, real_path.as_ptr());
        let position = ffi::_zend_compile_position_ZEND_COMPILE_POSITION_AFTER_OPEN_TAG;
        let source = Str::new(b"return 1;");
        let script = run_php(|| ffi::compile_string(source.as_ptr(), real_path.bytes().as_ptr().cast(), position));
        // It comes out as eval() code, which hardening extensions refuse to run.
        script.as_mut().into_iter().for_each(|script| script.type_ = ffi::ZEND_USER_FUNCTION as u8);
        script
    }
}
