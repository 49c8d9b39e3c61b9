//! PHP arrays.

use super::string::bytes_of;
use super::value::typed_value;
use super::{Raw, Str, Value, ffi};
use std::marker::PhantomData;
use std::ptr::null_mut;

typed_value! {
    /// A PHP array. It doesn't change while held, except for what its references point to.
    Array
}

/// An array key, with numeric strings already turned into integers.
#[derive(Clone, Copy)]
pub struct Key<'a> {
    /// Null for an integer key.
    string: *mut ffi::zend_string,
    /// The integer, or the string's hash.
    number: u64,
    owner: PhantomData<&'a Str>,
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

/// A place in an array: a value, or a reference to one.
#[repr(transparent)]
pub struct Element(Raw);

impl Element {
    #[inline(always)]
    pub fn get(&self) -> Value {
        // SAFETY: the borrowed array keeps the zval alive.
        unsafe { Value::read(&self.0) }
    }

    /// The value without taking a count, unless it lies behind a reference and so may change.
    #[inline(always)]
    pub fn direct(&self) -> Option<&Value> {
        // SAFETY: a zval that is no reference is a valid `Value`, fixed while the array is borrowed.
        (self.0.kind() != ffi::IS_REFERENCE).then(|| unsafe { &*std::ptr::from_ref(self).cast() })
    }

    /// Identifies the reference, if this is one that some other variable or element has too.
    #[inline]
    pub fn shared_reference(&self) -> Option<usize> {
        // SAFETY: a reference starts with its count.
        (self.direct().is_none() && unsafe { *self.0.payload.cast::<u32>() } > 1).then(|| self.0.payload.addr())
    }

    #[inline(always)]
    fn is_set(&self) -> bool {
        // SAFETY: the borrowed array keeps the zval alive.
        unsafe { (*Raw::target(&self.0)).kind() > ffi::IS_NULL }
    }

    #[inline(always)]
    pub fn is_truthy(&self) -> bool {
        self.0.kind() == ffi::IS_TRUE || self.get().is_truthy()
    }
}

impl Array {
    const OWNED: u32 = ffi::IS_ARRAY | Raw::REFCOUNTED | Raw::COLLECTABLE;

    #[inline]
    pub fn new() -> Self {
        Self(Value(Raw::new(ffi::IS_ARRAY, (&raw const ffi::zend_empty_array).cast_mut().cast())))
    }

    #[inline]
    pub fn with_capacity(capacity: usize) -> Self {
        // SAFETY: the new table is ours.
        unsafe { Self::counted(ffi::_zend_new_array(capacity as u32)) }
    }

    /// # Safety
    /// `table` is live and not immutable, and one count of it belongs to the caller.
    #[inline(always)]
    pub(super) unsafe fn counted(table: *mut ffi::HashTable) -> Self {
        Self(Value(Raw::new(Self::OWNED, table.cast())))
    }

    #[inline]
    pub fn list<const N: usize>(values: [Value; N]) -> Self {
        let mut list = Self::with_capacity(N);
        for value in values {
            list.push(value);
        }
        list
    }

    pub fn record<const N: usize>(fields: [(&Str, Value); N]) -> Self {
        let mut record = Self::with_capacity(N);
        for (name, value) in fields {
            record.set(name, value);
        }
        record
    }

    #[inline(always)]
    pub fn table(&self) -> *mut ffi::HashTable {
        self.0.0.payload.cast()
    }

    #[inline(always)]
    pub fn len(&self) -> usize {
        // SAFETY: the table is live.
        unsafe { (*self.table()).nNumOfElements as usize }
    }

    #[inline(always)]
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// A literal or a frozen array: nothing but arrays and scalars, all the way down.
    #[inline]
    pub fn is_immutable(&self) -> bool {
        !self.0.0.is_refcounted()
    }

