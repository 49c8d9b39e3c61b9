//! Deciding what to store, once all of `update_option()`'s filters have had their say.
//!
//! Only then is it known that a write is needed at all, so only then is any SQL sent.

use super::baseline::{self, Base};
use super::change::Change;
use super::merge::merge;
use super::own_sql;
use super::row_lock::{self, Row};
use super::shape::{is_equivalent, snapshot};
use crate::cache::role_sets::{self, Decoded};
use crate::engine::{Array, Result, Str, Value};
use crate::wordpress::option_cache;

#[derive(Clone)]
pub enum Decision {
    NothingToWrite,
    /// A filter handed the old value back.
    Vetoed,
    Write {
        value: Value,
        is_merged: bool,
    },
    /// `update_option()` began with a stale old value. The cache is mended, and it is to start over.
    StartOver {
        value: Value,
        is_merged: bool,
    },
    Failed(Str),
}

/// `roles` went into `update_option()`, and `filtered` came out of its filters.
pub fn decide(
    change: &Change,
    roles: &Array,
    filtered: &Value,
    old: &Value,
    lock: impl FnOnce() -> Result<()>,
) -> Result<Decision> {
    let viewed = role_sets::take_decoded(&change.option.key);
    let viewed_roles = viewed.as_ref().and_then(|viewed| viewed.roles.clone());
    let overwrite = Decision::Write { value: filtered.clone(), is_merged: false };
    let Some(ours) = filtered.as_array().and_then(snapshot) else {
        baseline::forget(change.owner);
        return Ok(overwrite);
    };
    let is_unfiltered = is_equivalent(&ours, roles);
    let Base { roles: base, is_in_doubt, earlier } = baseline::base_of(change, viewed_roles.clone());

    let is_as_viewed = is_equivalent(&ours, old);
    if is_as_viewed || base.as_ref().is_some_and(|base| !is_in_doubt && is_equivalent(&ours, base)) {
        // After a veto the change stays unsettled, and the next call offers it again, as on stock.
        if is_unfiltered {
            baseline::note_settled(change, roles, if is_as_viewed { viewed_roles } else { base }, 0);
        }
        return Ok(if !is_unfiltered && filtered.is_same(old) { Decision::Vetoed } else { Decision::NothingToWrite });
    }

    // Noted before the write, since its hooks may make further changes.
    let note = |writes_to_come| {
        baseline::note_settled(change, if is_unfiltered { roles } else { &ours }, Some(ours.clone()), writes_to_come)
    };
    let Some(base) = base else {
        note(1);
        return Ok(overwrite);
    };
    lock()?;
    let row = match row_lock::read(&change.option)? {
        Row::Unreadable(error) => return Ok(Decision::Failed(error)),
        Row::Missing => None,
        Row::Found(text) => decode(&text, viewed.as_ref())?.map(|theirs| (text, theirs)),
    };
    let Some((text, theirs)) = row else {
        note(1);
        return Ok(overwrite);
    };
    let is_merged = !is_equivalent(&theirs, &base);
    let is_rolled_back = is_in_doubt && own_sql::rollback_explains(&change.option, &text);
    if !is_merged || is_rolled_back {
        own_sql::note_overwrite(&change.option, &text);
    }
    if is_rolled_back {
        note(1);
        return Ok(overwrite);
    }

    let is_stale = viewed.is_none_or(|viewed| viewed.text.bytes() != text.bytes().trim_ascii());
    if is_stale {
        option_cache::refresh(&change.option.key, &text)?;
    }
    let bases = earlier.values().filter_map(Value::into_array).chain([base]);
    let value = if is_merged {
        bases.fold(theirs.clone(), |merged, base| merge(&base, &ours, &merged)).into()
    } else {
        filtered.clone()
    };
    if is_equivalent(&theirs, &value) {
        note(0);
        return Ok(Decision::NothingToWrite);
    }
    note(1);
    Ok(if is_stale { Decision::StartOver { value, is_merged } } else { Decision::Write { value, is_merged } })
}

/// None for a row that must not be merged into.
fn decode(text: &Str, viewed: Option<&Decoded>) -> Result<Option<Array>> {
    match viewed.filter(|viewed| viewed.text.is_same(text)) {
        Some(viewed) => Ok(viewed.roles.clone()),
        None => role_sets::decode_plain(&Str::new(text.bytes().trim_ascii())),
    }
}
