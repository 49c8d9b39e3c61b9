//! Reading `$value[ $offset ]` by PHP's rules, whatever the two turn out to be.

use super::errors::{checked, raise};
use super::fatal::run_php;
use super::{Array, Key, Raw, Result, Value, ffi, name, type_error};

impl Value {
    /// `$value[ $offset ]`
    #[inline(always)]
    pub fn offset(&self, offset: &Value) -> Result<Value> {
        if let Some(found) = self.as_array().zip(Key::of(offset)).and_then(|(array, key)| array.get(key)) {
            return Ok(found);
        }
        self.fetch(offset, ffi::BP_VAR_R)
    }

    /// `$value[ $offset ] ?? null`
    #[inline(always)]
    pub fn offset_or_null(&self, offset: &Value) -> Result<Value> {
        match self.as_array().zip(Key::of(offset)) {
            Some((array, key)) => Ok(array.get(key).unwrap_or_default()),
            None => self.fetch(offset, ffi::BP_VAR_IS),
        }
    }

    /// `isset( $value[ $offset ] )`
    #[inline(always)]
    pub fn has_offset(&self, offset: &Value) -> Result<bool> {
        match self.as_array().zip(Key::of(offset)) {
            Some((array, key)) => Ok(array.has(key)),
            None => self.test_odd_offset(offset, false),
        }
    }

    /// `! empty( $value[ $offset ] )`
    #[inline]
    pub fn has_truthy_offset(&self, offset: &Value) -> Result<bool> {
        match self.as_array().zip(Key::of(offset)) {
            Some((array, key)) => array.get(key).unwrap_or_default().to_bool(),
            None => self.test_odd_offset(offset, true),
        }
    }

    #[cold]
    fn fetch(&self, offset: &Value, mode: u32) -> Result<Value> {
        let mut result = Raw::UNDEF;
        let zval = (&raw mut result).cast();
        // SAFETY: both inputs are live and only read; the result is ours.
        unsafe {
            run_php(|| ffi::zend_fetch_dimension_const(zval, self.as_zval(), offset.as_zval(), mode as i32));
            checked(Value::adopt(result))
        }
    }

    #[cold]
    fn test_odd_offset(&self, offset: &Value, truthy: bool) -> Result<bool> {
        if self.as_array().is_some() {
            let key = to_key(offset, Access::Test)?;
            return if truthy { self.has_truthy_offset(&key) } else { self.has_offset(&key) };
        }
        if let Some(object) = self.as_object() {
            let test = object.handlers().has_dimension.expect("every object has this handler");
            // SAFETY: the object and the offset are held for the call.
            return checked(run_php(|| unsafe { test(object.as_ptr(), offset.as_zval(), truthy.into()) }) != 0);
        }
        if self.as_str().is_none() || !offset.is_scalar() {
            return Ok(false);
        }
        let position = match offset.as_str() {
            Some(_) if !offset.is_numeric() => return Ok(false),
            Some(text) if text.bytes().iter().any(|byte| b".eE".contains(byte)) => return Ok(false),
            Some(_) => offset.to_int()?,
            None => to_int_strictly(offset)?,
        };
        let character = self.fetch(&position.into(), ffi::BP_VAR_IS)?;
        Ok(if truthy { character.is_truthy() } else { !character.is_null() })
    }

    /// The values that `foreach` visits.
    pub fn iterated(&self) -> Result<Array> {
        if let Some(array) = self.as_array() {
            return Ok(array.clone());
        }
        let Some(object) = self.as_object() else {
            super::warn(&["foreach() argument must be of type array|object, ", self.type_name(), " given"])?;
            return Ok(Array::new());
        };
        let values = if object.is_traversable() {
            super::call(name!("iterator_to_array"), &[self, &Value::FALSE])?
        } else {
            super::call(name!("get_object_vars"), &[self])?
        };
        Ok(values.to_array())
    }
}

/// What is done with an offset. PHP's diagnostics depend on it.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Access {
    Test,
    Assign,
    /// The last key in an `unset()`.
    Unset,
    /// A key that leads to it.
    UnsetWithin,
}

/// Converts an offset to an integer or a string as an array access does, with its diagnostics.
#[cold]
pub(super) fn to_key(offset: &Value, access: Access) -> Result<Value> {
    match offset.kind() {
        ffi::IS_LONG | ffi::IS_STRING => Ok(offset.clone()),
        ffi::IS_NULL => {
            if cfg!(php85) && access != Access::Unset {
                let message = "Using null as an array offset is deprecated, use an empty string instead";
                raise(ffi::E_DEPRECATED, &[message])?;
            }
            Ok(name!("").into())
        }
        // The cast's own warning takes the place of the deprecation.
        ffi::IS_DOUBLE if cfg!(php85) && exceeds_integers(offset) => Ok(offset.to_int()?.into()),
        ffi::IS_FALSE | ffi::IS_TRUE | ffi::IS_DOUBLE => Ok(to_int_strictly(offset)?.into()),
        ffi::IS_RESOURCE => {
            let id = offset.to_int()?;
            raise(ffi::E_WARNING, &[&format!("Resource ID#{id} used as offset, casting to integer ({id})")])?;
            Ok(id.into())
        }
        _ => Err(type_error(&[
            "Illegal offset type",
            match access {
                Access::Test => " in isset or empty",
                Access::Assign => "",
                Access::Unset | Access::UnsetWithin => " in unset",
            },
        ])),
    }
}

fn exceeds_integers(value: &Value) -> bool {
    value.as_float().is_some_and(|float| float < i64::MIN as f64 || float >= i64::MAX as f64)
}

/// `(int) $scalar`, with a deprecation if a fraction is lost.
fn to_int_strictly(scalar: &Value) -> Result<i64> {
    // SAFETY: the zval is live and only read.
    checked(run_php(|| unsafe { ffi::zval_get_long_func(scalar.as_zval(), true) }))
}
