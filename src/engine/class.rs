//! Native classes that exist only in the requests that ask for them.
//!
//! Each is registered at start-up, then moved to a key of the class table that no PHP name can
//! equal. Revealing it moves it back, until the request ends.

use super::assign::store;
use super::fatal::allocating;
use super::memory::keep_for_ever;
use super::signature::function_list;
use super::table::newest;
use super::{
    Alone, Array, Class, Fixed, Object, Raw, Signature, StaticStr, Str, Value, ValuesGone, compiler, executor, ffi,
    request,
};
use crate::state::SERVER;
use std::cell::Cell;
use std::ptr::{NonNull, null_mut};

#[derive(Clone, Copy)]
#[repr(u32)]
pub enum Visibility {
    Public = ffi::ZEND_ACC_PUBLIC,
    Protected = ffi::ZEND_ACC_PROTECTED,
    Private = ffi::ZEND_ACC_PRIVATE,
}

#[derive(Clone, Copy)]
pub enum Initial {
    Null,
    True,
    Zero,
    EmptyArray,
}

/// A declared property of a native class.
pub struct Property {
    pub owner: &'static NativeClass,
    pub name: &'static StaticStr,
    /// Its place among the class's properties.
    pub slot: usize,
    pub visibility: Visibility,
    pub initial: Initial,
}

impl Property {
    #[inline(always)]
    pub(super) fn name(&self) -> &Str {
        self.name.get()
    }

    #[inline(always)]
    pub(super) fn scope(&self) -> *mut ffi::zend_class_entry {
        self.owner.revealed().map_or(null_mut(), |class| class.0.as_ptr())
    }
}

/// One form of a native class.
pub struct ClassSpec {
    pub properties: &'static [&'static Property],
    pub private_statics: &'static [&'static str],
    pub methods: Vec<Signature>,
}

#[derive(Clone, Copy)]
struct Form {
    class: Class,
    public_key: *mut ffi::zend_string,
    hidden_key: *mut ffi::zend_string,
    /// Reflection lists a class under its module's name, so while hidden it has one of another name.
    modules: [*mut ffi::zend_module_entry; 2],
}

impl Form {
    /// Each thread has its own class table, but all share the class. So there it keeps the other module for good.
    fn reveal(&self) -> bool {
        let is_free = rename(self.hidden_key, self.public_key);
        if is_free && !cfg!(php_zts) {
            self.belong_to(self.modules[0]);
        }
        is_free
    }

    fn hide(&self) {
        rename(self.public_key, self.hidden_key);
        if !cfg!(php_zts) {
            self.belong_to(self.modules[1]);
        }
    }

    fn belong_to(&self, module: *mut ffi::zend_module_entry) {
        // SAFETY: the class is internal, both entries outlast it, and no other thread is running.
        unsafe { (*self.class.0.as_ptr()).info.internal.module = module };
    }
}

const CLASS_COUNT: usize = 3;
type Forms = [Fixed<Option<Form>>; 2];

/// The forms that each class can take.
pub struct ClassForms([Forms; CLASS_COUNT]);

impl ClassForms {
    pub const fn new() -> Self {
        Self([const { [Fixed::new(None), Fixed::new(None)] }; CLASS_COUNT])
    }
}

/// The form that has each class's name in this request.
#[derive(Clone, Default)]
pub struct RevealedClasses([Cell<Option<Class>>; CLASS_COUNT]);

pub struct NativeClass {
    name: &'static str,
    index: usize,
}

impl NativeClass {
    /// Each class has an `index` of its own.
    pub const fn new(index: usize, name: &'static str) -> Self {
        assert!(index < CLASS_COUNT);
        Self { name, index }
    }

