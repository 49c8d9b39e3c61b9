//! Notes on compiled code, which say what source it came from.
//!
//! OPcache may run code long after its file has changed or gone. A note is an attribute, so OPcache stores it with
//! the code, in memory and in its file cache, and drops it with the code.

use super::class::zend_add_attribute;
use super::string::bytes_of;
use super::table::newest;
use super::{Function, Str, compiler, ffi};
use std::ops::RangeInclusive;

/// No attribute in PHP source can have a name that starts like this.
const PREFIX: &[u8] = b"\0fastroles:";
/// An attribute belongs to the function or to one parameter. Reflection never asks for this one's.
const NO_PARAMETER: u32 = u32::MAX;

/// A file that PHP has just compiled, and that OPcache has yet to store.
pub struct Compiled<'a> {
    pub source: &'a [u8],
    script: Code<'a>,
    before: Declared,
}

/// A function, a method or the top level of a [`Compiled`] file.
#[derive(Clone, Copy)]
pub struct Code<'a>(*mut ffi::zend_op_array, std::marker::PhantomData<&'a ()>);

/// How many functions and classes there are.
#[derive(Clone, Copy)]
pub(super) struct Declared {
    pub functions: u32,
    pub classes: u32,
}

impl Declared {
    pub fn now() -> Self {
        // SAFETY: both tables exist as long as the module is loaded.
        unsafe {
            Self {
                functions: (*(*compiler()).function_table).nNumOfElements,
                classes: (*(*compiler()).class_table).nNumOfElements,
            }
        }
    }
}

impl<'a> Compiled<'a> {
    /// None if compiling failed, or another extension supplied the code.
    ///
    /// # Safety
    /// The compiler has just made `script` of `file`, and no PHP code runs during `'a`.
    pub(super) unsafe fn new(
        file: &'a ffi::zend_file_handle,
        script: *mut ffi::zend_op_array,
        before: Declared,
    ) -> Option<Self> {
        // SAFETY: the handle keeps the text that the compiler read.
        unsafe {
            if script.is_null() || (*script).refcount.is_null() || file.buf.is_null() {
                return None;
            }
            let source = std::slice::from_raw_parts(file.buf.cast(), file.len);
            Some(Self { source, script: Code(script, std::marker::PhantomData), before })
        }
    }

    pub fn path(&self) -> &'a [u8] {
        // SAFETY: compiled code has a file name.
        unsafe { bytes_of((*self.script.0).filename) }
    }

    pub fn script(&self) -> Code<'a> {
        self.script
    }

    /// Visits the functions at the file's top level, and the methods of its classes.
    pub fn for_each_function(&self, mut visit: impl FnMut(Code<'a>)) {
        // SAFETY: the tables hold pointers to functions and classes, and a function's type tells its layout.
        unsafe {
            let mut visit_newest = |functions, before| {
                for bucket in newest(functions, before) {
                    let function = (*bucket).val.value.func;
                    if self.has_compiled(function) {
                        visit(Code(function.cast(), std::marker::PhantomData));
                    }
                }
            };
            visit_newest((*compiler()).function_table, self.before.functions);
            for bucket in newest((*compiler()).class_table, self.before.classes) {
                visit_newest(&raw const (*(*bucket).val.value.ce).function_table, 0);
            }
        }
    }

    /// False for an inherited method, and for what an error handler has loaded meanwhile.
    ///
    /// # Safety
    /// `function` is live.
    unsafe fn has_compiled(&self, function: *const ffi::zend_function) -> bool {
        // SAFETY: the type tells which member of the union is valid. Code in OPcache's memory has no count.
        unsafe {
            u32::from((*function).type_) == ffi::ZEND_USER_FUNCTION
                && (*function).op_array.filename == (*self.script.0).filename
                && !(*function).op_array.refcount.is_null()
        }
    }
}

impl<'a> Code<'a> {
    /// Empty for the top level.
    pub fn name(self) -> &'a [u8] {
        // SAFETY: the code is live, and so is its name if it has one.
        unsafe { (*self.0).function_name.as_ref().map_or(&[], |name| bytes_of(name)) }
    }

    /// Empty unless this is a method.
    pub fn class_name(self) -> &'a [u8] {
        // SAFETY: the code is live, and so is its class if it has one.
        unsafe { (*self.0).scope.as_ref().map_or(&[], |class| bytes_of(class.name)) }
    }

    pub fn lines(self) -> RangeInclusive<u32> {
        // SAFETY: the code is live.
        unsafe { (*self.0).line_start..=(*self.0).line_end }
    }

    pub fn add_note(self, note: &[u8]) {
        let name = Str::concat(&[PREFIX, note]);
        // SAFETY: the code is still in the request's memory, and the attribute takes its own count of the name.
        unsafe { zend_add_attribute(&raw mut (*self.0).attributes, name.as_ptr(), 0, 0, NO_PARAMETER, 0) };
    }
}

/// What [`Code::add_note`] was given.
pub struct Note(Str);

impl Note {
    pub(super) fn on(code: &ffi::zend_op_array) -> Option<Self> {
        // SAFETY: the attributes are a list of pointers, and each attribute starts with its name.
        unsafe {
            let attributes = code.attributes.as_ref()?;
            let names = (0..attributes.nNumOfElements).filter_map(|index| {
                let attribute = ffi::zend_hash_index_find(attributes, index.into()).as_ref()?;
                Some(*attribute.value.ptr.cast::<*mut ffi::zend_string>())
            });
            names.rev().find(|name| bytes_of(*name).starts_with(PREFIX)).map(|name| Self(Str::share(name)))
        }
    }

    pub fn bytes(&self) -> &[u8] {
        &self.0.bytes()[PREFIX.len()..]
    }
}

impl Function {
    pub fn note(self) -> Option<Note> {
        Note::on(self.compiled()?)
    }
}
