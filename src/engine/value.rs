//! An owned PHP value.

use super::errors::checked;
use super::fatal::{may_be_fatal, run_php};
use super::release::{are_values_gone, release};
use super::{Array, Object, Result, Str, ffi};
use std::mem::ManuallyDrop;
use std::ptr::null_mut;

/// A `zval` as plain bits. The bindings' own type frees its content when dropped.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct Raw {
    pub payload: *mut u8,
    pub type_info: u32,
    /// Belongs to whatever holds the zval: a hash table keeps its collision chain here.
    pub extra: u32,
}

impl Raw {
    pub(super) const REFCOUNTED: u32 = ffi::IS_TYPE_REFCOUNTED << ffi::Z_TYPE_FLAGS_SHIFT;
    pub(super) const COLLECTABLE: u32 = ffi::IS_TYPE_COLLECTABLE << ffi::Z_TYPE_FLAGS_SHIFT;
    pub(super) const UNDEF: Self = Self::new(ffi::IS_UNDEF, null_mut());

    pub const fn new(type_info: u32, payload: *mut u8) -> Self {
        Self { payload, type_info, extra: 0 }
    }

    #[inline(always)]
    pub const fn kind(&self) -> u32 {
        self.type_info & 0xff
    }

    #[inline(always)]
    pub(super) const fn is_refcounted(&self) -> bool {
        self.type_info & Self::REFCOUNTED != 0
    }

    /// The zval that `slot` stands for: itself, or the target of its reference.
    ///
    /// # Safety
    /// `slot` points to a live zval.
    #[inline(always)]
    pub(super) unsafe fn target(slot: *const Self) -> *mut Self {
        // SAFETY: a live zval of this type points to a live reference.
        unsafe {
            if (*slot).kind() == ffi::IS_REFERENCE {
                (&raw mut (*(*slot).payload.cast::<ffi::zend_reference>()).val).cast()
            } else {
                slot.cast_mut()
            }
        }
    }
}

/// A PHP value, never a reference and never undefined. Cloning shares it, as assignment does.
#[repr(transparent)]
pub struct Value(pub(super) Raw);

impl Value {
    pub const NULL: Self = Self(Raw::new(ffi::IS_NULL, null_mut()));
    pub const FALSE: Self = Self(Raw::new(ffi::IS_FALSE, null_mut()));
    pub const TRUE: Self = Self(Raw::new(ffi::IS_TRUE, null_mut()));

    /// Shares the value in `slot`, looking through a reference. Undefined reads as null.
    ///
    /// # Safety
    /// `slot` points to a live zval that is not indirect.
    #[inline(always)]
    pub unsafe fn read(slot: *const Raw) -> Self {
        // SAFETY: the caller vouches for the slot, and the borrowed bits are never dropped.
        unsafe {
            if !(*slot).is_refcounted() {
                return if (*slot).type_info == ffi::IS_UNDEF {
                    Self::NULL
                } else {
                    Self(Raw::new((*slot).type_info, (*slot).payload))
                };
            }
            (*ManuallyDrop::new(Self(*Raw::target(slot)))).clone()
        }
    }

    /// Takes over a zval that the engine produced.
    ///
    /// # Safety
    /// `raw` is a valid zval whose count belongs to the caller.
    #[inline(always)]
    pub(super) unsafe fn adopt(raw: Raw) -> Self {
        if raw.kind() != ffi::IS_REFERENCE && raw.kind() != ffi::IS_UNDEF {
            return Self(raw);
        }
        let owner = Self(raw);
        // SAFETY: `owner` keeps the zval alive until its target is shared.
        unsafe { Self::read(&owner.0) }
    }

    #[inline(always)]
    pub(super) fn into_raw(self) -> Raw {
        ManuallyDrop::new(self).0
    }

    /// For engine functions that only read the zval.
    #[inline(always)]
    pub(super) fn as_zval(&self) -> *mut ffi::zval {
        std::ptr::from_ref(self).cast_mut().cast()
    }

    #[inline(always)]
    pub fn raw(&self) -> Raw {
        self.0
    }

    #[inline(always)]
    pub(super) fn kind(&self) -> u32 {
        self.0.kind()
    }

    #[inline]
    pub fn is_null(&self) -> bool {
        self.kind() == ffi::IS_NULL
    }

    #[inline]
    pub fn is_false(&self) -> bool {
        self.kind() == ffi::IS_FALSE
    }

    /// Null, a boolean, a number or a string.
    #[inline]
    pub fn is_scalar(&self) -> bool {
        self.kind() <= ffi::IS_STRING
    }

    #[inline]
    pub fn as_int(&self) -> Option<i64> {
        (self.kind() == ffi::IS_LONG).then(|| self.0.payload.addr() as i64)
    }

