//! Writing `$place[ $a ][ $b ] = $value` and `unset( $place[ $a ][ $b ] )` by PHP's rules.
//!
//! A warning can run an error handler that changes anything. So a walk down the path runs no PHP
//! code: where it needs some, it stops, and starts again from the top afterwards.

use super::assign_odd::{change_other, deprecate_false_as_array};
use super::errors::checked;
use super::fatal::{allocating, may_be_fatal, run_php};
use super::offset::{Access, to_key};
use super::table::{delete, find, find_or_add, overwrite, separate};
use super::{Array, Key, Object, Raw, Result, Str, Value, executor, ffi};
use std::cell::Cell;

/// Something that can be written into.
#[derive(Clone, Copy)]
pub struct Place<'a> {
    root: Root<'a>,
}

#[derive(Clone, Copy)]
enum Root<'a> {
    Variable(&'a Cell<Raw>),
    Global(&'a Str),
    /// A property, with its slot if the class is known to keep it there, and the scope of access.
    Property(&'a Object, &'a Str, Option<usize>, *mut ffi::zend_class_entry),
}

/// Why a walk ended.
enum Stop {
    Done,
    OddKey(usize),
    FalseBecameArray,
    /// Anything but an array stood where this part of the path applies.
    Container(Value, usize),
}

const LONGEST_PATH: usize = 3;

impl<'a> Place<'a> {
    pub fn variable(variable: &'a mut Value) -> Self {
        Self { root: Root::Variable(Cell::from_mut(&mut variable.0)) }
    }

    pub fn global(name: &'a Str) -> Self {
        Self { root: Root::Global(name) }
    }

    #[inline(always)]
    pub(super) fn property(
        object: &'a Object,
        name: &'a Str,
        slot: Option<usize>,
        scope: *mut ffi::zend_class_entry,
    ) -> Self {
        Self { root: Root::Property(object, name, slot, scope) }
    }

    /// `$place[ ...$path ] = $value`. An array that has the value already is not copied.
    #[inline]
    pub fn assign(self, path: &[&Value], value: &Value) -> Result<()> {
        if self.peek(path, |found| found.is_same(value)) == Some(true) {
            return Ok(());
        }
        self.change(path, Some(value))
    }

    /// `unset( $place[ ...$path ] )`. An array that lacks the key is not copied.
    #[inline]
    pub fn unset(self, path: &[&Value]) -> Result<()> {
        let (last, parents) = path.split_last().expect("a path has a key");
        let lacks = |parent: &Value| {
            parent.as_array().zip(Key::of(last)).is_some_and(|(array, key)| array.element(key).is_none())
        };
        if self.peek(parents, lacks) == Some(true) {
            return Ok(());
        }
        self.change(path, None)
    }

    /// Assigns `value`, or unsets if there is none.
    #[inline(always)]
    pub fn edit(self, path: &[&Value], value: Option<&Value>) -> Result<()> {
        value.map_or_else(|| self.unset(path), |value| self.assign(path, value))
    }

    /// `$place[] = $value`, where the place held an array a moment ago.
    pub fn append(self, value: &Value) -> Result<()> {
        if self.push(value) {
            return Ok(());
        }
        let mut temporary = Value::NULL;
        let slot = self.ask_for_slot(true, &mut temporary)?;
        // SAFETY: the slot was found just now, and `push()` runs no PHP code.
        Place::variable(unsafe { &mut *slot.cast() }).push(value);
        Ok(())
    }

    /// `++$place[ $key ]`, from 0 if unset. False, and no change, unless all is plain.
    #[inline]
    pub fn increment(self, key: &Str) -> bool {
        self.with_table(|table| {
            // SAFETY: the table is separated, and an integer needs no release.
            unsafe {
                let slot = find(table, Key::from(key));
                if slot.is_null() {
                    overwrite(find_or_add(table, Key::from(key)), 1_i64.into());
                    return true;
                }
                let next = Value::read(slot).as_int().and_then(|count| count.checked_add(1));
                next.map(|next| (*Raw::target(slot)).payload = Value::from(next).0.payload).is_some()
            }
        }) == Some(true)
    }

    /// `$place[] = $value`, if the place holds an array.
    #[inline]
    pub fn push(self, value: &Value) -> bool {
        self.with_table(|table| {
            let copy = value.clone();
            // SAFETY: the table is separated, and takes over the count if it takes the value.
            let added = !allocating(|| unsafe { ffi::zend_hash_next_index_insert(table, copy.as_zval()) }).is_null();
            added.then(|| copy.into_raw()).is_some()
        }) == Some(true)
    }

    /// `array_pop( $place )`, if the place holds an array.
    #[inline]
    pub fn pop(self) {
        // SAFETY: the table is separated, and deleting from it is its last use.
        self.with_table(|table| unsafe {
            let borrowed = std::mem::ManuallyDrop::new(Array::counted(table));
            let key = borrowed.iter().next_back()?.0.to_value();
            if key.as_int().is_some_and(|index| index.checked_add(1) == Some((*table).nNextFreeElement)) {
                (*table).nNextFreeElement -= 1;
            }
            (*table).nInternalPointer = 0;
            delete(table, Key::of(&key)?);
            Some(())
        });
    }

    /// `next( $place[ $key ] )`; false, like PHP's, past the end or if that is no array.
    #[inline]
    pub fn advance(self, key: i64) -> Value {
        let moved = self.with_table(|table| {
            // SAFETY: both tables are separated before the inner one's pointer moves.
            unsafe {
                let slot = Raw::target(find(table, Key::from(key)).as_ref()?);
                if (*slot).kind() != ffi::IS_ARRAY {
                    return None;
                }
                let list = separate(slot);
                ffi::zend_hash_move_forward_ex(list, &raw mut (*list).nInternalPointer);
                Value::read(slot).as_array()?.current()
            }
        });
        moved.flatten().unwrap_or(Value::FALSE)
    }

    /// Runs `change` on the separated array in this place. It must not use the table once PHP code has run.
    #[inline(always)]
    fn with_table<R>(self, change: impl FnOnce(*mut ffi::HashTable) -> R) -> Option<R> {
        // SAFETY: the slot is live, as nothing ran since it was found.
        unsafe {
            let slot = Raw::target(self.known_slot()?);
            ((*slot).kind() == ffi::IS_ARRAY).then(|| change(separate(slot)))
        }
    }

    /// Looks at the value at `path`, if plain arrays lead to one. `look` runs no PHP code.
    #[inline(always)]
    fn peek<R>(self, path: &[&Value], look: impl FnOnce(&Value) -> R) -> Option<R> {
        // SAFETY: each slot lies in the array before it, and nothing runs that could change one.
        unsafe {
            let mut slot = Raw::target(self.known_slot()?);
            for offset in path {
                let array = (*slot.cast::<Value>()).as_array()?;
                slot = Raw::target(find(array.table(), Key::of(offset)?).as_ref()?);
            }
            Some(look(&*slot.cast()))
        }
    }

    /// The root's zval, if it is set and can be had without asking an object.
    #[inline(always)]
    fn known_slot(self) -> Option<*mut Raw> {
        match self.root {
            Root::Variable(variable) => Some(variable.as_ptr()),
            Root::Global(name) => super::request::global_slot(name),
            Root::Property(object, _, slot, _) => object.defined_slot(slot?),
        }
    }

    pub(super) fn change(self, path: &[&Value], value: Option<&Value>) -> Result<()> {
        let mut temporary = Value::NULL;
        let slot = match self.known_slot() {
            Some(slot) => slot,
            None => self.ask_for_slot(value.is_some(), &mut temporary)?,
        };
        // SAFETY: the slot was found just now.
        match unsafe { self.walk(slot, path, value) }? {
            Stop::Done => checked(()),
            Stop::OddKey(index) => {
                let access = match value {
                    Some(_) => Access::Assign,
                    None if index + 1 == path.len() => Access::Unset,
                    None => Access::UnsetWithin,
                };
                let key = to_key(path[index], access)?;
                let mut converted = [&key; LONGEST_PATH];
                converted[..path.len()].copy_from_slice(path);
                converted[index] = &key;
                self.change(&converted[..path.len()], value)
            }
            Stop::FalseBecameArray => {
                deprecate_false_as_array()?;
                // What a getter lent is changed where it is; asking again would get `false` again.
                let place = if slot == &raw mut temporary.0 { Place::variable(&mut temporary) } else { self };
                place.change(path, value)
            }
            Stop::Container(container, index) => change_other(&container, &path[index..], value),
        }
    }

    #[cold]
    fn ask_for_slot(self, assigning: bool, temporary: &mut Value) -> Result<*mut Raw> {
        match self.root {
            Root::Variable(variable) => Ok(variable.as_ptr()),
            Root::Global(name) => Ok(super::request::create_global(name)),
            Root::Property(object, name, _, scope) => {
                let mode = if assigning { ffi::BP_VAR_W } else { ffi::BP_VAR_UNSET } as i32;
                let handlers = object.handlers();
                let borrow = handlers.get_property_ptr_ptr.expect("every object has this handler");
                let read = handlers.read_property.expect("every object has this handler");
                let (object, name, no_cache) = (object.as_ptr(), name.as_ptr(), std::ptr::null_mut());
                let temporary = &raw mut temporary.0;
                // SAFETY: the handlers are used as the engine's write fetch uses them. `temporary` may
                // receive a reference, which is only walked and released.
                checked(Object::as_scope(scope, || unsafe {
                    let mut slot = borrow(object, name, mode, no_cache).cast::<Raw>();
                    if slot.is_null() {
                        slot = read(object, name, mode, no_cache, temporary.cast()).cast();
                    }
                    let is_shared_null = slot == (&raw mut (*executor()).uninitialized_zval).cast();
                    if is_shared_null { temporary } else { slot }
                }))
            }
        }
    }

    /// # Safety
    /// `slot` is live and may be written.
    unsafe fn walk(self, mut slot: *mut Raw, path: &[&Value], value: Option<&Value>) -> Result<Stop> {
        // SAFETY: each step goes into a table that was just separated.
        // PHP code runs only after the last use of a pointer.
        unsafe {
            for (index, offset) in path.iter().enumerate() {
                let holder = slot;
                slot = Raw::target(holder);
                let kind = (*slot).kind();
                if kind <= ffi::IS_FALSE && value.is_some() {
                    let refuses = |typed| !may_be_fatal(|| ffi::zend_verify_ref_array_assignable(typed));
                    if typed_reference(holder).is_some_and(refuses) {
                        return checked(Stop::Done);
                    }
                    overwrite(slot, Array::with_capacity(0).into());
                    if kind == ffi::IS_FALSE {
                        return Ok(Stop::FalseBecameArray);
                    }
                } else if kind != ffi::IS_ARRAY {
                    return Ok(Stop::Container(Value::read(slot), index));
                }
                let Some(key) = Key::of(offset) else { return Ok(Stop::OddKey(index)) };
                let table = separate(slot);
                slot = find(table, key);
                if value.is_none() && (slot.is_null() || index + 1 == path.len()) {
                    delete(table, key);
                    return Ok(Stop::Done);
                }
                if slot.is_null() {
                    slot = find_or_add(table, key);
                }
            }
            if let Some(value) = value {
                store(slot, value.clone());
            }
        }
        Ok(Stop::Done)
    }
}

/// Assigns to a variable: through its reference, if it is one, minding typed properties that share it.
///
/// # Safety
/// `slot` is live and may be written. A destructor may run, so it is not to be used afterwards.
#[inline(always)]
pub(super) unsafe fn store(slot: *mut Raw, value: Value) {
    // SAFETY: as the caller promises.
    unsafe {
        match typed_reference(slot) {
            Some(typed) => store_typed(slot, typed, value),
            None => overwrite(Raw::target(slot), value),
        }
    }
}

/// Converts the value as code without strict types does, whoever has called us.
///
/// # Safety
/// `slot` is live, and holds `typed`.
#[cold]
unsafe fn store_typed(slot: *mut Raw, typed: *mut ffi::zend_reference, value: Value) {
    // SAFETY: converting can run code that frees the reference, so it is held. The value stays ours throughout.
    unsafe {
        let reference = (*slot.cast::<Value>()).clone();
        let mut raw = value.into_raw();
        let zval = (&raw mut raw).cast();
        let fits = run_php(|| ffi::zend_verify_ref_assignable_zval(typed, zval, false));
        let value = Value(raw);
        if fits {
            overwrite(Raw::target(&reference.0), value);
        }
    }
}

/// # Safety
/// `slot` is live.
#[inline(always)]
unsafe fn typed_reference(slot: *mut Raw) -> Option<*mut ffi::zend_reference> {
    // SAFETY: the payload is read as a reference only if it is one.
    unsafe {
        let reference = (*slot).payload.cast::<ffi::zend_reference>();
        ((*slot).kind() == ffi::IS_REFERENCE && !(*reference).sources.ptr.is_null()).then_some(reference)
    }
}
