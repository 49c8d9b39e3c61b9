//! Assigning into, and unsetting in, things that are not arrays.

use super::errors::{checked, raise};
use super::fatal::run_php;
use super::{Object, Place, Raw, Result, Value, error, ffi, type_error};

pub(super) fn deprecate_false_as_array() -> Result<()> {
    raise(ffi::E_DEPRECATED, &["Automatic conversion of false to array is deprecated"])
}

/// Applies `path` to something that is no array and doesn't become one.
#[cold]
pub(super) fn change_other(container: &Value, path: &[&Value], value: Option<&Value>) -> Result<()> {
    match (container.kind(), container.as_object()) {
        (_, Some(object)) => change_object(object, path, value),
        (ffi::IS_NULL, _) => Ok(()),
        (ffi::IS_FALSE, _) => deprecate_false_as_array(),
        (ffi::IS_STRING, _) if value.is_none() && path.len() == 1 => Err(error(&["Cannot unset string offsets"])),
        #[cfg(php83)]
        (ffi::IS_STRING, _) if value.is_none() && !path[0].is_numeric() => Err(error(&["Cannot unset string offsets"])),
        (ffi::IS_STRING, _) if !path[0].is_scalar() || (path[0].as_str().is_some() && !path[0].is_numeric()) => {
            Err(type_error(&["Cannot access offset of type ", path[0].type_name(), " on string"]))
        }
        // PHP would overwrite one character if this were the last key. No role or grant lives there.
        (ffi::IS_STRING, _) if path.len() == 1 => Ok(()),
        (ffi::IS_STRING, _) => Err(error(&["Cannot use string offset as an array"])),
        _ if value.is_none() => Err(error(&["Cannot unset offset in a non-array variable"])),
        _ => Err(error(&["Cannot use a scalar value as an array"])),
    }
}

fn change_object(object: &Object, path: &[&Value], value: Option<&Value>) -> Result<()> {
    let (handlers, target, offset) = (object.handlers(), object.as_ptr(), path[0].as_zval());
    const PRESENT: &str = "every object has this handler";
    let mut inner = Value::NULL;
    let own = &raw mut inner.0;
    // SAFETY: the object, the offset and the value are held for each call. `inner` takes a count of
    // what the object lent, which may be a reference, and is only walked and released.
    unsafe {
        match (path.len(), value) {
            (1, Some(value)) => {
                let write = handlers.write_dimension.expect(PRESENT);
                run_php(|| write(target, offset, value.as_zval()));
            }
            (1, None) => {
                let unset = handlers.unset_dimension.expect(PRESENT);
                run_php(|| unset(target, offset));
            }
            _ => {
                let mode = if value.is_some() { ffi::BP_VAR_W } else { ffi::BP_VAR_UNSET } as i32;
                let read = handlers.read_dimension.expect(PRESENT);
                let lent = run_php(|| read(target, offset, mode, own.cast())).cast::<Raw>();
                if !lent.is_null() && lent != own {
                    inner = (*lent.cast::<Value>()).clone();
                }
            }
        }
    }
    checked(())?;
    if path.len() == 1 {
        return Ok(());
    }
    if !matches!(inner.kind(), ffi::IS_REFERENCE | ffi::IS_OBJECT) {
        let class = object.class().name().to_string();
        raise(ffi::E_NOTICE, &["Indirect modification of overloaded element of ", &class, " has no effect"])?;
    }
    Place::variable(&mut inner).change(&path[1..], value)
}