    #[inline]
    pub(super) fn as_float(&self) -> Option<f64> {
        (self.kind() == ffi::IS_DOUBLE).then(|| f64::from_bits(self.0.payload.addr() as u64))
    }

    #[inline]
    pub fn as_str(&self) -> Option<&Str> {
        // SAFETY: `Str` is a transparent wrapper of a value of this type.
        (self.kind() == ffi::IS_STRING).then(|| unsafe { &*std::ptr::from_ref(self).cast() })
    }

    #[inline]
    pub fn as_array(&self) -> Option<&Array> {
        // SAFETY: `Array` is a transparent wrapper of a value of this type.
        (self.kind() == ffi::IS_ARRAY).then(|| unsafe { &*std::ptr::from_ref(self).cast() })
    }

    #[inline]
    pub fn as_object(&self) -> Option<&Object> {
        // SAFETY: `Object` is a transparent wrapper of a value of this type.
        (self.kind() == ffi::IS_OBJECT).then(|| unsafe { &*std::ptr::from_ref(self).cast() })
    }

    #[inline]
    pub fn into_array(self) -> Option<Array> {
        if self.kind() == ffi::IS_ARRAY { Some(Array(self)) } else { None }
    }

    #[inline]
    pub fn into_str(self) -> Option<Str> {
        if self.kind() == ffi::IS_STRING { Some(Str(self)) } else { None }
    }

    /// Whether this is a string with the same bytes.
    #[inline]
    pub fn is_text(&self, text: &str) -> bool {
        self.as_str().is_some_and(|own| own.bytes() == text.as_bytes())
    }

    /// Whether both are one value in memory, or scalars that serialize alike. Constant time for arrays.
    #[inline(always)]
    pub fn is_same(&self, other: &Self) -> bool {
        self.kind() == other.kind()
            && (self.kind() <= ffi::IS_TRUE
                || self.0.payload == other.0.payload
                || self.as_str().zip(other.as_str()).is_some_and(|(a, b)| a.bytes() == b.bytes()))
    }

    /// `(bool) $value`, without the warning that PHP 8.5 has for `NAN`: callers count on no error handler running.
    #[inline(always)]
    pub fn is_truthy(&self) -> bool {
        match self.kind() {
            ffi::IS_TRUE => true,
            ffi::IS_NULL | ffi::IS_FALSE => false,
            ffi::IS_LONG => !self.0.payload.is_null(),
            ffi::IS_DOUBLE if cfg!(php85) => self.as_float() != Some(0.0),
            // One of PHP's own classes may refuse the cast with an error.
            ffi::IS_OBJECT if self.has_cast_of_its_own() => run_php(|| self.is_true_for_engine()),
            _ => self.is_true_for_engine(),
        }
    }

    fn has_cast_of_its_own(&self) -> bool {
        // SAFETY: the engine's standard handlers are a constant.
        self.as_object().is_some_and(|object| !std::ptr::eq(object.handlers(), unsafe { &ffi::std_object_handlers }))
    }

    #[inline(always)]
    fn is_true_for_engine(&self) -> bool {
        // SAFETY: the zval is live and only read.
        i64::from(unsafe { ffi::zend_is_true(self.as_zval()) }) != 0
    }

    /// `(bool) $value`, with that warning.
    #[inline(always)]
    pub fn to_bool(&self) -> Result<bool> {
        if self.warns_as_bool() {
            return checked(run_php(|| self.is_true_for_engine()));
        }
        Ok(self.is_truthy())
    }

    #[inline(always)]
    pub(super) fn warns_as_bool(&self) -> bool {
        cfg!(php85) && self.as_float().is_some_and(f64::is_nan)
    }

    /// `$a === $b`
    #[inline]
    pub fn is_identical(&self, other: &Self) -> bool {
        // SAFETY: both zvals are live and only read.
        let compare = || unsafe { ffi::zend_is_identical(self.as_zval(), other.as_zval()) };
        // Comparing arrays that contain themselves is a fatal error.
        self.kind() == other.kind() && if self.kind() == ffi::IS_ARRAY { may_be_fatal(compare) } else { compare() }
    }

    /// `$a == $b`
    pub fn equals(&self, other: &Self) -> Result<bool> {
        // SAFETY: both zvals are live and only read.
        checked(run_php(|| unsafe { ffi::zend_compare(self.as_zval(), other.as_zval()) }) == 0)
    }

    /// `$a >= $b`
    pub fn is_at_least(&self, other: &Self) -> Result<bool> {
        // SAFETY: both zvals are live and only read.
        checked(run_php(|| unsafe { ffi::zend_compare(other.as_zval(), self.as_zval()) }) <= 0)
    }

