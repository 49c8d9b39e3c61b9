//! Calling PHP functions, methods and callbacks.

use super::errors::checked;
use super::fatal::run_php;
use super::memory::free;
use super::release::release_variable;
use super::table::find;
use super::{Array, Class, Key, Object, Raw, Result, Str, Value, error, executor, ffi, stack, type_error};
use std::mem::MaybeUninit;
use std::ptr::{NonNull, null_mut};

/// A declared function or method. It lives at least as long as the request.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Function(NonNull<ffi::zend_function>);

impl Function {
    /// Finds a function by its name in lower case.
    #[inline]
    pub fn find(name: &Str) -> Option<Self> {
        // SAFETY: the function table exists throughout a request.
        Self::in_table(unsafe { &*(*executor()).function_table }, name)
    }

    /// Finds a function as a call does.
    #[inline]
    pub fn named(name: &Str) -> Result<Self> {
        Self::find(name).ok_or_else(|| error(&["Call to undefined function ", &name.to_string(), "()"]))
    }

    #[inline]
    pub(super) fn in_table(functions: &ffi::HashTable, name: &Str) -> Option<Self> {
        // SAFETY: a function table holds pointers to functions.
        NonNull::new(unsafe { find(functions, Key::from(name)).as_ref() }?.payload.cast()).map(Self)
    }

    pub(super) fn compiled<'a>(self) -> Option<&'a ffi::zend_op_array> {
        // SAFETY: the type tells which member of the union is valid.
        unsafe {
            let function = self.0.as_ptr();
            if u32::from((*function).type_) == ffi::ZEND_USER_FUNCTION { Some(&(*function).op_array) } else { None }
        }
    }

    /// The file and the lines that a function written in PHP was compiled from.
    pub fn source(self) -> Option<(Str, std::ops::RangeInclusive<u32>)> {
        // SAFETY: compiled code has a file name.
        self.compiled().map(|code| (unsafe { Str::share(code.filename) }, code.line_start..=code.line_end))
    }

    /// The labels of the function's first `switch`, as keys, if they are all strings.
    pub fn switch_labels(self) -> Option<Array> {
        let code = self.compiled()?;
        // SAFETY: `last` instructions follow `opcodes`.
        let instructions = unsafe { std::slice::from_raw_parts(code.opcodes, code.last as usize) };
        let switch = instructions.iter().find(|op| u32::from(op.opcode) == ffi::ZEND_SWITCH_STRING)?;
        // SAFETY: the second operand is the jump table, a literal addressed from the instruction.
        unsafe {
            let table = code.opcodes.add(std::ptr::from_ref(switch).offset_from_unsigned(code.opcodes));
            Value::read(table.byte_offset(switch.op2.constant as i32 as isize).cast()).into_array()
        }
    }

    #[inline]
    pub fn call(self, arguments: &[&Value]) -> Result<Value> {
        self.call_spreading(arguments, &[], None)
    }

    /// Calls with `arguments`, then `rest`, then the `named` ones.
    #[inline]
    pub fn call_spreading(self, arguments: &[&Value], rest: &[Value], named: Option<&Array>) -> Result<Value> {
        // SAFETY: all kinds of function share this field.
        assert!(unsafe { (*self.0.as_ptr()).common.scope.is_null() }, "a method is called on its object");
        // SAFETY: a declared function needs no object.
        unsafe { invoke(target(self.0.as_ptr(), None), arguments, rest, named) }
    }
}

/// `name( ...$arguments )`
#[inline]
pub fn call(name: &Str, arguments: &[&Value]) -> Result<Value> {
    Function::named(name)?.call(arguments)
}

/// `call_user_func_array( $callable, $arguments )`, in a method of `caller`.
pub fn call_callable(caller: &Object, callable: &Value, arguments: &[&Value]) -> Result<Value> {
    let (mut resolved, mut fault) = (target(null_mut(), None), null_mut());
    let (resolved_out, fault_out) = (&raw mut resolved, &raw mut fault);
    // SAFETY: the engine judges visibility by the running frame, so for the lookup alone one stands
    // on top that belongs to a native method of `caller` without arguments.
    let is_found = run_php(|| unsafe {
        let mut method: ffi::zend_internal_function = std::mem::zeroed();
        method.type_ = ffi::ZEND_INTERNAL_FUNCTION as u8;
        (method.function_name, method.scope) = (super::name!("apply_filters").as_ptr(), caller.class().0.as_ptr());
        let mut frame = MaybeUninit::<ffi::zend_execute_data>::zeroed();
        let frame = frame.as_mut_ptr();
        (*frame).func = (&raw mut method).cast();
        (&raw mut (*frame).This).cast::<Raw>().write(Raw::new(caller.raw().type_info, caller.raw().payload));
        (*frame).prev_execute_data = std::mem::replace(&mut (*executor()).current_execute_data, frame);
        let found = ffi::zend_is_callable_at_frame(callable.as_zval(), null_mut(), frame, 0, resolved_out, fault_out);
        (*executor()).current_execute_data = (*frame).prev_execute_data;
        found
    });
    let mut reason = String::new();
    if !fault.is_null() {
        // SAFETY: the message is a C string that is ours to free.
        unsafe {
            reason = std::ffi::CStr::from_ptr(fault).to_string_lossy().into_owned();
            free(fault.cast());
        }
    }
    if !is_found {
        checked(())?;
        return Err(type_error(&[
            "call_user_func_array(): Argument #1 ($callback) must be a valid callback, ",
            &reason,
        ]));
    }
    // SAFETY: the engine has resolved the target just now.
    unsafe { invoke(resolved, arguments, &[], None) }
}

