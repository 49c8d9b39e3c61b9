//! Objects, their classes and their properties.

use super::assign::store;
use super::errors::checked;
use super::fatal::{allocating, run_php};
use super::table::find;
use super::value::typed_value;
use super::{Function, Key, NativeClass, Place, Property, Raw, Result, Str, Value, error, executor, ffi, warn};
use std::ptr::{NonNull, null_mut};

typed_value! {
    /// A PHP object.
    Object
}

/// A class. It lives at least as long as the request.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Class(pub(super) NonNull<ffi::zend_class_entry>);

impl Class {
    /// Finds a declared class by its name in lower case, without autoloading.
    pub fn find(name: &Str) -> Option<Self> {
        // SAFETY: the class table holds pointers to classes.
        let entry = unsafe { find((*executor()).class_table, Key::from(name)).as_ref() }?;
        // While its parent is being autoloaded, a class is listed but has no layout yet.
        NonNull::new(entry.payload.cast()).map(Self).filter(|class| class.entry().ce_flags & ffi::ZEND_ACC_LINKED != 0)
    }

    /// Finds a class as `new` does.
    pub fn load(name: &Str) -> Result<Self> {
        // SAFETY: the name is live.
        let class = checked(run_php(|| unsafe { ffi::zend_lookup_class(name.as_ptr()) }))?;
        NonNull::new(class).map(Self).ok_or_else(|| error(&["Class \"", &name.to_string(), "\" not found"]))
    }

    pub(super) fn entry<'a>(self) -> &'a ffi::zend_class_entry {
        // SAFETY: classes outlive the request's code.
        unsafe { self.0.as_ref() }
    }

    pub fn name(self) -> Str {
        // SAFETY: a class has a name.
        unsafe { Str::share(self.entry().name) }
    }

    /// The method of this name in lower case, whatever its visibility.
    #[inline]
    pub fn method(self, name: &Str) -> Option<Function> {
        Function::in_table(&self.entry().function_table, name)
    }

    /// Where objects of this class keep a declared property that has neither a type nor hooks.
    pub fn slot_of(self, name: &Str) -> Option<usize> {
        // SAFETY: the table holds pointers to property descriptions.
        let info = unsafe {
            &*find(&self.entry().properties_info, Key::from(name)).as_ref()?.payload.cast::<ffi::zend_property_info>()
        };
        #[cfg(php84)]
        if !info.hooks.is_null() {
            return None;
        }
        let is_plain = info.flags & ffi::ZEND_ACC_STATIC == 0 && info.type_.type_mask == 0;
        let first = std::mem::offset_of!(ffi::zend_object, properties_table);
        is_plain.then(|| (info.offset as usize - first) / size_of::<Raw>())
    }

    /// Whether this is a slot that may hold any value. Compiled code trusts a property's type.
    #[inline(always)]
    fn is_untyped(self, index: usize) -> bool {
        let (count, table) = (self.entry().default_properties_count as usize, self.entry().properties_info_table);
        // SAFETY: the table has an entry for each slot, which is null or describes a property.
        index < count && unsafe { (*table.add(index)).as_ref() }.is_some_and(|info| info.type_.type_mask == 0)
    }

    /// An object whose constructor has not run.
    #[inline]
    pub fn instantiate(self) -> Result<Object> {
        let mut object = Raw::UNDEF;
        let zval = (&raw mut object).cast();
        // SAFETY: the result is ours: an object, or null after an exception.
        unsafe {
            run_php(|| ffi::object_init_ex(zval, self.0.as_ptr()));
            checked(Value::adopt(object)).map(Object)
        }
    }
}

impl Object {
    /// # Safety
    /// One count of the live `object` belongs to the caller.
    #[inline(always)]
    pub(super) unsafe fn adopt(object: *mut ffi::zend_object) -> Self {
        Self(Value(Raw::new(ffi::IS_OBJECT | Raw::REFCOUNTED | Raw::COLLECTABLE, object.cast())))
    }

    /// # Safety
    /// `object` is live.
    #[inline(always)]
    pub(super) unsafe fn share(object: *mut ffi::zend_object) -> Self {
        // SAFETY: the borrowed count is never released; the clone takes its own.
        (*std::mem::ManuallyDrop::new(unsafe { Self::adopt(object) })).clone()
    }

    /// `new stdClass()`
    pub fn plain() -> Self {
        // SAFETY: the engine sets this class at start-up, and it has no properties to initialise.
        unsafe { Self::adopt(allocating(|| ffi::zend_objects_new(ffi::zend_standard_class_def))) }
    }

    #[inline(always)]
    pub(super) fn as_ptr(&self) -> *mut ffi::zend_object {
        self.0.0.payload.cast()
    }

