//! Making sure that whoever reads the roles option sees the pending change.

use super::host::WordPress;
use super::values::{self, RolesOption, hook_name};
use super::{before, core, is_writing, pending_array, pending_option};
use crate::cache::role_sets;
use crate::engine::{Array, Call, Result, Str, Value, may_unserialize_to};
use crate::wordpress::api::{core_calls, hooks, option_cache};
use fastroles_core::roleset::DEEPEST_NESTING;
use fastroles_core::write::Snapshot;
use fastroles_core::write::when::Event;

/// The last `pre_option_` callback, which answers in place of the row or else has the change stored.
pub fn before_get_option(call: &Call, answer: Value) -> Result<Value> {
    if let Some(RolesOption { key, .. }) = pending_option()
        && is_read_by_next_step(call)
        && let Some(roles) = pending_roles()?
    {
        return hooks::apply_filters(&hook_name("option_", &key), [&roles, &key]);
    }
    before(Event::OptionIsUsed).map(|()| answer)
}

/// In assisted mode, each role call reads the option, and its filters may too. If those reads stored the pending
/// change, every step of a rebuild would be written.
fn is_read_by_next_step(call: &Call) -> bool {
    let Some(owner) = core_calls::changing_roles(call.callers()) else { return false };
    core().read(|core| {
        core.phase
            .waiting()
            .is_some_and(|batch| batch.change.owner == owner.id() && batch.change.option.is_of_current_site())
    })
}

fn pending_roles() -> Result<Option<Array>> {
    match pending_array() {
        Some(roles) => Ok(Some(roles)),
        None => pending_text().map_or(Ok(None), |text| role_sets::decode_own(&text)),
    }
}

fn pending_text() -> Option<Str> {
    let text = core().read(|core| core.phase.waiting().and_then(|batch| batch.text_after(batch.step_count())))?;
    Some(Str::new(&text))
}

/// Answers `get_option()` for a roles option. With our hooks removed, the change may still be pending here.
pub fn on_unserialize(call: &Call) -> Result<Option<Value>> {
    let Some((key, mut text)) = role_sets::being_read(call) else { return Ok(None) };
    if pending_option().is_some_and(|pending| pending.key.is_same(&key) && pending.is_of_current_site()) {
        before(Event::OptionIsUsed)?;
        text = option_cache::text(&key)?.into_str().unwrap_or(text);
    }
    let (pretended, similar) = old_value_of_write(call, &key).unwrap_or_default();
    let text = pretended.unwrap_or(text);
    let known = match similar {
        Some(similar) if similar.text.is_same(&text) => values::array_of(&similar).cloned(),
        Some(similar) if may_unserialize_to(DEEPEST_NESTING) => {
            values::decode_beside(&role_sets::trimmed(&text), Some(&similar))?
        }
        _ => None,
    };
    // What a write reads is about to be replaced, so it isn't worth a place in the shared cache.
    Ok(role_sets::read(key, text, known, !is_writing())?.map(Value::from))
}

/// If a role call or a write is reading its old value: the text to pretend, and a set that is much like that value.
fn old_value_of_write(call: &Call, key: &Str) -> Option<(Option<Str>, Option<Snapshot<WordPress>>)> {
    core().read(|core| match core.own_attempt(&WordPress) {
        Some(own) if own.is_with_the_filters() && own.change.option.key.is_same(key) => {
            Some((own.offer.pretended_old.clone(), core.known.stored(own.change.owner).cloned()))
        }
        None => {
            let stored = core.known.stored(core_calls::changing_roles(call.callers())?.id())?;
            // The shared cache gives a frozen set more quickly.
            stored.witness.as_ref().is_some_and(|roles| !roles.is_immutable()).then(|| (None, Some(stored.clone())))
        }
        Some(_) => None,
    })
}

/// The `alloptions` filter. A plugin that reads them all must see the pending change.
pub fn on_autoloaded_options(call: &Call, options: Value) -> Result<Value> {
    let Some(RolesOption { key, .. }) = pending_option() else { return Ok(options) };
    if is_loaded_by_core(call) {
        return Ok(options);
    }
    let Some(mut options) = options.as_array().cloned() else { return before(Event::OptionIsUsed).map(|()| options) };
    let text = if is_read_by_next_step(call) {
        if options.has(&key) { pending_text().map(Value::from) } else { None }
    } else {
        before(Event::OptionIsUsed)?;
        let Some(cached) = option_cache::autoloaded()?.into_array() else { return Ok(options.into()) };
        cached.get(&key)
    };
    match text {
        Some(text) => options.set(&key, text),
        None => options.remove(&key),
    }
    Ok(options.into())
}

/// Core loads them all for every option, but gets the roles only through `get_option()`.
fn is_loaded_by_core(call: &Call) -> bool {
    let mut callers = call.callers().skip_while(|frame| !matches!(frame.function_name(), Some(b"wp_load_alloptions")));
    let files = callers.next().and_then(|core| core.file()).zip(callers.next().and_then(|caller| caller.file()));
    files.is_some_and(|(core, caller)| {
        let folder = core.bytes().strip_suffix(b"option.php").unwrap_or(core.bytes());
        caller.bytes().starts_with(folder)
    })
}
