//! Declaring native functions and methods.

use super::entry::Handler;
use super::memory::keep_for_ever;
use super::{Visibility, ffi};
use std::ffi::CStr;
use std::ptr::null;

/// A declared type, as the engine's bit mask.
#[derive(Clone, Copy)]
pub struct Type(u32);

impl Type {
    /// No declaration, which is not the same as `mixed`.
    pub const NONE: Self = Self(0);
    pub const BOOL: Self = Self(ffi::MAY_BE_BOOL);
    pub const STRING: Self = Self(1 << ffi::IS_STRING);
    pub const STRING_OR_NULL: Self = Self(1 << ffi::IS_STRING | 1 << ffi::IS_NULL);
    pub const ARRAY: Self = Self(1 << ffi::IS_ARRAY);
    pub const MIXED: Self = Self(ffi::MAY_BE_ANY);
}

#[derive(Clone, Copy)]
pub struct Parameter {
    name: &'static CStr,
    /// As PHP source.
    default: Option<&'static CStr>,
    is_variadic: bool,
    declared: Type,
}

impl Parameter {
    pub const fn required(name: &'static CStr) -> Self {
        Self { name, default: None, is_variadic: false, declared: Type::NONE }
    }

    pub const fn optional(name: &'static CStr, default: &'static CStr) -> Self {
        Self { default: Some(default), ..Self::required(name) }
    }

    pub const fn variadic(name: &'static CStr) -> Self {
        Self { is_variadic: true, ..Self::required(name) }
    }

    pub const fn of_type(self, declared: Type) -> Self {
        Self { declared, ..self }
    }
}

pub struct Signature {
    name: &'static CStr,
    /// The engine's form: a row for the function, then one for each parameter.
    rows: Vec<ffi::zend_internal_arg_info>,
    flags: u32,
    handler: Handler,
}

impl Signature {
    pub fn new(name: &'static CStr, parameters: &[Parameter], handler: Handler) -> Self {
        let row = |name, type_mask, default_value| ffi::zend_internal_arg_info {
            name,
            type_: ffi::zend_type { ptr: std::ptr::null_mut(), type_mask },
            default_value,
        };
        let required = parameters.iter().filter(|parameter| parameter.default.is_none() && !parameter.is_variadic);
        let head = row(std::ptr::without_provenance(required.count()), 0, null());
        let rest = parameters.iter().map(|parameter| {
            let variadic = if parameter.is_variadic { ffi::_ZEND_IS_VARIADIC_BIT } else { 0 };
            row(
                parameter.name.as_ptr(),
                parameter.declared.0 | variadic,
                parameter.default.map_or(null(), CStr::as_ptr),
            )
        });
        Self { name, rows: [head].into_iter().chain(rest).collect(), flags: 0, handler }
    }

    pub fn returning(mut self, declared: Type) -> Self {
        self.rows[0].type_.type_mask = declared.0;
        self
    }

    pub fn visible(self, visibility: Visibility) -> Self {
        Self { flags: self.flags | visibility as u32, ..self }
    }

    pub fn of_class(self) -> Self {
        Self { flags: self.flags | ffi::ZEND_ACC_STATIC, ..self }
    }
}

/// Stock's methods accept surplus arguments, but a debug PHP ends the request if a native one does.
/// It exempts functions with this flag, which means nothing else on one that is not a closure.
const ACCEPTS_SURPLUS_ARGUMENTS: u32 = if cfg!(php_debug) { ffi::ZEND_ACC_FAKE_CLOSURE } else { 0 };

/// The engine's list of functions.
pub(super) fn function_list(signatures: Vec<Signature>, default_flags: u32) -> *const ffi::zend_function_entry {
    // SAFETY: an entry of zeros is valid, and ends the list.
    let blank = || unsafe { std::mem::zeroed::<ffi::zend_function_entry>() };
    let entries = signatures.into_iter().map(|signature| {
        let mut entry = blank();
        entry.fname = signature.name.as_ptr();
        // SAFETY: the handler's parameters are transparent wrappers of the engine's two pointers.
        entry.handler = unsafe { std::mem::transmute::<Handler, ffi::zif_handler>(signature.handler) };
        entry.num_args = signature.rows.len() as u32 - 1;
        entry.arg_info = signature.rows.leak().as_ptr();
        let visibility = if signature.flags & ffi::ZEND_ACC_PPP_MASK == 0 { default_flags } else { 0 };
        let is_method = default_flags != 0;
        let leniency = if is_method { ACCEPTS_SURPLUS_ARGUMENTS } else { 0 };
        // PHP 8.6 widened the field to 64 bits.
        entry.flags = (signature.flags | visibility | leniency) as _;
        entry
    });
    keep_for_ever(entries.chain([blank()]).collect())
}