    pub fn name(&self) -> &'static str {
        self.name
    }

    fn forms(&self) -> &'static Forms {
        &SERVER.class_forms.0[self.index]
    }

    #[inline(always)]
    fn current(&self) -> &'static Cell<Option<Class>> {
        &request().lasting.revealed_classes.0[self.index]
    }

    #[inline(always)]
    pub fn revealed(&self) -> Option<Class> {
        self.current().get()
    }

    /// Registers a form, hidden.
    pub fn register(&self, alone: &Alone, form: usize, spec: ClassSpec) {
        let public_key = intern(self.name.to_lowercase().as_bytes());
        let hidden_key = intern(format!("\0fastroles:{}:{form}", self.name).as_bytes());
        // SAFETY: these are the calls that a generated arginfo header makes, on a zeroed template.
        let class = unsafe {
            let mut template = std::mem::MaybeUninit::<ffi::zend_class_entry>::zeroed();
            let template = template.as_mut_ptr();
            (*template).name = intern(self.name.as_bytes());
            (*template).info.internal.builtin_functions = function_list(spec.methods, ffi::ZEND_ACC_PUBLIC);
            #[cfg(php83)]
            {
                (*template).default_object_handlers = &raw const ffi::std_object_handlers;
            }
            let class = ffi::zend_register_internal_class_ex(template, null_mut());
            (*class).ce_flags |= ffi::ZEND_ACC_ALLOW_DYNAMIC_PROPERTIES;
            zend_add_attribute(
                &raw mut (*class).attributes,
                intern(b"AllowDynamicProperties"),
                0,
                PERSISTENT_ATTRIBUTE,
                0,
                0,
            );
            if cfg!(all(php_zts, not(php83))) {
                // PHP 8.2 counts each alias in the shared class, without a lock. A lost count must not free it.
                (*class).refcount = 1 << 30;
            }
            // With a creator of its own, the JIT doesn't build this class's layout into code that
            // OPcache also gives to requests on stock.
            (*class).__bindgen_anon_2.create_object = Some(create_object);
            for (slot, property) in spec.properties.iter().enumerate() {
                assert_eq!(slot, property.slot);
                declare(class, property.name().bytes(), property.initial, property.visibility as u32);
            }
            for name in spec.private_statics {
                declare(class, name.as_bytes(), Initial::Null, ffi::ZEND_ACC_PRIVATE | ffi::ZEND_ACC_STATIC);
            }
            Class(NonNull::new_unchecked(class))
        };
        // SAFETY: the class is internal, and has its module's entry, of which the copy is never freed.
        let modules = unsafe {
            let own = class.entry().info.internal.module;
            [own, keep_for_ever(vec![ffi::zend_module_entry { name: c"fastroles (hidden)".as_ptr(), ..own.read() }])]
        };
        let registered = Form { class, public_key, hidden_key, modules };
        registered.hide();
        registered.belong_to(modules[1]);
        self.forms()[form].set(alone, Some(registered));
    }

    /// Whether any class has this name now.
    pub fn is_name_taken(&self) -> bool {
        // SAFETY: the key is a permanent string, and the table is only read.
        self.forms()[0]
            .get()
            .is_some_and(|form| unsafe { !ffi::zend_hash_find((*compiler()).class_table, form.public_key).is_null() })
    }

    /// Gives a form the name. False if the name is taken.
    pub fn reveal(&self, form: usize) -> bool {
        let form = self.forms()[form].get().filter(Form::reveal);
        form.map(|form| self.current().set(Some(form.class))).is_some()
    }

    /// Frees the name.
    pub fn hide(&self, gone: &ValuesGone) {
        let Some(class) = self.current().take() else { return };
        for form in self.forms().iter().filter_map(Fixed::get).filter(|form| form.class == class) {
            form.hide();
        }
        remove_aliases(class, gone);
    }

    /// `self::$name`; null while the class is hidden.
    pub fn static_property(&self, name: &Str) -> Value {
        // SAFETY: the slot was found just now.
        self.static_slot(name).map_or(Value::NULL, |slot| unsafe { Value::read(slot) })
    }

    pub fn set_static_property(&self, name: &Str, value: Value) {
        if let Some(slot) = self.static_slot(name) {
            // SAFETY: the slot was found just now, and no property of a native class has a type.
            unsafe { store(slot, value) };
        }
    }

    fn static_slot(&self, name: &Str) -> Option<*mut Raw> {
        // SAFETY: the class and the name are live. In silent mode the engine returns a live slot or null.
        let slot = unsafe { ffi::zend_read_static_property_ex(self.revealed()?.0.as_ptr(), name.as_ptr(), true) };
        (!slot.is_null()).then_some(slot.cast())
    }

    /// An object of `class`, a form of this one, with a value for each of its properties.
    #[inline(always)]
    pub fn with_properties<const N: usize>(&self, class: Class, values: [Value; N]) -> Object {
        assert!(self.revealed() == Some(class) && class.entry().default_properties_count as usize == N);
        // SAFETY: the new object is ours, and each of its slots is written before anything reads it.
        unsafe {
            let object = allocating(|| ffi::zend_objects_new(class.0.as_ptr()));
            let slots = (&raw mut (*object).properties_table).cast::<Raw>();
            for (index, value) in values.into_iter().enumerate() {
                let raw = value.into_raw();
                slots.add(index).write(Raw::new(raw.type_info, raw.payload));
            }
            Object::adopt(object)
        }
    }
}

