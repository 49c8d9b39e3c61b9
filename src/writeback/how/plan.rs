//! Deciding what to write, once all of `update_option()`'s filters have had their say. This sends no SQL.

use crate::cache::role_sets::{self, Decoded};
use crate::engine::{Result, Str, Value};
use crate::state::request;
use crate::writeback::state::{Base, Change, Ending, Offer, Plan, Snapshot, Verdict};

/// `offer` went into the filters and `filtered` came out. Gives the verdict, and the value for core to go on with.
pub fn decide(change: &Change, offer: &Offer, filtered: &Value, old: &Value) -> Result<(Option<Verdict>, Value)> {
    let no_write = |ending| Ok((Some(Verdict::NoWrite(ending)), old.clone()));
    let viewed = role_sets::take_decoded(&change.option.key);
    let is_equivalent =
        |one: &Str, other: &Str| request().writes.read(|state| state.known.is_equivalent(&change.option, one, other));
    let Some(ours) =
        (if filtered.is_same(&offer.roles) { Some(offer.snapshot.clone()) } else { Snapshot::of(filtered)? })
    else {
        // A filter gave something other than plain arrays. That can't be compared or merged, so core stores it as
        // on stock.
        return if filtered.is_same(old) { no_write(Ending::Vetoed) } else { Ok((None, filtered.clone())) };
    };
    let is_unfiltered = is_equivalent(&ours.text, &offer.snapshot.text);
    let ours = if ours.text.is_same(&offer.snapshot.text) { offer.snapshot.clone() } else { ours };
    let viewed_base = Base::of(viewed.as_ref(), old);
    let settled = |base| {
        // If a filter changed the set, it isn't remembered as stored. The next role call then offers it again, as
        // on stock.
        let quiet = is_unfiltered.then(|| offer.snapshot.clone());
        request().writes.write(|state| state.known.note_view(change.owner, change.option.clone(), quiet, base));
        no_write(Ending::Settled)
    };

    let equals_old = text_of(old, viewed.as_ref())?.is_some_and(|old| is_equivalent(&ours.text, &old));
    if offer.pretended_old.is_some() {
        return no_write(if equals_old { Ending::Vetoed } else { Ending::Settled });
    }
    if equals_old && !is_unfiltered {
        return no_write(if filtered.is_same(old) { Ending::Vetoed } else { Ending::Undone });
    }
    let (base, is_in_doubt) = request()
        .writes
        .read(|state| (state.known.base_of(change, viewed_base.clone()), state.known.is_in_doubt(&change.option)));
    let has_changes = || is_in_doubt || base.as_ref().is_some_and(|base| !is_equivalent(&ours.text, &base.text));
    // Equal to the old value usually means that there is nothing to write. But after a rollback the cache can be
    // ahead of the row, and stock's writes of the earlier steps would have put the row right.
    if equals_old && !(offer.follows_steps && has_changes()) {
        return settled(viewed_base);
    }
    let row = believed_row(viewed.as_ref(), old, base.as_ref());
    let mut plan = Plan { ours: ours.clone(), base: base.clone(), row, is_merged: false };
    let confirm = |plan| Ok((Some(Verdict::Confirm(plan)), old.clone()));
    let Some(theirs) = viewed.filter(|viewed| viewed.roles.is_some() && base.is_some()) else {
        return if equals_old { confirm(plan) } else { Ok((Some(Verdict::Write(plan)), filtered.clone())) };
    };

    // WordPress may have read the option again since the roles were loaded, and have seen other writers' changes.
    let theirs = role_sets::trimmed(&theirs.text);
    let merged = merge(change, &plan, &theirs);
    if is_equivalent(&merged, &theirs) {
        return if has_changes() { confirm(plan) } else { settled(base.clone()) };
    }
    plan.is_merged = !merged.is_same(&plan.ours.text);
    if equals_old && !plan.is_merged {
        return confirm(plan);
    }
    let value = if plan.is_merged { role_sets::decode_plain(&merged)?.map(Into::into) } else { None };
    Ok((Some(Verdict::Write(plan)), value.unwrap_or_else(|| filtered.clone())))
}

/// The row `theirs` with the plan's changes, or the plan's whole set if there is nothing to merge with.
pub fn merge(change: &Change, plan: &Plan, theirs: &Str) -> Str {
    let merged = |base: &Base| {
        request().writes.read(|state| state.known.merge(&change.option, &base.text, &plan.ours.text, theirs))
    };
    match plan.base.as_ref().filter(|base| !base.text.is_same(theirs)).and_then(merged) {
        Some(text) => Str::new(&text),
        None => plan.ours.text.clone(),
    }
}

fn text_of(old: &Value, viewed: Option<&Decoded>) -> Result<Option<Str>> {
    match viewed.filter(|viewed| viewed.is(old)) {
        Some(viewed) => Ok(Some(role_sets::trimmed(&viewed.text))),
        None => Ok(Snapshot::of(old)?.map(|old| old.text)),
    }
}

/// The bytes that the row most likely holds. A wrong guess costs a retry.
fn believed_row(viewed: Option<&Decoded>, old: &Value, base: Option<&Base>) -> Option<Str> {
    match (viewed, old.as_str()) {
        (Some(viewed), _) => Some(viewed.text.clone()),
        (None, Some(not_serialized)) => Some(not_serialized.clone()),
        (None, None) => base.filter(|_| !old.is_false()).map(|base| base.text.clone()),
    }
}