impl Value {
    /// `$value->name( ...$arguments )`, with `name` in lower case.
    #[inline]
    pub fn call_method(&self, name: &Str, arguments: &[&Value]) -> Result<Value> {
        self.call_method_spreading(name, arguments, None)
    }

    /// Integer keys in `spread` give further arguments, string keys named ones.
    pub fn call_method_spreading(&self, name: &Str, arguments: &[&Value], spread: Option<&Array>) -> Result<Value> {
        let Some(object) = self.as_object() else {
            return Err(error(&["Call to a member function ", &name.to_string(), "() on ", self.type_name()]));
        };
        let lookup = object.handlers().get_method.expect("every object has this handler");
        // SAFETY: the object and the name are held; the name serves as its own lower-case key.
        let (method, receiver) = run_php(|| unsafe {
            let mut receiver = object.as_ptr();
            (lookup(&mut receiver, name.as_ptr(), name.as_zval()), receiver)
        });
        if method.is_null() {
            checked(())?;
            let class = object.class().name().to_string();
            return Err(error(&["Call to undefined method ", &class, "::", &name.to_string(), "()"]));
        }
        let mut resolved = target(method, Some(object.class()));
        // SAFETY: the handler has returned a live method of the receiver just now.
        unsafe {
            if (*method).common.fn_flags & ffi::ZEND_ACC_STATIC == 0 {
                resolved.object = receiver;
            }
            invoke(resolved, arguments, &[], spread)
        }
    }
}

impl Class {
    /// `new Class( ...$arguments )`
    pub fn construct(self, arguments: &[&Value]) -> Result<Object> {
        let object = self.instantiate()?;
        if !self.entry().constructor.is_null() {
            let mut resolved = target(self.entry().constructor, Some(self));
            resolved.object = object.as_ptr();
            // SAFETY: the constructor is a method of this object.
            unsafe { invoke(resolved, arguments, &[], None) }?;
        }
        Ok(object)
    }
}

/// # Safety
/// `function` is a method of `class`, and `object` is null or a live instance of it.
pub(super) unsafe fn call_declared(
    function: *mut ffi::zend_function,
    object: *mut ffi::zend_object,
    class: *mut ffi::zend_class_entry,
    arguments: &[Value],
    named: Option<&Array>,
) -> Result<Value> {
    let mut resolved = target(function, NonNull::new(class).map(Class));
    resolved.object = object;
    // SAFETY: as the caller promises.
    unsafe { invoke(resolved, &[], arguments, named) }
}

#[inline(always)]
fn target(function: *mut ffi::zend_function, class: Option<Class>) -> ffi::zend_fcall_info_cache {
    // SAFETY: the struct holds only pointers, and null means "none" in each.
    let mut target: ffi::zend_fcall_info_cache = unsafe { std::mem::zeroed() };
    target.function_handler = function;
    target.called_scope = class.map_or(null_mut(), |class| class.0.as_ptr());
    target
}

/// Every call into PHP comes through here. The engine takes counts of the arguments and of a closure, but not of
/// `$this`, which the method may well free: `[ &$plugin, 'method' ]` holds only a reference.
///
/// # Safety
/// `target` is a live function with the object that it needs, and no PHP code has run since it was found.
unsafe fn invoke(
    mut target: ffi::zend_fcall_info_cache,
    arguments: &[&Value],
    rest: &[Value],
    named: Option<&Array>,
) -> Result<Value> {
    const ON_STACK: usize = 8;
    stack::guard();
    if let Err(thrown) = checked(()) {
        // SAFETY: the lookup may have made a stand-in for `__call()`, which only a call would free.
        unsafe { ffi::zend_release_fcall_info_cache(&mut target) };
        return Err(thrown);
    }
    let count = arguments.len() + rest.len();
    let (mut few, mut many) = ([MaybeUninit::<Raw>::uninit(); ON_STACK], Vec::new());
    if count > ON_STACK {
        many.resize(count, MaybeUninit::uninit());
    }
    let parameters = if count > ON_STACK { &mut many[..] } else { &mut few[..] };
    for (parameter, argument) in parameters.iter_mut().zip(arguments.iter().copied().chain(rest)) {
        parameter.write(argument.0);
    }
    let mut result = Raw::UNDEF;
    // SAFETY: the parameters are borrowed bits of values that outlive the call. A zeroed call description is an
    // empty one. The count of `$this` is taken and given back here.
    unsafe {
        let this = NonNull::new(target.object).map(|object| Object::share(object.as_ptr()));
        let mut description = MaybeUninit::<ffi::zend_fcall_info>::zeroed();
        let (call, target) = (description.as_mut_ptr(), &raw mut target);
        (*call).size = size_of::<ffi::zend_fcall_info>();
        (*call).retval = (&raw mut result).cast();
        (*call).params = parameters.as_mut_ptr().cast();
        (*call).param_count = count as u32;
        (*call).object = (*target).object;
        (*call).named_params = named.map_or(null_mut(), Array::table);
        run_php(|| ffi::zend_call_function(call, target));
        let result = Value::adopt(result);
        if let Some(this) = this {
            release_variable(Value::from(this).into_raw());
        }
        checked(result)
    }
}
