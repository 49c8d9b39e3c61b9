//! The engine's hash tables, which hold arrays, globals, functions and classes.

use super::fatal::allocating;
use super::release::release_variable;
use super::string::bytes_of;
use super::{Array, Key, Raw, Value, ffi};
use std::ptr::null_mut;

#[inline(always)]
pub(super) fn buckets(table: &ffi::HashTable) -> *mut ffi::Bucket {
    // SAFETY: every member of the union is this one pointer.
    unsafe { table.__bindgen_anon_1.arData }
}

/// The buckets that a table has gained since it had `count`, newest first.
///
/// # Safety
/// `table` has string keys, has lost nothing since then, and gains nothing while the buckets are used.
pub(super) unsafe fn newest(table: *const ffi::HashTable, count: u32) -> impl Iterator<Item = *mut ffi::Bucket> {
    // SAFETY: the used buckets are initialised, and stay where they are until the table grows.
    unsafe {
        let first = buckets(&*table);
        let used = (0..(*table).nNumUsed as usize).rev().map(move |index| first.add(index));
        used.filter(|bucket| (*bucket.cast::<Raw>()).kind() != ffi::IS_UNDEF)
            .take((*table).nNumOfElements.saturating_sub(count) as usize)
    }
}

/// The zval under `key`, or null. The engine's lookup, inlined: it is most of a capability check.
///
/// # Safety
/// `table` is live.
#[inline(always)]
pub(super) unsafe fn find(table: *const ffi::HashTable, key: Key) -> *mut Raw {
    // SAFETY: the hash slots lie before the buckets, where the mask points, and name live buckets.
    // A packed or empty table has two slots that name none.
    unsafe {
        if key.string.is_null() {
            return ffi::zend_hash_index_find(table, key.number).cast();
        }
        let buckets = buckets(&*table);
        let mut index = *buckets.cast::<u32>().offset((key.number as u32 | (*table).nTableMask) as i32 as isize);
        while index != u32::MAX {
            let bucket = buckets.add(index as usize);
            let found = (*bucket).key;
            if found == key.string || ((*bucket).h == key.number && !found.is_null() && same_bytes(found, key.string)) {
                return bucket.cast();
            }
            index = (*bucket.cast::<Raw>()).extra;
        }
        null_mut()
    }
}

/// Compares a word at a time, which beats `memcmp` on short keys.
///
/// # Safety
/// Both strings are live.
#[inline(always)]
unsafe fn same_bytes(a: *const ffi::zend_string, b: *const ffi::zend_string) -> bool {
    // SAFETY: every read lies within both strings' `len` bytes.
    unsafe {
        let (a, b) = (bytes_of(a), bytes_of(b));
        let length = a.len();
        let word = |bytes: &[u8], at: usize| bytes.as_ptr().add(at).cast::<u64>().read_unaligned();
        let half = |bytes: &[u8], at: usize| bytes.as_ptr().add(at).cast::<u32>().read_unaligned();
        length == b.len()
            && match length {
                4..8 => half(a, 0) == half(b, 0) && half(a, length - 4) == half(b, length - 4),
                8..=16 => word(a, 0) == word(b, 0) && word(a, length - 8) == word(b, length - 8),
                _ => a == b,
            }
    }
}

/// Gives `slot` a table that nobody else has, and returns it.
///
/// # Safety
/// `slot` holds an array and may be written.
#[inline(always)]
pub(super) unsafe fn separate(slot: *mut Raw) -> *mut ffi::HashTable {
    // SAFETY: an immutable array always counts 2, so it is copied; a shared one can't drop to 0.
    unsafe {
        let table = (*slot).payload.cast::<ffi::HashTable>();
        if (*table).gc.refcount == 1 {
            return table;
        }
        let copy = allocating(|| ffi::zend_array_dup(table));
        if (*slot).is_refcounted() {
            (*table).gc.refcount -= 1;
        }
        (*slot).payload = copy.cast();
        (*slot).type_info = Array::OWNED;
        copy
    }
}

/// The zval under `key`, which is added as null if there is none.
///
/// # Safety
/// `table` may be written.
#[inline]
pub(super) unsafe fn find_or_add(table: *mut ffi::HashTable, key: Key) -> *mut Raw {
    // SAFETY: as the caller promises; the table takes its own count of the key.
    allocating(|| unsafe {
        if key.string.is_null() {
            ffi::zend_hash_index_lookup(table, key.number).cast()
        } else {
            ffi::zend_hash_lookup(table, key.string).cast()
        }
    })
}

/// Puts `value` in `slot`, and gives what was there with its count.
///
/// # Safety
/// `slot` is live and may be written.
#[inline(always)]
unsafe fn exchange(slot: *mut Raw, value: Value) -> Raw {
    let new = value.into_raw();
    // SAFETY: as the caller promises. The rest of the zval belongs to whatever holds it.
    unsafe {
        let old = *slot;
        ((*slot).payload, (*slot).type_info) = (new.payload, new.type_info);
        old
    }
}

/// # Safety
/// `slot` is live and may be written. PHP code may run, so it is not to be used afterwards.
#[inline(always)]
pub(super) unsafe fn overwrite(slot: *mut Raw, value: Value) {
    // SAFETY: the old value is released only once the slot holds the new one.
    unsafe { release_variable(exchange(slot, value)) };
}

/// # Safety
/// `table` may be written. PHP code may run, so it is not to be used afterwards.
pub(super) unsafe fn delete(table: *mut ffi::HashTable, key: Key) {
    // SAFETY: as the caller promises. The engine finds a null to release, and the real value goes last.
    unsafe {
        let slot = find(table, key);
        if slot.is_null() {
            return;
        }
        let old = exchange(slot, Value::NULL);
        if key.string.is_null() {
            ffi::zend_hash_index_del(table, key.number);
        } else {
            ffi::zend_hash_del(table, key.string);
        }
        release_variable(old);
    }
}
