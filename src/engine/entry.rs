//! The way from PHP into a native function: arguments in, result out, and no panic beyond it.

use super::errors::throw;
use super::fatal::{Panicked, at_boundary, run_php, unless_panic};
use super::frame::this_of;
use super::{Array, Frame, Frames, Object, Raw, Result, Str, Value, error, executor, ffi};

/// The frame of a running native function. Only the engine makes one.
#[repr(transparent)]
pub struct RawFrame(pub(super) *mut ffi::zend_execute_data);

/// Where a running native function puts its result. Only the engine makes one.
#[repr(transparent)]
pub struct RawReturn(pub(super) *mut Raw);

pub type Handler = extern "C" fn(RawFrame, RawReturn);

/// Turns `fn( &Call ) -> Result<impl Into<Value>>` into a [`Handler`].
macro_rules! handler {
    ($body:expr) => {{
        extern "C" fn handler(frame: $crate::engine::RawFrame, result: $crate::engine::RawReturn) {
            $crate::engine::enter(frame, result, $body);
        }
        handler
    }};
}
pub(crate) use handler;

impl From<()> for Value {
    #[inline(always)]
    fn from((): ()) -> Self {
        Self::NULL
    }
}

/// The arguments of a running native function.
pub struct Call {
    frame: *mut ffi::zend_execute_data,
    /// How many arguments can be looked at.
    count: usize,
    /// With a count of its own, since a caller such as `array_map()` holds none.
    this: Option<Object>,
}

impl Call {
    /// For one of our own functions, which take no argument by reference.
    #[inline(always)]
    fn of(&RawFrame(frame): &RawFrame) -> Self {
        // SAFETY: the frame is running, and keeps the count of its arguments beside `$this`.
        unsafe { Self { frame, count: (*frame).This.u2.num_args as usize, this: this_of(frame) } }
    }

    /// For one of PHP's functions. Its arguments are shown up to the first that is passed by reference.
    #[inline(always)]
    pub(super) fn intercepted(frame: &RawFrame) -> Self {
        let mut call = Self::of(frame);
        call.count = call.arguments().iter().take_while(|argument| argument.kind() != ffi::IS_REFERENCE).count();
        call
    }

    #[inline(always)]
    pub fn arguments(&self) -> &[Value] {
        // SAFETY: the arguments follow the frame, and PHP code can't change those that are passed by value. The
        // engine fills the gaps that named arguments leave.
        unsafe { std::slice::from_raw_parts(self.frame.add(1).cast(), self.count) }
    }

    /// A required argument.
    #[inline(always)]
    pub fn argument(&self, index: usize) -> &Value {
        &self.arguments()[index]
    }

    #[inline(always)]
    pub fn argument_or<'a>(&'a self, index: usize, default: &'a Value) -> &'a Value {
        self.arguments().get(index).unwrap_or(default)
    }

    /// The named arguments that a variadic function collected.
    #[inline(always)]
    pub fn named(&self) -> Option<Array> {
        // SAFETY: the flag says that the frame owns such a table.
        unsafe {
            let has_named = (*self.frame).This.u1.type_info & ffi::ZEND_CALL_HAS_EXTRA_NAMED_PARAMS != 0;
            let owned = ffi::IS_ARRAY | Raw::REFCOUNTED | Raw::COLLECTABLE;
            has_named.then(|| Array(Value::read(&Raw::new(owned, (*self.frame).extra_named_params.cast()))))
        }
    }

    /// The connection and the other arguments of one of `mysqli`'s functions, or of the method of the same name.
    pub fn receiver_and_arguments(&self) -> Option<(&Value, &[Value])> {
        match &self.this {
            Some(this) => Some((this, self.arguments())),
            None => self.arguments().split_first(),
        }
    }

    /// `$this`, in a method that is not static.
    #[inline(always)]
    pub fn this(&self) -> &Object {
        self.this.as_ref().expect("a method that is not static has an object")
    }