const PERSISTENT_ATTRIBUTE: u32 = 1;

unsafe extern "C" {
    // From zend_attributes.h, which the bindings don't read. `layouts.c` checks it, and the flag above.
    pub(super) fn zend_add_attribute(
        attributes: *mut *mut ffi::HashTable,
        name: *mut ffi::zend_string,
        argument_count: u32,
        flags: u32,
        offset: u32,
        line: u32,
    ) -> *mut std::ffi::c_void;
}

#[inline]
unsafe extern "C" fn create_object(class: *mut ffi::zend_class_entry) -> *mut ffi::zend_object {
    // SAFETY: this is what the engine does for a class without a creator.
    unsafe {
        let object = ffi::zend_objects_new(class);
        ffi::object_properties_init(object, class);
        object
    }
}

fn intern(bytes: &[u8]) -> *mut ffi::zend_string {
    // SAFETY: the engine sets this function before modules start, and copies the bytes.
    unsafe { ffi::zend_string_init_interned.expect("the engine has started")(bytes.as_ptr().cast(), bytes.len(), true) }
}

/// # Safety
/// `class` is being registered.
unsafe fn declare(class: *mut ffi::zend_class_entry, name: &[u8], initial: Initial, flags: u32) {
    let mut value: Raw = match initial {
        Initial::Null => Value::NULL,
        Initial::True => Value::TRUE,
        Initial::Zero => 0_i64.into(),
        Initial::EmptyArray => Array::new().into(),
    }
    .into_raw();
    // SAFETY: none of these values is counted, as an internal class requires.
    unsafe { ffi::zend_declare_property_ex(class, intern(name), (&raw mut value).cast(), flags as i32, null_mut()) };
}

/// Moves a class to another key without moving its bucket, which the engine's clean-up counts on.
fn rename(from: *mut ffi::zend_string, to: *mut ffi::zend_string) -> bool {
    // SAFETY: both keys are permanent strings, and a zval in a hash table starts its bucket.
    unsafe {
        let table = (*compiler()).class_table;
        let bucket = ffi::zend_hash_find(table, from);
        !bucket.is_null() && !ffi::zend_hash_set_bucket_key(table, bucket.cast(), to).is_null()
    }
}

/// After `dl()`, PHP keeps every entry for an internal class beyond the request, but frees the name of an alias.
fn remove_aliases(class: Class, _: &ValuesGone) {
    // SAFETY: the table holds pointers to classes, and PHP has yet to free the request's strings.
    unsafe {
        if !(*executor()).full_tables_cleanup {
            return;
        }
        let table = (*compiler()).class_table;
        for bucket in newest(table, 0) {
            let entry = *bucket.cast::<Raw>();
            if entry.kind() == ffi::IS_ALIAS_PTR && entry.payload.cast() == class.0.as_ptr() {
                ffi::zend_hash_del_bucket(table, bucket);
            }
        }
    }
}
