//! `class_alias()` for the native classes, which PHP 8.2 refuses for any internal class.

use super::errors::checked;
use super::fatal::run_php;
use super::{Call, Class, Result, Value, ffi, warn};

/// Answers a call of `class_alias()` whose class `is_native`.
pub fn alias_native_class(call: &Call, is_native: impl Fn(Class) -> bool) -> Result<Option<Value>> {
    let [name, alias, ..] = call.arguments() else { return Ok(None) };
    let Some((name, alias)) = name.as_str().zip(alias.as_str()).filter(|_| !cfg!(php83)) else { return Ok(None) };
    // SAFETY: the name is live, and without autoloading no PHP code runs.
    let found =
        unsafe { ffi::zend_lookup_class_ex(name.as_ptr(), std::ptr::null_mut(), ffi::ZEND_FETCH_CLASS_NO_AUTOLOAD) };
    let Some(class) = std::ptr::NonNull::new(found).map(Class).filter(|class| is_native(*class)) else {
        return Ok(None);
    };
    // SAFETY: the engine copies the name into the request's part of the class table.
    let outcome = run_php(|| unsafe {
        ffi::zend_register_class_alias_ex(alias.bytes().as_ptr().cast(), alias.bytes().len(), class.0.as_ptr(), false)
    });
    let is_added = checked(outcome == ffi::ZEND_RESULT_CODE_SUCCESS)?;
    if !is_added {
        warn(&["Cannot declare class ", &alias.to_string(), ", because the name is already in use"])?;
    }
    Ok(Some(is_added.into()))
}
