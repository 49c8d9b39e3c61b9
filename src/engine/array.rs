//! PHP arrays.

use super::fatal::allocating;
use super::key::AsKey;
use super::table::{buckets, delete, find, find_or_add, overwrite, separate};
use super::value::typed_value;
use super::{Key, Raw, Str, Value, ffi};
use std::cell::UnsafeCell;
use std::marker::PhantomData;

typed_value! {
    /// A PHP array. Its keys stay as they are, but PHP code can change its values: see [`Array::is_safe_to_keep`].
    Array
}

/// A place in an array: a value, or a reference to one. PHP code can free what it holds, so it lends nothing out.
#[repr(transparent)]
pub struct Element(UnsafeCell<Raw>);

impl Element {
    #[inline(always)]
    pub fn get(&self) -> Value {
        // SAFETY: the borrowed array keeps the zval alive.
        unsafe { Value::read(self.0.get()) }
    }

    #[inline(always)]
    fn kind(&self) -> u32 {
        // SAFETY: the borrowed array keeps the zval alive.
        unsafe { (*self.0.get()).kind() }
    }

    #[inline(always)]
    pub fn is_reference(&self) -> bool {
        self.kind() == ffi::IS_REFERENCE
    }

    /// The value, unless it lies behind a reference and so may change.
    #[inline(always)]
    pub fn direct(&self) -> Option<Value> {
        if self.is_reference() { None } else { Some(self.get()) }
    }

    /// The same without taking a count.
    ///
    /// # Safety
    /// No PHP code can reach the array while the result is in use.
    #[inline(always)]
    pub unsafe fn lent(&self) -> Option<&Value> {
        // SAFETY: a zval that is no reference is a valid `Value`, and the caller keeps it from changing.
        if self.is_reference() { None } else { Some(unsafe { &*self.0.get().cast() }) }
    }

    /// Whether neither is a reference, and both hold one value as [`Value::is_same`] sees it.
    #[inline(always)]
    pub fn is_same(&self, other: &Self) -> bool {
        // SAFETY: the comparison runs no PHP code.
        unsafe { self.lent().zip(other.lent()).is_some_and(|(one, other)| one.is_same(other)) }
    }

    #[inline(always)]
    fn is_scalar(&self) -> bool {
        self.kind() <= ffi::IS_STRING
    }

    #[inline(always)]
    fn is_set(&self) -> bool {
        // SAFETY: the borrowed array keeps the zval alive.
        unsafe { (*Raw::target(self.0.get())).kind() > ffi::IS_NULL }
    }

    #[inline(always)]
    pub fn is_truthy(&self) -> bool {
        self.kind() == ffi::IS_TRUE || self.get().is_truthy()
    }
}

impl Array {
    pub(super) const OWNED: u32 = ffi::IS_ARRAY | Raw::REFCOUNTED | Raw::COLLECTABLE;

    pub const EMPTY: Self = Self(Value(Raw::new(ffi::IS_ARRAY, (&raw const ffi::zend_empty_array).cast_mut().cast())));

    #[inline]
    pub fn new() -> Self {
        Self::EMPTY
    }