    /// The frames that led to this call, nearest first.
    #[inline]
    pub fn callers(&self) -> Frames<'_> {
        // SAFETY: they outlive this call.
        unsafe { Frame::chain((*self.frame).prev_execute_data) }
    }

    /// Hands the call to the function written in PHP that it was meant for.
    ///
    /// The JIT builds a native method's address into code that OPcache also gives to requests on stock.
    #[cold]
    fn redirect_to_stock(&self) -> Result<Value> {
        // SAFETY: the frame has its function, `$this` or its class, and its arguments. The rest was
        // never set up for PHP code, so it is kept off the stack while anything could look at it.
        unsafe {
            let object = self.this.as_ref().map_or(std::ptr::null_mut(), Object::as_ptr);
            let class = object.as_ref().map_or((*self.frame).This.value.ce, |object| object.ce);
            let running = std::mem::replace(&mut (*executor()).current_execute_data, (*self.frame).prev_execute_data);
            let outcome =
                super::call::call_declared((*self.frame).func, object, class, self.arguments(), self.named().as_ref());
            (*executor()).current_execute_data = running;
            outcome
        }
    }

    #[cold]
    fn too_few_arguments(&self) -> super::Thrown {
        // SAFETY: a running native function has a name, and the engine sets the class at start-up.
        unsafe {
            let function = &(*(*self.frame).func).common;
            let class = function.scope.as_ref().map(|class| format!("{}::", Str::share(class.name)));
            let bound = if function.required_num_args == function.num_args { "exactly" } else { "at least" };
            let message = format!(
                "Too few arguments to function {}{}(), {} passed and {bound} {} expected",
                class.unwrap_or_default(),
                Str::share(function.function_name),
                self.arguments().len(),
                function.required_num_args,
            );
            throw(ffi::zend_ce_argument_count_error, &[&message])
        }
    }
}

/// For the extension's own functions, which like PHP's refuse surplus arguments.
pub fn no_arguments(call: &Call) -> Result<()> {
    at_most_arguments(call, 0)
}

pub fn at_most_arguments(call: &Call, most: u32) -> Result<()> {
    if call.arguments().len() > most as usize {
        // SAFETY: it throws for the running function, which is this call's.
        run_php(|| unsafe { ffi::zend_wrong_parameters_count_error(0, most) });
    }
    super::errors::checked(())
}

#[inline(always)]
pub fn enter<T: Into<Value>>(frame: RawFrame, result: RawReturn, body: impl FnOnce(&Call) -> Result<T>) {
    let outcome = at_boundary(|| {
        let call = Call::of(&frame);
        // SAFETY: a running frame has a function, and all kinds share these fields.
        let function = unsafe { &(*(*call.frame).func).common };
        let outcome = if u32::from(function.type_) != ffi::ZEND_INTERNAL_FUNCTION {
            call.redirect_to_stock()
        } else if call.arguments().len() < function.required_num_args as usize {
            Err(call.too_few_arguments())
        } else {
            body(&call).map(Into::into)
        };
        if let Ok(value) = outcome {
            result.set(value);
        }
    });
    if let Err(Panicked) = outcome {
        report_panic();
    }
}

/// A native method has no stock code to fall back on, so it refuses to answer.
#[cold]
fn report_panic() {
    let _ = at_boundary(|| error(&["fastroles: internal error, see the standard error log"]));
}

/// Runs a callback of ours on one of WordPress's hooks. After a panic, the hook goes on as if it weren't there.
pub fn as_filter(call: &Call, callback: fn(&Call) -> Result<Value>) -> Result<Value> {
    unless_panic(|| callback(call)).unwrap_or_else(|| Ok(call.argument_or(0, &Value::NULL).clone()))
}

impl RawReturn {
    #[inline(always)]
    pub(super) fn set(&self, value: Value) {
        let raw = value.into_raw();
        // SAFETY: the engine gave this zval, set to null, for the result.
        unsafe { ((*self.0).payload, (*self.0).type_info) = (raw.payload, raw.type_info) };
    }
}

/// For the engine's hooks, where there is no PHP caller to throw to.
pub(super) fn or_on_panic<T: Copy>(fallback: T, body: impl FnOnce() -> T) -> T {
    at_boundary(body).unwrap_or(fallback)
}
