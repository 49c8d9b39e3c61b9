//! Running our code before or after one of PHP's own functions. `crate::patches` lists them all.
//!
//! A patch stays in place for the life of the process, since the JIT builds handlers' addresses into code.

use super::entry::{Handler, or_on_panic};
use super::errors::checked;
use super::{Alone, Call, Fixed, RawFrame, RawReturn, Result, Str, Value, compiler, ffi};
use crate::patches::PATCHES;
use crate::state::SERVER;

pub struct Patch {
    /// A function, or `class::method`.
    pub name: &'static str,
    /// While this is false, the patch costs nothing but this test.
    pub when: fn() -> bool,
    pub action: Action,
}

type Before = fn(&Call) -> Result<Option<Value>>;
type After = fn(&Call) -> Result<()>;

/// If any of our code panics, the function runs as on stock.
pub enum Action {
    /// May answer in the function's place, with a type that the function has. An array is allowed only where PHP's
    /// `zend_func_infos.h` doesn't promise a new one.
    Before(Before),
    After(After),
    /// The second runs if the call's result is `false`.
    Around(Before, After),
}

/// What stands in for the function in row `ROW`. The compiler makes a copy for each row, with its test built in.
extern "C" fn trampoline<const ROW: usize>(frame: RawFrame, result: RawReturn) {
    let Some(patch) = PATCHES.get(ROW) else { return };
    if or_on_panic(false, patch.when) { act(ROW, &frame, &result) } else { pass(ROW, &frame, &result) }
}

macro_rules! trampolines {
    ($($tens:literal)*) => {
        [$(trampolines!(@ $tens: 0 1 2 3 4 5 6 7 8 9)),*]
    };
    (@ $tens:literal: $($ones:literal)*) => {
        [$(trampoline::<{ $tens + $ones }>),*]
    };
}

const TRAMPOLINES: &[Handler] = {
    const ALL: [[Handler; 10]; 8] = trampolines!(0 10 20 30 40 50 60 70);
    ALL.as_flattened()
};
const _: () = assert!(PATCHES.len() <= TRAMPOLINES.len());

/// PHP's own handlers, by row.
pub struct ReplacedHandlers([Fixed<Option<Handler>>; PATCHES.len()]);

impl ReplacedHandlers {
    pub const fn new() -> Self {
        Self([const { Fixed::new(None) }; PATCHES.len()])
    }
}

/// A fatal error in the function jumps over the callers, so they own nothing at this point.
#[inline(always)]
fn pass(row: usize, frame: &RawFrame, result: &RawReturn) {
    if let Some(original) = SERVER.replaced_handlers.0[row].get() {
        original(RawFrame(frame.0), RawReturn(result.0));
    }
}

#[inline(never)]
fn act(row: usize, frame: &RawFrame, result: &RawReturn) {
    let action = &PATCHES[row].action;
    let is_answered = match action {
        Action::Before(body) | Action::Around(body, _) => or_on_panic(false, || answer(*body, frame, result)),
        Action::After(_) => false,
    };
    if !is_answered && checked(()).is_ok() {
        pass(row, frame, result);
    }
    let follow_up = match action {
        Action::After(body) => body,
        // SAFETY: the engine gives a native function an initialised result, and keeps it until we return.
        Action::Around(_, body) if unsafe { (*result.0).kind() } == ffi::IS_FALSE => body,
        _ => return,
    };
    // An exception stays with the engine, which releases the result.
    if checked(()).is_ok() {
        or_on_panic((), || drop(follow_up(&Call::intercepted(frame))));
    }
}

fn answer(body: Before, frame: &RawFrame, result: &RawReturn) -> bool {
    let Ok(Some(answer)) = body(&Call::intercepted(frame)) else { return false };
    // OPcache knows which functions make a new string, and the JIT frees that without looking at its count.
    result.set(answer.as_str().map(|text| Str::new(text.bytes())).map_or(answer, Value::from));
    true
}

/// The function's handler, unless the function is missing or disabled.
fn slot(name: &str) -> Option<*mut Option<Handler>> {
    // SAFETY: the tables hold pointers to classes and functions, whose type tells their layout.
    // Our handler type differs from the engine's only by transparent wrappers.
    unsafe {
        let find = |table, name: &str| ffi::zend_hash_str_find(table, name.as_ptr().cast(), name.len()).as_ref();
        let entry = match name.split_once("::") {
            Some((class, method)) => {
                let class = find((*compiler()).class_table, class)?.value.ce;
                find(&raw const (*class).function_table, method)?
            }
            None => find((*compiler()).function_table, name)?,
        };
        let function = entry.value.func;
        (u32::from((*function).type_) == ffi::ZEND_INTERNAL_FUNCTION)
            .then(|| (&raw mut (*function).internal_function.handler).cast())
    }
}

/// With threads, each gets its functions from those that are patched here, while PHP starts.
pub(super) fn install_missing(alone: &Alone) {
    for (row, patch) in PATCHES.iter().enumerate() {
        let is_missing = SERVER.replaced_handlers.0[row].get().is_none();
        let Some(slot) = slot(patch.name).filter(|_| is_missing) else { continue };
        // SAFETY: the slot was found just now, and no PHP code is running.
        SERVER.replaced_handlers.0[row].set(alone, unsafe { slot.replace(Some(TRAMPOLINES[row])) });
    }
}

/// A handler that another extension has wrapped since is that extension's to restore.
pub(super) fn uninstall_all(alone: &Alone) {
    for (row, patch) in PATCHES.iter().enumerate() {
        // Where the library stays loaded, PHP may start again.
        let original = SERVER.replaced_handlers.0[row].set(alone, None);
        // SAFETY: the slot was found just now, and no PHP code is running.
        let Some(handler) = slot(patch.name).map(|slot| unsafe { &mut *slot }) else { continue };
        if handler.is_some_and(|top| std::ptr::fn_addr_eq(top, TRAMPOLINES[row])) {
            *handler = original;
        }
    }
}
