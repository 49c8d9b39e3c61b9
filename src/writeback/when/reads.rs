//! Making sure that whoever reads the roles option sees the pending change.

use super::settling::settle;
use crate::cache::role_sets;
use crate::engine::{Call, Result, Str, Value};
use crate::state::request;
use crate::wordpress::api::{core_calls, hooks, option_cache, wpdb};
use crate::writeback::state::{Batch, RolesOption, hook_name, pending_option};

/// The last `pre_option_` callback, which answers in place of the row or else settles.
pub fn before_get_option(call: &Call, answer: Value) -> Result<Value> {
    let Some(RolesOption { key, .. }) = pending_option().filter(|_| is_read_by_next_step(call)) else {
        return settle().map(|_| answer);
    };
    let roles = match from_batch(|batch| batch.witness.as_array().cloned()) {
        None => pending_text().map(|text| role_sets::decode_own(&text)).transpose()?.flatten(),
        roles => roles,
    };
    let Some(roles) = roles else { return settle().map(|_| answer) };
    hooks::apply_filters(&hook_name("option_", &key), [&roles, &key])
}

/// In assisted mode, each role call reads the option, and its filters may too. If those reads stored the pending
/// change, every step of a rebuild would be written.
fn is_read_by_next_step(call: &Call) -> bool {
    let owner = core_calls::changing_roles(call.callers()).zip(wpdb::options_table());
    owner.is_some_and(|(owner, table)| {
        from_batch(|batch| Some(batch.change.owner == owner.id() && batch.change.option.table.is_same(&table)))
            == Some(true)
    })
}

fn from_batch<R>(take: impl FnOnce(&Batch) -> Option<R>) -> Option<R> {
    request().writes.read(|state| state.pending().and_then(take))
}

fn pending_text() -> Option<Str> {
    from_batch(|batch| batch.text_after(batch.len())).map(|text| Str::new(&text))
}

/// Answers `get_option()` for a roles option. With our hooks removed, the change may still be pending here.
pub fn on_unserialize(call: &Call) -> Result<Option<Value>> {
    let Some((key, mut text)) = role_sets::being_read(call) else { return Ok(None) };
    if pending_option().zip(wpdb::options_table()).is_some_and(|(pending, table)| pending.is(&key, &table)) {
        settle()?;
        text = option_cache::text(&key)?.into_str().unwrap_or(text);
    }
    let (is_writing, pretended, known) = request().writes.read(|state| {
        let own = state.attempts.own().filter(|own| own.verdict.is_none() && own.change.option.key.is_same(&key));
        let pretended = own.and_then(|own| own.offer.pretended_old.clone());
        let known =
            own.and_then(|own| state.known.stored(own.change.owner)?.array_for(pretended.as_ref().unwrap_or(&text)));
        (state.attempts.own().is_some(), pretended, known)
    });
    // What a write reads is about to be replaced, so it isn't worth a place in the shared cache.
    let text = pretended.unwrap_or(text);
    Ok(role_sets::read(key, text, known, !is_writing)?.map(Value::from))
}

/// The `alloptions` filter. A plugin that reads them all must see the pending change. Core's own reads need
/// nothing: it loads them for every option, but gets the roles only through `get_option()`.
pub fn on_autoloaded_options(call: &Call, options: Value) -> Result<Value> {
    let mut callers = call.callers().skip_while(|frame| !matches!(frame.function_name(), Some(b"wp_load_alloptions")));
    let files = callers.next().and_then(|core| core.file()).zip(callers.next().and_then(|caller| caller.file()));
    let is_core = files.is_some_and(|(core, caller)| {
        let folder = core.bytes().strip_suffix(b"option.php").unwrap_or(core.bytes());
        caller.bytes().starts_with(folder)
    });
    let Some(RolesOption { key, .. }) = pending_option().filter(|_| !is_core) else { return Ok(options) };
    let Some(mut options) = options.as_array().cloned() else { return settle().map(|_| options) };
    let text = match is_read_by_next_step(call) {
        true => pending_text().filter(|_| options.has(&key)).map(Value::from),
        false => match settle().and_then(|_| option_cache::autoloaded())?.as_array() {
            Some(cached) => cached.get(&key),
            None => return Ok(options.into()),
        },
    };
    match text {
        Some(text) => options.set(&key, text),
        None => options.remove(&key),
    }
    Ok(options.into())
}