    /// `is_numeric( $value )`
    #[inline]
    pub fn is_numeric(&self) -> bool {
        match self.as_str().map(Str::bytes) {
            None => matches!(self.kind(), ffi::IS_LONG | ffi::IS_DOUBLE),
            Some([first, ..]) if *first > b'9' => false,
            // SAFETY: the bytes are followed by a NUL, and the outputs are optional.
            Some(bytes) => unsafe {
                let text = bytes.as_ptr().cast();
                ffi::_is_numeric_string_ex(text, bytes.len(), null_mut(), null_mut(), false, null_mut(), null_mut())
                    != 0
            },
        }
    }

    /// `(int) $value`
    #[inline]
    pub fn to_int(&self) -> Result<i64> {
        match self.as_whole_number() {
            Some(int) => Ok(int),
            // SAFETY: the zval is live and only read.
            None => checked(run_php(|| unsafe { ffi::zval_get_long_func(self.as_zval(), false) })),
        }
    }

    /// `(string) $value`
    #[inline]
    pub fn to_str(&self) -> Result<Str> {
        match self.as_str() {
            Some(text) => Ok(text.clone()),
            // SAFETY: the engine returns a string that is ours, an empty one if it threw.
            None => checked(unsafe { Str::adopt(run_php(|| ffi::zval_get_string_func(self.as_zval()))) }),
        }
    }

    /// `(array) $value`
    #[inline]
    pub fn to_array(&self) -> Array {
        // Plain bits, since after a fatal error the engine may or may not have released them.
        let mut copy = self.clone().into_raw();
        if copy.kind() != ffi::IS_ARRAY {
            let zval = (&raw mut copy).cast();
            // SAFETY: the zval is ours to replace, and holds an array afterwards.
            run_php(|| unsafe { ffi::convert_to_array(zval) });
        }
        Array(Self(copy))
    }

    /// The type as PHP's messages name it.
    pub fn type_name(&self) -> &'static str {
        match self.kind() {
            ffi::IS_NULL => "null",
            ffi::IS_FALSE | ffi::IS_TRUE => "bool",
            ffi::IS_LONG => "int",
            ffi::IS_DOUBLE => "float",
            ffi::IS_STRING => "string",
            ffi::IS_ARRAY => "array",
            ffi::IS_OBJECT => "object",
            _ => "resource",
        }
    }
}

impl Clone for Value {
    #[inline(always)]
    fn clone(&self) -> Self {
        if self.0.is_refcounted() {
            // SAFETY: a counted payload starts with its count, and is alive while `self` is.
            unsafe { *self.0.payload.cast::<u32>() += 1 };
        }
        Self(Raw::new(self.0.type_info, self.0.payload))
    }
}

impl Drop for Value {
    /// Releases as the engine releases a temporary: without telling the cycle collector.
    #[inline(always)]
    fn drop(&mut self) {
        if self.0.is_refcounted() && !are_values_gone() {
            let count = self.0.payload.cast::<u32>();
            // SAFETY: one count of the payload is ours.
            unsafe { if *count > 1 { *count -= 1 } else { release(self.0) } }
        }
    }
}

impl Default for Value {
    fn default() -> Self {
        Self::NULL
    }
}

impl From<bool> for Value {
    #[inline]
    fn from(flag: bool) -> Self {
        if flag { Self::TRUE } else { Self::FALSE }
    }
}

impl From<i64> for Value {
    #[inline]
    fn from(int: i64) -> Self {
        Self(Raw::new(ffi::IS_LONG, std::ptr::without_provenance_mut(int as usize)))
    }
}

impl From<u64> for Value {
    fn from(count: u64) -> Self {
        i64::try_from(count).unwrap_or(i64::MAX).into()
    }
}

impl From<&str> for Value {
    fn from(text: &str) -> Self {
        Str::new(text.as_bytes()).into()
    }
}

impl<T: Into<Value>> From<Option<T>> for Value {
    fn from(value: Option<T>) -> Self {
        value.map_or(Self::NULL, Into::into)
    }
}

/// Declares a value known to be of one type.
macro_rules! typed_value {
    ($(#[$doc:meta])* $name:ident) => {
        $(#[$doc])*
        #[repr(transparent)]
        #[derive(Clone)]
        pub struct $name(pub(super) Value);

        impl std::ops::Deref for $name {
            type Target = Value;

            #[inline(always)]
            fn deref(&self) -> &Value {
                &self.0
            }
        }

        impl From<$name> for Value {
            #[inline(always)]
            fn from(typed: $name) -> Value {
                typed.0
            }
        }

        impl From<&$name> for Value {
            #[inline(always)]
            fn from(typed: &$name) -> Value {
                typed.0.clone()
            }
        }
    };
}
pub(super) use typed_value;
