//! PHP's serialized format, through PHP's own reader and writer.

use super::errors::{Quiet, checked_for_memory};
use super::fatal::run_php;
use super::globals::standard;
use super::{Array, Raw, Result, Setting, Str, Value, ffi};
use std::ptr::null_mut;

/// `serialize( $value )`
pub fn serialize(value: &Value) -> Result<Str> {
    let mut buffer = ffi::smart_str { s: null_mut(), a: 0 };
    let (buffer_out, _lock) = (&raw mut buffer, Lock::new());
    // SAFETY: the calls are those of `serialize()`. The buffer has room for a closing NUL, and its string is ours.
    unsafe {
        run_php(|| {
            let mut context = ffi::php_var_serialize_init();
            ffi::php_var_serialize(buffer_out, value.as_zval(), &mut context);
            ffi::php_var_serialize_destroy(context);
        });
        if buffer.s.is_null() {
            return checked_for_memory(Str::new(b""));
        }
        (&raw mut (*buffer.s).val).cast::<u8>().add((*buffer.s).len).write(0);
        checked_for_memory(Str::adopt(buffer.s))
    }
}

/// Decodes `text` without creating any object of a declared class, and without a warning. If it doesn't decode,
/// gives the offset where reading stopped. `deepest` takes the place of `unserialize_max_depth`.
pub fn unserialize_data(text: &Str, deepest: Option<usize>) -> Result<std::result::Result<Value, usize>> {
    let (bytes, no_classes) = (text.bytes(), Array::with_capacity(0));
    // From PHP 8.4 on, a string in the `S:` format is deprecated, so more than warnings must be kept quiet.
    let (mut result, _lock, _quiet) = (Raw::UNDEF, Lock::new(), Quiet::new());
    let result = &raw mut result;
    // SAFETY: the calls are those of `unserialize()`, on bytes that end in a NUL.
    let (is_decoded, cursor) = run_php(|| unsafe {
        let (mut cursor, mut context) = (bytes.as_ptr(), ffi::php_var_unserialize_init());
        if let Some(deepest) = deepest {
            ffi::php_var_unserialize_set_max_depth(context, deepest as i64);
        }
        ffi::php_var_unserialize_set_allowed_classes(context, no_classes.table());
        let is_decoded = ffi::php_var_unserialize(result.cast(), &mut cursor, bytes.as_ptr_range().end, &mut context);
        ffi::php_var_unserialize_destroy(context);
        (is_decoded != 0, cursor)
    });
    // SAFETY: the result, whole or partial, is ours.
    let value = unsafe { Value::adopt(*result) };
    checked_for_memory(if is_decoded { Ok(value) } else { Err(cursor.addr() - bytes.as_ptr().addr()) })
}

/// Keeps our context apart from that of a `serialize()` or `unserialize()` that is under way.
struct Lock;

impl Lock {
    fn new() -> Self {
        // SAFETY: the standard extension's globals are valid as long as the module is loaded.
        unsafe { (*standard()).serialize_lock += 1 };
        Self
    }
}

impl Drop for Lock {
    fn drop(&mut self) {
        // SAFETY: as above.
        unsafe { (*standard()).serialize_lock -= 1 };
    }
}

/// Whether `unserialize_max_depth` surely lets arrays be nested this deep.
pub fn may_unserialize_to(depth: usize) -> bool {
    // Where the standard extension keeps the number depends on a compiler's flag that PHP's headers don't record.
    const LIMIT: Setting = Setting::per_directory(c"unserialize_max_depth", c"");
    LIMIT.decimal().is_some_and(|limit| limit <= 0 || limit >= depth as i64)
}
