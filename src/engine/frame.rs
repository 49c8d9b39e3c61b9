//! Looking at PHP's call stack, as far as the start of the running fiber. The frames beyond are those of whoever
//! resumed it, and are gone once a call into PHP has suspended it.

use super::string::bytes_of;
use super::{Object, Raw, Str, Value, executor, ffi};
use std::marker::PhantomData;

/// A function or file that is running.
#[derive(Clone, Copy)]
pub struct Frame<'a> {
    data: *mut ffi::zend_execute_data,
    function: &'a ffi::zend_function,
    stack: PhantomData<&'a ()>,
}

/// Gives `look` the running frames, innermost first.
#[inline]
pub fn with_frames<R>(look: impl for<'a> FnOnce(Frames<'a>) -> R) -> R {
    // SAFETY: the frames that are running now outlive `look`.
    look(unsafe { Frame::chain((*executor()).current_execute_data) })
}

#[derive(Clone)]
pub struct Frames<'a>(*mut ffi::zend_execute_data, PhantomData<&'a ()>);

impl<'a> Iterator for Frames<'a> {
    type Item = Frame<'a>;

    #[inline(always)]
    fn next(&mut self) -> Option<Frame<'a>> {
        // SAFETY: each frame links to a live one or to null. Placeholders have no function.
        unsafe {
            while !self.0.is_null() {
                let data = self.0;
                self.0 = (*data).prev_execute_data;
                if let Some(function) = (*data).func.as_ref() {
                    let frame = Frame { data, function, stack: PhantomData };
                    if frame.starts_a_fiber() {
                        self.0 = std::ptr::null_mut();
                    }
                    return Some(frame);
                }
            }
        }
        None
    }
}

impl Frames<'_> {
    /// A number that tells, without reading any file name, whether the nearest frames are where they were.
    #[inline(always)]
    pub fn whereabouts(&self) -> usize {
        const NEAREST: usize = 5;
        let address = |frame: Frame| {
            frame.code().map_or(0, |code| code.filename.addr()) ^ (frame.line() as usize).rotate_right(16)
        };
        self.clone().take(NEAREST).fold(1, |sum: usize, frame| sum.wrapping_mul(0x9e37_79b9) ^ address(frame))
    }
}

impl<'a> Frame<'a> {
    /// # Safety
    /// `first` is null, or runs throughout `'a`.
    #[inline(always)]
    pub(super) unsafe fn chain(first: *mut ffi::zend_execute_data) -> Frames<'a> {
        Frames(first, PhantomData)
    }

    /// The name of the function or method; none for a file's top level.
    #[inline]
    pub fn name(self) -> Option<&'a [u8]> {
        // SAFETY: all kinds of function share these fields, and a running one keeps its name.
        unsafe { self.function.common.function_name.as_ref().map(|name| bytes_of(name)) }
    }

    /// The name, if this is a function and not a method.
    #[inline]
    pub fn function_name(self) -> Option<&'a [u8]> {
        // SAFETY: all kinds of function share this field.
        self.name().filter(|_| unsafe { self.function.common.scope.is_null() })
    }

    #[inline(always)]
    fn code(self) -> Option<&'a ffi::zend_op_array> {
        // SAFETY: the type tells which member of the union is valid.
        unsafe { (u32::from(self.function.type_) != ffi::ZEND_INTERNAL_FUNCTION).then_some(&self.function.op_array) }
    }

    #[inline]
    pub fn is_native(self) -> bool {
        self.code().is_none()
    }

    /// A fiber's first frame is the only native one without a name.
    #[inline(always)]
    fn starts_a_fiber(self) -> bool {
        self.is_native() && self.name().is_none()
    }

    /// The class that declares the method.
    pub fn class_name(self) -> Option<&'a [u8]> {
        // SAFETY: all kinds of function share this field, and a class outlives its running method.
        unsafe { self.function.common.scope.as_ref().map(|class| bytes_of(class.name)) }
    }

    pub fn this(self) -> Option<Object> {
        // SAFETY: the frame is running.
        unsafe { this_of(self.data) }
    }

    /// Whether this is a method that runs on `object`.
    pub fn runs_on(self, object: &Value) -> bool {
        self.this().is_some_and(|this| this.is_same(object))
    }

    /// The file, for code written in PHP.
    #[inline(always)]
    pub fn file(self) -> Option<Str> {
        // SAFETY: running code keeps its file name; only a trampoline may lack one.
        unsafe { self.code().filter(|code| !code.filename.is_null()).map(|code| Str::share(code.filename)) }
    }

    #[inline(always)]
    fn instruction(self) -> Option<&'a ffi::zend_op> {
        // SAFETY: code written in PHP saves its position before it calls anything.
        self.code().and_then(|_| unsafe { (*self.data).opline.as_ref() })
    }

    #[inline(always)]
    pub fn line(self) -> u32 {
        self.instruction().map_or(0, |instruction| instruction.lineno)
    }

    /// What a parameter of a function written in PHP holds now.
    pub fn parameter(self, index: u32) -> Option<Value> {
        if index < self.code()?.num_args { self.variable_at(index as usize) } else { None }
    }

    /// The same for a local variable.
    pub fn variable(self, name: &[u8]) -> Option<Value> {
        let code = self.code()?;
        // SAFETY: running code keeps the names of its variables, and has this many.
        let index = (0..code.last_var as usize).find(|index| unsafe { bytes_of(*code.vars.add(*index)) } == name);
        self.variable_at(index?)
    }

    /// `index` is that of one of the code's variables.
    fn variable_at(self, index: usize) -> Option<Value> {
        // An included file takes the variables over, and leaves stale copies here.
        let is_including = self.instruction().is_some_and(|now| u32::from(now.opcode) == ffi::ZEND_INCLUDE_OR_EVAL);
        // SAFETY: the variables follow the frame, parameters first, and it still owns them.
        (!is_including).then(|| unsafe { Value::read(self.data.add(1).cast::<Raw>().add(index)) })
    }

    /// How many arguments the caller passed.
    pub fn argument_count(self) -> u32 {
        // SAFETY: a running frame keeps the count beside `$this`.
        unsafe { (*self.data).This.u2.num_args }
    }

    /// Whether this code ignores the result of the call that it is making.
    pub fn discards_result(self) -> bool {
        self.instruction().is_some_and(|call| u32::from(call.result_type) == ffi::IS_UNUSED)
    }
}

/// # Safety
/// `frame` is running.
#[inline(always)]
pub(super) unsafe fn this_of(frame: *mut ffi::zend_execute_data) -> Option<Object> {
    // SAFETY: a running frame starts with `$this` if its type says so.
    unsafe {
        let this = *(&raw const (*frame).This).cast::<Raw>();
        (this.kind() == ffi::IS_OBJECT).then(|| Object::share(this.payload.cast()))
    }
}
