//! PHP strings, and literals that cost nothing at run time.

use super::fatal::copying;
use super::value::typed_value;
use super::{Raw, Value, ffi, memory};
use std::mem::offset_of;

typed_value! {
    /// A PHP string.
    Str
}

impl Str {
    pub fn new(bytes: &[u8]) -> Self {
        let (start, length) = (bytes.as_ptr().cast(), bytes.len());
        // SAFETY: the bytes are copied into a new string, which is ours.
        unsafe { Self::adopt(copying(length, || ffi::ext_php_rs_zend_string_init(start, length, false))) }
    }

    pub fn concat(parts: &[&[u8]]) -> Self {
        let length: usize = parts.iter().map(|part| part.len()).sum();
        // SAFETY: the block holds the header, all parts and the closing NUL, and each is written.
        unsafe {
            let size = (Literal::<0>::HEADER + length + 8) & !7;
            let string = copying(length, || memory::allocate(size)).cast::<Literal<0>>();
            string.write(Literal { count: 1, flags: Literal::<0>::FLAGS, hash: 0, length, bytes: [] });
            let mut end = string.cast::<u8>().add(Literal::<0>::HEADER);
            for part in parts {
                end.copy_from_nonoverlapping(part.as_ptr(), part.len());
                end = end.add(part.len());
            }
            end.write(0);
            Self::adopt(string.cast())
        }
    }

    /// # Safety
    /// `string` is live, and one count of it belongs to the caller.
    #[inline(always)]
    pub(super) unsafe fn adopt(string: *mut ffi::zend_string) -> Self {
        // SAFETY: the string is live.
        let interned = unsafe { (*string).gc.u.type_info } & ffi::GC_IMMUTABLE != 0;
        let counted = if interned { 0 } else { Raw::REFCOUNTED };
        Self(Value(Raw::new(ffi::IS_STRING | counted, string.cast())))
    }

    /// # Safety
    /// `string` is live.
    #[inline(always)]
    pub(super) unsafe fn share(string: *mut ffi::zend_string) -> Self {
        // SAFETY: the borrowed count is never released; the clone takes its own.
        (*std::mem::ManuallyDrop::new(unsafe { Self::adopt(string) })).clone()
    }

    #[inline(always)]
    pub(super) fn as_ptr(&self) -> *mut ffi::zend_string {
        self.0.0.payload.cast()
    }

    #[inline(always)]
    pub fn bytes(&self) -> &[u8] {
        // SAFETY: a string doesn't change while we hold a count of it.
        unsafe { bytes_of(self.as_ptr()) }
    }

    /// The hash that PHP's arrays use.
    #[inline(always)]
    pub fn hash(&self) -> u64 {
        // SAFETY: the string is live; an interned one, which may be read-only, has its hash already.
        unsafe {
            match (*self.as_ptr()).h {
                0 => ffi::zend_string_hash_func(self.as_ptr()),
                known => known,
            }
        }
    }
}

impl std::fmt::Display for Str {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        out.write_str(&String::from_utf8_lossy(self.bytes()))
    }
}

/// # Safety
/// `string` stays live and unchanged for `'a`.
#[inline(always)]
pub(super) unsafe fn bytes_of<'a>(string: *const ffi::zend_string) -> &'a [u8] {
    // SAFETY: `len` bytes follow the header.
    unsafe { std::slice::from_raw_parts((&raw const (*string).val).cast(), (*string).len) }
}

/// An interned `zend_string` of `N` bytes, its closing NUL included.
#[repr(C)]
pub struct Literal<const N: usize> {
    count: u32,
    flags: u32,
    hash: u64,
    length: usize,
    bytes: [u8; N],
}

const _: () = {
    assert!(offset_of!(Literal<0>, count) == offset_of!(ffi::zend_string, gc.refcount));
    assert!(offset_of!(Literal<0>, flags) == offset_of!(ffi::zend_string, gc.u));
    assert!(offset_of!(Literal<0>, hash) == offset_of!(ffi::zend_string, h));
    assert!(offset_of!(Literal<0>, length) == offset_of!(ffi::zend_string, len));
    assert!(offset_of!(Literal<0>, bytes) == offset_of!(ffi::zend_string, val));
};

impl<const N: usize> Literal<N> {
    pub const HEADER: usize = offset_of!(ffi::zend_string, val);
    const FLAGS: u32 = ffi::IS_STRING | ffi::GC_NOT_COLLECTABLE;

    /// The header of an interned string. Not marked permanent, so whoever keeps strings beyond
    /// the request, like the regex cache, copies it.
    ///
    /// # Safety
    /// Before it is used as a string, `length` bytes with this hash and a NUL must follow the header.
    pub const unsafe fn interned_header(hash: u64, length: usize) -> Self {
        Self { count: 2, flags: Self::FLAGS | ffi::GC_IMMUTABLE, hash, length, bytes: [0; N] }
    }

    pub const fn new(text: &str) -> Self {
        assert!(text.is_ascii() && text.len() < N && N.is_multiple_of(8));
        // SAFETY: the bytes fit, and the loop writes them and the hash.
        let mut literal = unsafe { Self::interned_header(5381, text.len()) };
        let mut index = 0;
        while index < text.len() {
            literal.bytes[index] = text.as_bytes()[index];
            literal.hash = literal.hash.wrapping_mul(33).wrapping_add(literal.bytes[index] as u64);
            index += 1;
        }
        literal.hash |= 1 << 63;
        literal
    }
}

/// A [`Str`] that can stand in a `static`.
pub struct StaticStr(Str);

// SAFETY: a literal is interned, so neither it nor its count is ever written.
unsafe impl Sync for StaticStr {}

impl StaticStr {
    pub const fn new<const N: usize>(literal: &'static Literal<N>) -> Self {
        Self(Str(Value(Raw::new(ffi::IS_STRING, std::ptr::from_ref(literal).cast_mut().cast()))))
    }

    #[inline(always)]
    pub const fn get(&self) -> &Str {
        &self.0
    }
}

/// A `&'static Str`, laid out and hashed at compile time.
macro_rules! name {
    ($text:expr) => {
        $crate::engine::static_name!($text).get()
    };
}
pub(crate) use name;

/// The same as a `&'static StaticStr`, for use in a `static`.
macro_rules! static_name {
    ($text:expr) => {{
        // The engine compares strings a word at a time, so the bytes fill whole words.
        static LITERAL: $crate::engine::Literal<{ ($text.len() + 8) & !7 }> = $crate::engine::Literal::new($text);
        static NAME: $crate::engine::StaticStr = $crate::engine::StaticStr::new(&LITERAL);
        &NAME
    }};
}
pub(crate) use static_name;