    #[inline(always)]
    pub(super) fn handlers(&self) -> &ffi::zend_object_handlers {
        // SAFETY: a live object has handlers.
        unsafe { &*(*self.as_ptr()).handlers }
    }

    /// `spl_object_id( $object )`
    #[inline]
    pub fn id(&self) -> u32 {
        // SAFETY: the object is live.
        unsafe { (*self.as_ptr()).handle }
    }

    #[inline(always)]
    pub fn class(&self) -> Class {
        // SAFETY: a live object has a class.
        Class(unsafe { NonNull::new_unchecked((*self.as_ptr()).ce) })
    }

    /// Whether this is of the native class itself, so that nothing is overridden.
    #[inline(always)]
    pub fn is_exactly(&self, native: &NativeClass) -> bool {
        native.revealed() == Some(self.class())
    }

    pub fn is_instance_of(&self, class: Class) -> bool {
        // SAFETY: both classes are live.
        self.class() == class || unsafe { ffi::instanceof_function_slow(self.class().0.as_ptr(), class.0.as_ptr()) }
    }

    pub fn is_traversable(&self) -> bool {
        self.class().entry().get_iterator.is_some()
    }

    /// A declared property's zval, unless the class has no such slot or the property was unset.
    #[inline(always)]
    pub(super) fn defined_slot(&self, index: usize) -> Option<*mut Raw> {
        if index >= self.class().entry().default_properties_count as usize {
            return None;
        }
        // SAFETY: the object has a zval for each declared property.
        unsafe {
            let slot = self.slots().add(index);
            ((*slot).kind() != ffi::IS_UNDEF).then_some(slot)
        }
    }

    /// The value in a slot that [`Class::slot_of`] gave.
    #[inline(always)]
    pub fn slot(&self, index: usize) -> Option<Value> {
        // SAFETY: the slot was found just now.
        self.defined_slot(index).map(|slot| unsafe { Value::read(slot) })
    }

    /// The declared property of this name, private or not, without running any code.
    pub fn declared(&self, name: &Str) -> Option<Value> {
        self.slot(self.class().slot_of(name)?)
    }

    /// Assigns to that property, if there is one and it is set.
    pub fn set_declared(&self, name: &Str, value: Value) {
        if let Some(slot) = self.class().slot_of(name) {
            self.set_slot(slot, value);
        }
    }

    /// The property in a slot that [`Class::slot_of`] gave, to be written into.
    #[inline(always)]
    pub fn slot_place<'a>(&'a self, name: &'a Str, index: usize) -> Place<'a> {
        Place::property(self, name, self.class().is_untyped(index).then_some(index), self.class().0.as_ptr())
    }

    /// Assigns to a slot that [`Class::slot_of`] gave, unless the property was unset.
    #[inline(always)]
    pub fn set_slot(&self, index: usize, value: Value) {
        if let Some(slot) = self.defined_slot(index)
            && self.class().is_untyped(index)
        {
            // SAFETY: the slot was found just now, and takes any value.
            unsafe { store(slot, value) };
        }
    }

    /// A subclass may have hooks, and an unset property goes to `__get()`: only the rest is direct.
    #[inline(always)]
    fn own_slot(&self, property: &Property) -> Option<*mut Raw> {
        self.is_exactly(property.owner).then(|| self.defined_slot(property.slot))?
    }

    #[inline(always)]
    fn slots(&self) -> *mut Raw {
        // SAFETY: the object is live.
        unsafe { (&raw mut (*self.as_ptr()).properties_table).cast() }
    }

    /// `$this->property` in a method of the property's class.
    #[inline(always)]
    pub fn get(&self, property: &Property) -> Result<Value> {
        match self.own_slot(property) {
            // SAFETY: the slot was found just now.
            Some(slot) => Ok(unsafe { Value::read(slot) }),
            None => self.fetch(property.name(), ffi::BP_VAR_R, property.scope()),
        }
    }

    /// The property, if it can be read without running any code.
    #[inline(always)]
    pub fn peek(&self, property: &Property) -> Option<Value> {
        // SAFETY: the slot was found just now.
        self.own_slot(property).map(|slot| unsafe { Value::read(slot) })
    }

    /// `$this->property` as read on the way to an `isset()`, `empty()` or `??`.
    #[inline(always)]
    pub fn get_quietly(&self, property: &Property) -> Result<Value> {
        match self.own_slot(property) {
            // SAFETY: the slot was found just now.
            Some(slot) => Ok(unsafe { Value::read(slot) }),
            None => self.fetch(property.name(), ffi::BP_VAR_IS, property.scope()),
        }
    }

    /// `$this->property` as read on the way to writing a property of it.
    pub fn get_to_modify(&self, property: &Property) -> Result<Value> {
        self.fetch(property.name(), ffi::BP_VAR_W, property.scope())
    }

