//! What the engine's wrappers take for granted about PHP's structures, checked against the bindings.
//!
//! `layouts.c` does the same for what the bindings lack.

use super::{Raw, ffi};
use std::mem::offset_of;

const _: () = {
    // An integer or a float is kept in a pointer's bits, and a type is read from the low byte of a word.
    assert!(size_of::<usize>() == 8 && cfg!(target_endian = "little"));

    assert!(size_of::<Raw>() == size_of::<ffi::zval>());
    assert!(offset_of!(Raw, payload) == offset_of!(ffi::zval, value));
    assert!(offset_of!(Raw, type_info) == offset_of!(ffi::zval, u1));
    assert!(offset_of!(Raw, extra) == offset_of!(ffi::zval, u2));

    // Whatever is counted starts with its count.
    assert!(offset_of!(ffi::zend_string, gc.refcount) == 0);
    assert!(offset_of!(ffi::zend_array, gc.refcount) == 0);
    assert!(offset_of!(ffi::zend_object, gc.refcount) == 0);
    assert!(offset_of!(ffi::zend_resource, gc.refcount) == 0);
    assert!(offset_of!(ffi::zend_reference, gc.refcount) == 0);

    // These start with their value.
    assert!(offset_of!(ffi::Bucket, val) == 0);
    assert!(offset_of!(ffi::zend_constant, value) == 0);

    // Arguments follow their frame without a gap.
    assert!(size_of::<ffi::zend_execute_data>().is_multiple_of(size_of::<Raw>()));

    // Types are compared by their order.
    assert!(ffi::IS_UNDEF == 0 && ffi::IS_NULL == 1 && ffi::IS_FALSE == 2 && ffi::IS_TRUE == 3);
    assert!(ffi::IS_LONG == 4 && ffi::IS_DOUBLE == 5 && ffi::IS_STRING == 6);
};
