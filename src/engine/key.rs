//! Array keys.

use super::string::bytes_of;
use super::{Str, Value, ffi};
use std::marker::PhantomData;
use std::ptr::null_mut;

/// An array key, with numeric strings already turned into integers.
#[derive(Clone, Copy)]
pub struct Key<'a> {
    /// Null for an integer key.
    pub(super) string: *mut ffi::zend_string,
    /// The integer, or the string's hash.
    pub(super) number: u64,
    pub(super) owner: PhantomData<&'a Str>,
}

impl<'a> Key<'a> {
    /// The key for an integer or a string. Other types need PHP's conversions and their warnings.
    #[inline(always)]
    pub fn of(value: &'a Value) -> Option<Self> {
        match value.as_str() {
            Some(text) => Some(Self::from(text)),
            None => value.as_int().map(Self::from),
        }
    }

    #[inline]
    pub fn as_bytes(self) -> Option<&'a [u8]> {
        // SAFETY: the string's owner is borrowed for `'a`.
        (!self.string.is_null()).then(|| unsafe { bytes_of(self.string) })
    }

    /// The integer, or the string's hash.
    pub fn hash(self) -> u64 {
        self.number
    }

    #[inline]
    pub fn to_value(self) -> Value {
        if self.string.is_null() {
            return (self.number as i64).into();
        }
        // SAFETY: the string's owner is borrowed for `'a`.
        unsafe { Str::share(self.string) }.into()
    }
}

impl Value {
    /// An integer, or a string that spells one exactly as PHP would: "7", but not "07" or "7.0".
    #[inline]
    pub fn as_whole_number(&self) -> Option<i64> {
        Key::of(self).filter(|key| key.string.is_null()).map(|key| key.number as i64)
    }
}

impl PartialEq for Key<'_> {
    #[inline]
    fn eq(&self, other: &Self) -> bool {
        self.number == other.number && (self.string == other.string || self.as_bytes() == other.as_bytes())
    }
}

impl From<i64> for Key<'_> {
    #[inline(always)]
    fn from(int: i64) -> Self {
        Self { string: null_mut(), number: int as u64, owner: PhantomData }
    }
}

impl<'a> From<&'a Str> for Key<'a> {
    #[inline(always)]
    fn from(text: &'a Str) -> Self {
        if let bytes @ [b'-' | b'0'..=b'9', ..] = text.bytes()
            && bytes[usize::from(bytes[0] == b'-')..].first().is_some_and(u8::is_ascii_digit)
        {
            let mut number = 0;
            // SAFETY: the bytes start as a number does, which is all this function assumes.
            if unsafe { ffi::_zend_handle_numeric_str_ex(bytes.as_ptr().cast(), bytes.len(), &mut number) } {
                return (number as i64).into();
            }
        }
        Self { string: text.as_ptr(), number: text.hash(), owner: PhantomData }
    }
}

/// Whatever can be a key. Unlike `Into`, it is sure to be inlined, so a literal's checks fold away.
pub trait AsKey<'a> {
    fn key(self) -> Key<'a>;
}

impl<'a, T> AsKey<'a> for T
where
    Key<'a>: From<T>,
{
    #[inline(always)]
    fn key(self) -> Key<'a> {
        Key::from(self)
    }
}
