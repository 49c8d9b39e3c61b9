//! Firing actions and filters, and looking at who listens.

use crate::engine::{Array, Frame, Function, Key, Place, Result, Str, Value, call, global, name};
use crate::wordpress::identity::known_code::{APPLY_FILTERS, DO_ACTION};
use crate::wordpress::shortcuts::dispatch::{Dispatch, NoShortcut};

/// Who would hear a hook.
pub enum Listeners {
    Nobody,
    /// The hook's `WP_Hook`.
    These(Value),
    /// There is an `all` hook, or the table of hooks is not what it should be.
    Unknown,
}

#[inline(always)]
pub fn listeners(hook: &Str) -> Listeners {
    match global(name!("wp_filter")).as_array() {
        Some(hooks) if !hooks.has(name!("all")) => match hooks.get(hook) {
            Some(found) if !found.is_null() => Listeners::These(found),
            _ => Listeners::Nobody,
        },
        _ => Listeners::Unknown,
    }
}

/// Counts a filter for `did_filter()`. False if only `apply_filters()` itself can do that.
#[inline(always)]
pub fn count_filter(hook: &Str) -> bool {
    APPLY_FILTERS.is_known() && Place::global(name!("wp_filters")).increment(hook)
}

/// If nobody listens to a filter, firing it only counts it, and its arguments need not be built. Does that, or
/// returns false if the caller must fire it in full.
#[inline(always)]
pub fn fire_unheard(hook: &Str) -> bool {
    matches!(listeners(hook), Listeners::Nobody) && count_filter(hook)
}

/// Whether nobody would hear any of these filters, so that firing them only counts them.
#[inline(always)]
pub fn are_unheard<'a>(filters: impl IntoIterator<Item = &'a Str>) -> bool {
    let is_quiet = |hooks: &Array| !hooks.has(name!("all")) && !filters.into_iter().any(|hook| hooks.has(hook));
    APPLY_FILTERS.is_known() && global(name!("wp_filter")).as_array().is_some_and(is_quiet)
}

/// Fires a filter that [`are_unheard`] has vouched for.
#[inline]
pub fn count_unheard(hook: &Str) -> Result<()> {
    if count_filter(hook) { Ok(()) } else { apply_filters_in_php(hook, [&Value::NULL]).map(drop) }
}

/// `apply_filters( $hook, ...$arguments )`
pub fn apply_filters<const N: usize>(hook: &Str, arguments: [&Value; N]) -> Result<Value> {
    match listeners(hook) {
        Listeners::Nobody if count_filter(hook) => Ok(arguments[0].clone()),
        Listeners::These(listeners) => match Dispatch::of(&listeners) {
            Some(dispatch) if count_filter(hook) => dispatch.run(hook, arguments, &mut NoShortcut),
            _ => apply_filters_in_php(hook, arguments),
        },
        _ => apply_filters_in_php(hook, arguments),
    }
}

pub fn apply_filters_in_php<const N: usize>(hook: &Str, arguments: [&Value; N]) -> Result<Value> {
    Function::named(name!("apply_filters"))?.call_spreading(&[hook], &arguments.map(Value::clone), None)
}

/// `do_action( $hook, ...$arguments )`
pub fn do_action(hook: &Str, arguments: &[Value]) -> Result<()> {
    if matches!(listeners(hook), Listeners::Nobody)
        && DO_ACTION.is_known()
        && Place::global(name!("wp_actions")).increment(hook)
    {
        return Ok(());
    }
    Function::named(name!("do_action"))?.call_spreading(&[hook], arguments, None).map(drop)
}

pub fn has_fired(action: &Str) -> bool {
    global(name!("wp_actions")).as_array().is_some_and(|counts| counts.has(action))
}

/// The sum of `did_action()` over three actions.
#[inline(always)]
pub fn times_fired([first, second, third]: &[Str; 3]) -> i64 {
    let Some(counts) = global(name!("wp_actions")).into_array() else { return 0 };
    #[inline(always)]
    fn count(counts: &Array, action: &Str) -> i64 {
        counts.get(action).and_then(|count| count.as_int()).unwrap_or(0)
    }
    count(&counts, first).wrapping_add(count(&counts, second)).wrapping_add(count(&counts, third))
}

pub fn add(hook: &Str, callback: &Str, priority: i64, accepted_arguments: i64) -> Result<()> {
    call(name!("add_filter"), &[hook, callback, &priority.into(), &accepted_arguments.into()]).map(drop)
}

/// Puts a callback before the others of its priority.
pub fn move_to_front(hook: &Str, callback: &Str, priority: i64) -> Result<()> {
    let Some(entries) = callbacks(hook).get(priority).and_then(Value::into_array).filter(|entries| entries.len() > 1)
    else {
        return Ok(());
    };
    let mut reordered = Array::record([(callback, entries.get(callback).into())]);
    entries.iter().for_each(|(id, entry)| reordered.set(id, entry.get()));
    if entries.has(callback) { replace_entries(hook, priority.into(), &reordered) } else { Ok(()) }
}

/// Sets all the callbacks of a priority that the hook has already.
pub fn replace_entries(hook: &Str, priority: Key, entries: &Array) -> Result<()> {
    let registered = registered(hook);
    match registered.as_object().and_then(|found| Some((found, found.class().slot_of(name!("callbacks"))?))) {
        Some((found, slot)) => found.slot_place(name!("callbacks"), slot).assign(&[&priority.to_value()], entries),
        None => Ok(()),
    }
}

pub fn remove(hook: &Str, callback: &Str, priority: i64) -> Result<()> {
    call(name!("remove_filter"), &[hook, callback, &priority.into()]).map(drop)
}

/// `$wp_filter[ $hook ]`, or null.
#[inline]
pub fn registered(hook: &Str) -> Value {
    global(name!("wp_filter")).as_array().and_then(|hooks| hooks.get(hook)).into()
}

/// The levels of arrays in a hook's callbacks: priorities, ids, an entry, and a method's `[ $object, $name ]`.
pub const CALLBACK_LEVELS: usize = 4;

/// A hook's callbacks by priority.
#[inline]
pub fn callbacks(hook: &Str) -> Array {
    let callbacks = registered(hook).as_object().and_then(|found| found.declared(name!("callbacks")));
    callbacks.and_then(Value::into_array).filter(|callbacks| !callbacks.is_empty()).unwrap_or_default()
}

/// Whether this is one of the functions that run a hook.
pub fn runs_a_hook(frame: Frame) -> bool {
    matches!(
        frame.function_name(),
        Some(b"do_action" | b"apply_filters" | b"do_action_ref_array" | b"apply_filters_ref_array")
    )
}

/// The hook of the nearest such function.
pub fn nearest<'a>(mut frames: impl Iterator<Item = Frame<'a>>) -> Option<Value> {
    frames.find(|frame| runs_a_hook(*frame))?.parameter(0)
}

/// Like [`add`], and quicker if the callback is there already.
pub fn add_if_absent(hook: &Str, callback: &Str, priority: i64, arguments: i64) -> Result<()> {
    let is_there = callbacks(hook).get(priority).is_some_and(|entries| entries.to_array().has(callback));
    if is_there { Ok(()) } else { add(hook, callback, priority, arguments) }
}