    /// Whether the property is set, and no other variable is a reference to it.
    #[inline(always)]
    pub fn has_to_itself(&self, property: &Property) -> bool {
        // SAFETY: the slot was found just now.
        self.own_slot(property).is_some_and(|slot| unsafe { (*slot).kind() } != ffi::IS_REFERENCE)
    }

    /// `$this->property = $value`
    #[inline(always)]
    pub fn set(&self, property: &Property, value: impl Into<Value>) -> Result<()> {
        match self.own_slot(property) {
            Some(slot) => {
                // SAFETY: the slot was found just now.
                unsafe { store(slot, value.into()) };
                checked(())
            }
            None => self.write(property.name(), &value.into(), property.scope()),
        }
    }

    #[inline(always)]
    pub fn place<'a>(&'a self, property: &'a Property) -> Place<'a> {
        let slot = self.is_exactly(property.owner).then_some(property.slot);
        Place::property(self, property.name(), slot, property.scope())
    }

    /// Runs a handler with `scope` as the class that asks; null means the running method's class.
    pub(super) fn as_scope<R: Copy>(scope: *mut ffi::zend_class_entry, access: impl FnOnce() -> R + Copy) -> R {
        // SAFETY: the engine's own `zend_read_property()` sets this field the same way.
        run_php(|| unsafe {
            let outer = std::mem::replace(&mut (*executor()).fake_scope, scope);
            let result = access();
            (*executor()).fake_scope = outer;
            result
        })
    }

    fn fetch(&self, name: &Str, mode: u32, scope: *mut ffi::zend_class_entry) -> Result<Value> {
        let read = self.handlers().read_property.expect("every object has this handler");
        let mut own = Raw::UNDEF;
        let own = &raw mut own;
        // SAFETY: the handler returns a live slot, or fills `own`, which is then ours.
        checked(unsafe {
            let access = || read(self.as_ptr(), name.as_ptr(), mode as i32, null_mut(), own.cast()).cast::<Raw>();
            let found = Self::as_scope(scope, access);
            if found == own { Value::adopt(*own) } else { Value::read(found) }
        })
    }

    fn write(&self, name: &Str, value: &Value, scope: *mut ffi::zend_class_entry) -> Result<()> {
        let write = self.handlers().write_property.expect("every object has this handler");
        // SAFETY: the handler takes its own count of the value.
        Self::as_scope(scope, || unsafe { write(self.as_ptr(), name.as_ptr(), value.as_zval(), null_mut()) });
        checked(())
    }
}

/// Properties by name, on values that need not be objects.
impl Value {
    /// `$value->$name`, if this is a `stdClass` on which it is set and not null.
    #[inline(always)]
    pub fn plain_property(&self, name: &Str) -> Option<Value> {
        let object = self.as_object().filter(|_| name.bytes().first().is_some_and(|first| *first > b'9'))?;
        // SAFETY: this class declares no properties, so its table, if it has one, holds them directly.
        unsafe {
            let table = (*object.as_ptr())
                .properties
                .as_ref()
                .filter(|_| object.class().0.as_ptr() == ffi::zend_standard_class_def)?;
            Some(Value::read(find(table, Key::from(name)).as_ref()?)).filter(|value| !value.is_null())
        }
    }

    /// `$value->$name`
    pub fn property(&self, name: &Str) -> Result<Value> {
        match self.as_object() {
            Some(object) => object.fetch(name, ffi::BP_VAR_R, null_mut()),
            None => warn(&["Attempt to read property \"", &name.to_string(), "\" on ", self.type_name()])
                .map(|()| Value::NULL),
        }
    }

    /// `isset( $value->$name )`
    pub fn has_property(&self, name: &Value) -> Result<bool> {
        let Some(object) = self.as_object() else { return Ok(false) };
        let (name, test) = (name.to_str()?, object.handlers().has_property.expect("every object has this handler"));
        // SAFETY: the object and the name are held for the call.
        checked(run_php(|| unsafe { test(object.as_ptr(), name.as_ptr(), 0, null_mut()) }) != 0)
    }

    /// `$value->$name = $new`
    pub fn set_property(&self, name: &Str, new: &Value) -> Result<()> {
        match self.as_object() {
            Some(object) => object.write(name, new, null_mut()),
            None => Err(error(&["Attempt to assign property \"", &name.to_string(), "\" on ", self.type_name()])),
        }
    }

    /// `unset( $value->$name )`
    pub fn unset_property(&self, name: &Str) -> Result<()> {
        let Some(object) = self.as_object() else { return Ok(()) };
        let unset = object.handlers().unset_property.expect("every object has this handler");
        // SAFETY: the object and the name are held for the call.
        run_php(|| unsafe { unset(object.as_ptr(), name.as_ptr(), null_mut()) });
        checked(())
    }
}
