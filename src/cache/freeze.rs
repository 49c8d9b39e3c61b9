//! Copying an array into shared memory in the form that OPcache gives literals.
//!
//! PHP reads such an array in place, counts no references to it, and copies it before any write.

use crate::engine::{Array, Literal, Raw, Str, Value};
use ext_php_rs::ffi;
use fastroles_core::roleset::DEEPEST_NESTING;
use std::collections::HashMap;

const TABLE: usize = size_of::<ffi::HashTable>();

/// The bytes that `array` takes frozen. None if it holds anything but arrays and scalars, or is nested too deep.
pub fn measure(array: &Array) -> Option<usize> {
    let mut freezer = Freezer { target: None, used: 0, strings: HashMap::new() };
    freezer.array(array, 1).map(|_| freezer.used)
}

/// # Safety
/// `target` is aligned to 8 bytes, may be written, and has the room that `measure` gave for this array.
pub unsafe fn write(array: &Array, target: *mut u8) {
    Freezer { target: Some(target), used: 0, strings: HashMap::new() }.array(array, 1);
}

/// # Safety
/// `write` has filled `frozen`, and it stays as it is until the request's values are gone.
pub unsafe fn read(frozen: *mut u8) -> Value {
    // SAFETY: the outermost array comes first, and needs no count.
    unsafe { Value::read(&Raw::new(ffi::IS_ARRAY, frozen)) }
}

/// Lays an array out. The same steps measure it and write it, so the two can't disagree.
struct Freezer<'a> {
    target: Option<*mut u8>,
    used: usize,
    /// The offsets of the strings so far. Capability names recur in every role.
    strings: HashMap<&'a [u8], usize>,
}

impl<'a> Freezer<'a> {
    fn reserve(&mut self, size: usize) -> usize {
        let offset = self.used;
        self.used += size.next_multiple_of(8);
        offset
    }

    fn address(&self, offset: usize) -> *mut u8 {
        self.target.unwrap_or_default().wrapping_add(offset)
    }

    fn string(&mut self, bytes: &'a [u8], hash: u64) -> *mut u8 {
        let known = self.strings.get(bytes).copied();
        let offset = known.unwrap_or_else(|| self.reserve(Literal::<0>::HEADER + bytes.len() + 1));
        let string = self.address(offset);
        if known.is_none() && self.strings.insert(bytes, offset).is_none() && self.target.is_some() {
            // SAFETY: header, bytes and the zeros that fill the last word were just reserved.
            unsafe {
                string.write_bytes(0, self.used - offset);
                string.cast::<Literal<0>>().write(Literal::interned_header(hash, bytes.len()));
                string.add(Literal::<0>::HEADER).copy_from_nonoverlapping(bytes.as_ptr(), bytes.len());
            }
        }
        string
    }

    fn value(&mut self, value: &'a Value, depth: usize) -> Option<Raw> {
        Some(match (value.as_str(), value.as_array()) {
            (Some(text), _) => Raw::new(ffi::IS_STRING, self.string(Str::bytes(text), text.hash())),
            (_, Some(array)) => Raw::new(ffi::IS_ARRAY, self.array(array, depth + 1)?),
            _ => value.is_scalar().then(|| value.raw())?,
        })
    }

    /// Always a hash table, never a packed one, with no holes.
    fn array(&mut self, array: &'a Array, depth: usize) -> Option<*mut u8> {
        if depth > DEEPEST_NESTING {
            return None;
        }
        // A copy gets room for `capacity` buckets, but only those in use are read from here.
        let capacity = array.len().next_power_of_two().max(8);
        let slots_size = 2 * capacity * size_of::<u32>();
        let offset = self.reserve(TABLE + slots_size + array.len() * size_of::<ffi::Bucket>());
        let table = self.address(offset).cast::<ffi::HashTable>();
        let buckets = self.address(offset + TABLE + slots_size).cast::<ffi::Bucket>();
        let mask = (2 * capacity as u32).wrapping_neg();

        if self.target.is_some() {
            // SAFETY: the header and the hash slots were just reserved. The source's header is live,
            // and each of its fields that doesn't describe the copy is overwritten.
            unsafe {
                table.write(array.table().read());
                let table = &mut *table;
                table.gc.refcount = 2;
                table.gc.u.type_info = ffi::IS_ARRAY | ffi::GC_IMMUTABLE | ffi::GC_NOT_COLLECTABLE;
                table.u.flags = ffi::HASH_FLAG_STATIC_KEYS;
                (table.nTableMask, table.nTableSize) = (mask, capacity as u32);
                (table.nNumUsed, table.nInternalPointer) = (array.len() as u32, 0);
                table.__bindgen_anon_1.arData = buckets;
                table.pDestructor = None;
                buckets.cast::<u8>().sub(slots_size).write_bytes(0xff, slots_size);
            }
        }
        for (index, (key, element)) in array.iter().enumerate() {
            let name = key.as_bytes().map_or(std::ptr::null_mut(), |name| self.string(name, key.hash()));
            // SAFETY: no PHP code runs while an array is frozen.
            let mut value = self.value(unsafe { element.lent() }?, depth)?;
            if self.target.is_some() {
                // SAFETY: the bucket was reserved, and the mask leads to one of the slots before the buckets.
                unsafe {
                    let slot = buckets.cast::<u32>().offset((key.hash() as u32 | mask) as i32 as isize);
                    value.extra = slot.replace(index as u32);
                    let bucket = buckets.add(index);
                    bucket.cast::<Raw>().write(value);
                    ((*bucket).h, (*bucket).key) = (key.hash(), name.cast());
                }
            }
        }
        Some(table.cast())
    }
}