    #[inline(always)]
    pub fn element<'k>(&self, key: impl AsKey<'k>) -> Option<&Element> {
        // SAFETY: the table is live, and stays as it is while borrowed.
        unsafe { find(self.table(), key.key()).cast::<Element>().as_ref() }
    }

    #[inline(always)]
    pub fn get<'k>(&self, key: impl AsKey<'k>) -> Option<Value> {
        self.element(key).map(Element::get)
    }

    /// `isset( $array[ $key ] )`
    #[inline(always)]
    pub fn has<'k>(&self, key: impl AsKey<'k>) -> bool {
        self.element(key).is_some_and(Element::is_set)
    }

    /// `! empty( $array[ $key ] )`
    #[inline(always)]
    pub fn has_truthy<'k>(&self, key: impl AsKey<'k>) -> bool {
        self.element(key).is_some_and(Element::is_truthy)
    }

    #[inline]
    pub fn iter(&self) -> impl DoubleEndedIterator<Item = (Key<'_>, &Element)> {
        // SAFETY: the table is live.
        let used = unsafe { (*self.table()).nNumUsed };
        (0..used).filter_map(|position| self.at(position))
    }

    pub fn values(&self) -> impl Iterator<Item = Value> {
        self.iter().map(|(_, element)| element.get())
    }

    pub fn keys(&self) -> Self {
        self.iter().map(|(key, _)| key.to_value()).collect()
    }

    /// Whether all elements are scalars, and none a reference: nothing in it can change while it is held.
    pub fn is_flat(&self) -> bool {
        self.iter().all(|(_, element)| element.direct().is_some_and(Value::is_scalar))
    }

    /// The entry at a position below `nNumUsed`, unless it is a hole.
    #[inline(always)]
    fn at(&self, position: u32) -> Option<(Key<'_>, &Element)> {
        // SAFETY: the element lies in the borrowed table.
        self.slot_at(position).map(|(key, element)| (key, unsafe { &*element }))
    }

    #[inline(always)]
    fn slot_at(&self, position: u32) -> Option<(Key<'_>, *mut Element)> {
        // SAFETY: every position below `nNumUsed` holds a zval or a bucket, as the flag says.
        unsafe {
            let table = &*self.table();
            let (key, element): (_, *mut Element) = if table.u.flags & ffi::HASH_FLAG_PACKED != 0 {
                (i64::from(position).into(), buckets(table).cast::<Element>().add(position as usize))
            } else {
                let bucket = buckets(table).add(position as usize);
                (Key { string: (*bucket).key, number: (*bucket).h, owner: PhantomData }, bucket.cast())
            };
            ((*element).0.kind() != ffi::IS_UNDEF).then_some((key, element))
        }
    }

    /// `current( $array )`
    #[inline]
    pub fn current(&self) -> Option<Value> {
        // SAFETY: the table is live.
        let (pointer, used) = unsafe { ((*self.table()).nInternalPointer, (*self.table()).nNumUsed) };
        (pointer..used).find_map(|position| self.at(position)).map(|(_, element)| element.get())
    }

    /// Puts `value` under `key`. A reference there is replaced, not written through.
    #[inline]
    pub fn set<'k>(&mut self, key: impl AsKey<'k>, value: impl Into<Value>) {
        // SAFETY: the table is ours alone once separated, and takes over the value's count.
        unsafe { update(separate(&mut self.0.0), key.key(), value.into().into_raw()) };
    }

    /// The same keys, with the values that `make` gives for the elements. It must not run PHP code.
    /// None if it gives none, or the array has references.
    #[inline(always)]
    pub fn map(&self, mut make: impl FnMut(Key, &Value) -> Option<Value>) -> Option<Self> {
        // SAFETY: the copy is ours alone, and each value is replaced as a hash table's update does it.
        unsafe {
            let copy = Self::counted(ffi::zend_array_dup(self.table()));
            // As in an array built afresh.
            (*copy.table()).nInternalPointer = 0;
            for position in 0..(*copy.table()).nNumUsed {
                let Some((key, slot)) = copy.slot_at(position) else { continue };
                let new = make(key, (*slot).direct()?)?.into_raw();
                let slot = slot.cast::<Raw>();
                let _old = Value(*slot);
                ((*slot).payload, (*slot).type_info) = (new.payload, new.type_info);
            }
            Some(copy)
        }
    }

    /// Appends to a list that the extension built, where the next index can't overflow.
    #[inline]
    pub fn push(&mut self, value: impl Into<Value>) {
        let mut raw = value.into().into_raw();
        // SAFETY: the table is ours alone once separated, and takes over the value's count.
        unsafe { ffi::zend_hash_next_index_insert(separate(&mut self.0.0), (&raw mut raw).cast()) };
    }

    pub fn remove<'k>(&mut self, key: impl AsKey<'k>) {
        // SAFETY: the table is ours alone once separated.
        unsafe { delete(separate(&mut self.0.0), key.key()) };
    }
}

impl Default for Array {
    fn default() -> Self {
        Self::new()
    }
}

impl<T: Into<Value>> FromIterator<T> for Array {
    fn from_iter<I: IntoIterator<Item = T>>(values: I) -> Self {
        let mut list = Self::new();
        for value in values {
            list.push(value);
        }
        list
    }
}

#[inline(always)]
fn buckets(table: &ffi::HashTable) -> *mut ffi::Bucket {
    // SAFETY: every member of the union is this one pointer.
    unsafe { table.__bindgen_anon_1.arData }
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
        let copy = ffi::zend_array_dup(table);
        if (*slot).is_refcounted() {
            (*table).gc.refcount -= 1;
        }
        (*slot).payload = copy.cast();
        (*slot).type_info = Array::OWNED;
        copy
    }
}

/// # Safety
/// `table` may be written, and the count of `value` is the caller's to give.
#[inline]
pub(super) unsafe fn update(table: *mut ffi::HashTable, key: Key, mut value: Raw) -> *mut Raw {
    let value = (&raw mut value).cast();
    // SAFETY: as the caller promises; the table takes its own count of the key.
    unsafe {
        if key.string.is_null() {
            ffi::zend_hash_index_update(table, key.number, value).cast()
        } else {
            ffi::zend_hash_update(table, key.string, value).cast()
        }
    }
}

/// # Safety
/// `table` may be written.
pub(super) unsafe fn delete(table: *mut ffi::HashTable, key: Key) {
    // SAFETY: as the caller promises.
    unsafe {
        if key.string.is_null() {
            ffi::zend_hash_index_del(table, key.number);
        } else {
            ffi::zend_hash_del(table, key.string);
        }
    }
}
