//! PHP's serialized format, through PHP's own reader and writer.

use super::errors::checked_for_memory;
use super::{Array, Result, Str, Value, executor, ffi};
use std::ptr::null_mut;

/// `serialize( $value )`
pub fn serialize(value: &Value) -> Result<Str> {
    let mut buffer = ffi::smart_str { s: null_mut(), a: 0 };
    // SAFETY: the calls are those of `serialize()`. The lock keeps our context apart from one that is
    // under way. The buffer has room for a closing NUL, and its string is ours.
    unsafe {
        ffi::basic_globals.serialize_lock += 1;
        let mut context = ffi::php_var_serialize_init();
        ffi::php_var_serialize(&mut buffer, value.as_zval(), &mut context);
        ffi::php_var_serialize_destroy(context);
        ffi::basic_globals.serialize_lock -= 1;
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
    without_warnings(|| decode(text, deepest))
}

/// From PHP 8.4 on, a string in the `S:` format is deprecated.
const QUIETED: i32 = (ffi::E_WARNING | ffi::E_NOTICE | ffi::E_DEPRECATED) as i32;

/// Like `@`, but a plugin's error handler isn't called either.
fn without_warnings<T>(work: impl FnOnce() -> T) -> T {
    // SAFETY: the executor's globals are valid throughout a request, and these two are plain numbers.
    unsafe {
        let masks = [&raw mut (*executor()).error_reporting, &raw mut (*executor()).user_error_handler_error_reporting];
        let before = masks.map(|mask| mask.replace(*mask & !QUIETED));
        let result = work();
        masks.into_iter().zip(before).for_each(|(mask, before)| mask.write(before));
        result
    }
}

fn decode(text: &Str, deepest: Option<usize>) -> Result<std::result::Result<Value, usize>> {
    let bytes = text.bytes().as_ptr_range();
    let (mut cursor, no_classes) = (bytes.start, Array::with_capacity(0));
    // SAFETY: the calls are those of `unserialize()`, on bytes that end in a NUL. The lock keeps our
    // context apart from one that is under way. The result, whole or partial, is ours.
    unsafe {
        ffi::basic_globals.serialize_lock += 1;
        let mut context = ffi::php_var_unserialize_init();
        if let Some(deepest) = deepest {
            ffi::php_var_unserialize_set_max_depth(context, deepest as i64);
        }
        ffi::php_var_unserialize_set_allowed_classes(context, no_classes.table());
        let mut result = Value::NULL;
        let decoded = ffi::php_var_unserialize((&raw mut result).cast(), &mut cursor, bytes.end, &mut context) != 0;
        ffi::php_var_unserialize_destroy(context);
        let value = Some(Value::adopt(result.into_raw())).filter(|_| decoded);
        ffi::basic_globals.serialize_lock -= 1;
        checked_for_memory(value.ok_or(cursor.addr() - bytes.start.addr()))
    }
}

/// Whether `unserialize_max_depth` lets arrays be nested this deep.
pub fn may_unserialize_to(depth: usize) -> bool {
    // SAFETY: the standard extension's globals are valid as long as the module is loaded.
    let limit = unsafe { ffi::basic_globals.unserialize_max_depth };
    limit <= 0 || limit >= depth as i64
}