    #[inline]
    pub fn with_capacity(capacity: usize) -> Self {
        // SAFETY: the new table is ours.
        unsafe { Self::counted(allocating(|| ffi::_zend_new_array(capacity as u32))) }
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

    /// The same, unless PHP would warn.
    #[inline(always)]
    pub fn has_truthy_quietly<'k>(&self, key: impl AsKey<'k>) -> Option<bool> {
        match self.element(key) {
            Some(element) if element.kind() == ffi::IS_TRUE => Some(true),
            Some(element) => Some(element.get()).filter(|value| !value.warns_as_bool()).map(|value| value.is_truthy()),
            None => Some(false),
        }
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

    /// Whether all elements are scalars, and the array is safe to keep.
    pub fn is_flat(&self) -> bool {
        !self.is_iterated() && self.iter().all(|(_, element)| element.is_scalar())
    }

    /// Whether holding the array keeps it as it is, down to `levels` levels of arrays.
    ///
    /// PHP copies a shared array before it writes to it, with two exceptions: a `foreach` by reference or an
    /// `array_walk()` that is already under way, and a write through one of the array's references.
    pub fn is_safe_to_keep(&self, levels: usize) -> bool {
        let is_safe = |value: Value| value.as_array().is_none_or(|inner| inner.is_safe_to_keep(levels - 1));
        self.is_immutable()
            || (levels > 0
                && !self.is_iterated()
                && self.iter().all(|(_, element)| element.is_scalar() || element.direct().is_some_and(is_safe)))
    }

    /// Whether `serialize()` would write all of the array, and run no code: it holds no object, and
    /// no part of it is marked as being visited, as by a `var_dump()` under way.
    pub fn holds_only_data(&self, levels: usize) -> bool {
        // SAFETY: the table is live.
        let is_marked = unsafe { (*self.table()).gc.u.type_info } & ffi::GC_PROTECTED != 0;
        let is_data =
            |value: Value| value.is_scalar() || value.as_array().is_some_and(|inner| inner.holds_only_data(levels - 1));
        levels > 0 && !is_marked && self.iter().all(|(_, element)| element.is_scalar() || is_data(element.get()))
    }

    /// Both arrays' entries, from the first place at which they may differ. What comes before it is the very same
    /// keys with the very same scalars, as after PHP has copied one of them. This is far quicker than comparing.
    pub fn past_common_start<'a>(
        &'a self,
        other: &'a Self,
    ) -> [impl Iterator<Item = (Key<'a>, &'a Element)> + Clone; 2] {
        // SAFETY: a table that isn't packed has `nNumUsed` buckets, each of which starts with its value.
        let all = |array: &Self| unsafe {
            let table = &*array.table();
            let is_hash = table.u.flags & ffi::HASH_FLAG_PACKED == 0 && table.nNumUsed > 0;
            if is_hash { std::slice::from_raw_parts(buckets(table), table.nNumUsed as usize) } else { &[] }
        };
        // SAFETY: a zval and a `Raw` have the same layout.
        let value = |bucket: &ffi::Bucket| unsafe { *(&raw const bucket.val).cast::<Raw>() };
        let is_same = |(one, other): &(&ffi::Bucket, &ffi::Bucket)| {
            let (own, theirs) = (value(one), value(other));
            (one.key, one.h, own.type_info) == (other.key, other.h, theirs.type_info)
                && (own.kind() <= ffi::IS_TRUE || (own.kind() <= ffi::IS_STRING && own.payload == theirs.payload))
        };
        let common = all(self).iter().zip(all(other)).take_while(is_same).count() as u32;
        // SAFETY: the table is live.
        let used = |array: &Self| unsafe { (*array.table()).nNumUsed };
        [self, other].map(|array| (common..used(array)).filter_map(|position| array.at(position)))
    }

    /// Like [`Self::is_safe_to_keep`], for an array that PHP made by editing `kept`. That one is safe to keep and has
    /// been held since, so what the two share is too.
    pub fn is_safe_to_keep_beside(&self, kept: &Self, levels: usize) -> bool {
        let is_safe = |(key, element): (Key, &Element)| {
            let Some(value) = element.direct() else { return false };
            let Some(inner) = value.as_array() else { return true };
            inner.is_safe_to_keep_beside(&kept.get(key).and_then(Value::into_array).unwrap_or_default(), levels - 1)
        };
        let rest_is_safe = || {
            let [mut rest, _] = self.past_common_start(kept);
            rest.all(is_safe)
        };
        self.is_same(kept) || self.is_immutable() || (levels > 0 && !self.is_iterated() && rest_is_safe())
    }

    fn is_iterated(&self) -> bool {
        // SAFETY: the table is live, and both members of the union are plain numbers.
        unsafe { (*self.table()).u.v.nIteratorsCount != 0 }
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
            ((*element).kind() != ffi::IS_UNDEF).then_some((key, element))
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
        let (key, value) = (key.key(), value.into());
        // SAFETY: the table is ours alone once separated, and takes over the value's count.
        unsafe { overwrite(find_or_add(separate(&mut self.0.0), key), value) };
    }

    /// The same keys, with the values that `make` gives for the elements.
    /// None if it gives none, or the array has references.
    #[inline(always)]
    pub fn map(&self, mut make: impl FnMut(Key, &Value) -> Option<Value>) -> Option<Self> {
        // SAFETY: no PHP code can reach the copy, and each value is replaced as a hash table's update does it.
        unsafe {
            let copy = Self::counted(allocating(|| ffi::zend_array_dup(self.table())));
            // As in an array built afresh.
            (*copy.table()).nInternalPointer = 0;
            for position in 0..(*copy.table()).nNumUsed {
                let Some((key, slot)) = copy.slot_at(position) else { continue };
                let new = make(key, (*slot).lent()?)?.into_raw();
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
        unsafe {
            let (table, zval) = (separate(&mut self.0.0), (&raw mut raw).cast());
            allocating(|| ffi::zend_hash_next_index_insert(table, zval));
        }
    }

    pub fn remove<'k>(&mut self, key: impl AsKey<'k>) {
        let key = key.key();
        // SAFETY: the table is ours alone once separated.
        unsafe { delete(separate(&mut self.0.0), key) };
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
