//! Running our code before or after one of PHP's own functions.

use super::entry::{Handler, or_on_panic};
use super::errors::checked;
use super::{Call, Global, RawFrame, RawReturn, Result, Value, compiler, ffi};

/// A PHP function that passes through the extension.
///
/// It stays in place for the life of the process, since the JIT builds handlers' addresses into code.
pub struct Intercept {
    name: &'static str,
    replacement: Handler,
    original: Global<Option<Handler>>,
}

/// A `&'static Intercept` for the function or `class::method` `name`. While `when` is false the cost is that test.
///
/// `before` may answer in the function's place. If any of our code panics, the function runs as on stock.
macro_rules! intercept {
    ($name:expr, when $when:expr, $timing:ident $($body:expr),+) => {{
        static INTERCEPT: $crate::engine::Intercept = $crate::engine::Intercept::new($name, replacement);
        extern "C" fn replacement(frame: $crate::engine::RawFrame, result: $crate::engine::RawReturn) {
            if $crate::engine::Intercept::is_wanted(|| $when) {
                INTERCEPT.$timing(&frame, &result, $($body),+)
            } else {
                INTERCEPT.pass(&frame, &result)
            }
        }
        &INTERCEPT
    }};
}
pub(crate) use intercept;

impl Intercept {
    pub const fn new(name: &'static str, replacement: Handler) -> Self {
        Self { name, replacement, original: Global::new(None) }
    }

    #[inline(always)]
    pub fn is_wanted(condition: impl FnOnce() -> bool) -> bool {
        or_on_panic(false, condition)
    }

    /// A fatal error in the function jumps over the callers, so they own nothing at this point.
    #[inline(always)]
    pub fn pass(&self, frame: &RawFrame, result: &RawReturn) {
        if let Some(original) = self.original.get() {
            original(RawFrame(frame.0), RawReturn(result.0));
        }
    }

    #[inline(never)]
    pub fn before(&self, frame: &RawFrame, result: &RawReturn, body: fn(&Call) -> Result<Option<Value>>) {
        let is_answered = or_on_panic(false, || match body(&Call::intercepted(frame)) {
            Ok(Some(answer)) => {
                result.set(answer);
                true
            }
            _ => false,
        });
        if !is_answered && checked(()).is_ok() {
            self.pass(frame, result);
        }
    }

    /// Like `before`, and then runs `on_false` if the call's result is `false`.
    #[inline(never)]
    pub fn around(
        &self,
        frame: &RawFrame,
        result: &RawReturn,
        before: fn(&Call) -> Result<Option<Value>>,
        on_false: fn(&Call) -> Result<()>,
    ) {
        self.before(frame, result, before);
        // SAFETY: the engine gives a native function an initialised result, and keeps it until we return.
        if unsafe { (*result.0).kind() } == ffi::IS_FALSE {
            follow_up(frame, on_false);
        }
    }

    #[inline(never)]
    pub fn after(&self, frame: &RawFrame, result: &RawReturn, body: fn(&Call) -> Result<()>) {
        self.pass(frame, result);
        follow_up(frame, body);
    }

    /// The function's handler, unless the function is missing or disabled.
    fn slot(&self) -> Option<*mut Option<Handler>> {
        // SAFETY: the tables hold pointers to classes and functions, whose type tells their layout.
        // Our handler type differs from the engine's only by transparent wrappers.
        unsafe {
            let find = |table, name: &str| ffi::zend_hash_str_find(table, name.as_ptr().cast(), name.len()).as_ref();
            let function = match self.name.split_once(':').map(|(class, rest)| (class, &rest[1..])) {
                Some((class, method)) => {
                    find(&raw const (*find((*compiler()).class_table, class)?.value.ce).function_table, method)
                }
                None => find((*compiler()).function_table, self.name),
            }?
            .value
            .func;
            (u32::from((*function).type_) == ffi::ZEND_INTERNAL_FUNCTION)
                .then(|| (&raw mut (*function).internal_function.handler).cast())
        }
    }

    pub(super) fn install(&self) {
        if let Some(slot) = self.slot() {
            // SAFETY: the slot was found just now, and no PHP code is running.
            self.original.set(unsafe { slot.replace(Some(self.replacement)) });
        }
    }

    pub(super) fn uninstall(&self) {
        // SAFETY: the slot was found just now, and no PHP code is running.
        unsafe {
            if let Some(slot) =
                self.slot().filter(|slot| (**slot).is_some_and(|top| std::ptr::fn_addr_eq(top, self.replacement)))
            {
                *slot = self.original.get();
            }
        }
    }
}

/// Runs `body` unless the call has thrown. An exception stays with the engine, which releases the result.
fn follow_up(frame: &RawFrame, body: fn(&Call) -> Result<()>) {
    if checked(()).is_ok() {
        or_on_panic((), || drop(body(&Call::intercepted(frame))));
    }
}
