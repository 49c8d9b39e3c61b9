//! The call back after `update_option()`'s filters: gathers the facts for [`what`], and acts on its decision.

use super::attempt::{Ending, Offer, Plan, Progress};
use super::host::Result;
use super::ledger::Merge;
use super::what::{self, Decision, Facts};
use super::{Base, Change, Host, Snapshot, Text};

/// What `update_option()` holds after its last filter.
pub struct Filtered<H: Host> {
    /// None for something other than plain arrays. That can't be compared or merged.
    pub roles: Option<Snapshot<H>>,
    /// The old value, if it is a role set.
    pub old: Option<H::Text>,
    /// The filters handed back the very old value that they were given.
    pub is_old_returned: bool,
    /// The option before any filter, if it is a role set.
    pub cached: Option<H::Text>,
    /// The same as a base, which an option that is missing has too.
    pub cached_base: Option<Base<H>>,
    pub row: Believed<H::Text>,
}

/// What the row most likely holds. A wrong guess costs a retry.
pub enum Believed<T> {
    Bytes(T),
    SameAsBase,
    Missing,
}

/// The value that `update_option()` is to go on with.
pub enum GoOnWith<T> {
    /// At this it returns without writing.
    Old,
    Filtered,
    Merged(T),
}

pub fn on_filtered<H: Host>(host: &H, filtered: Filtered<H>) -> Result<H, GoOnWith<H::Text>> {
    let own = host.look(|state| state.own_attempt(host).map(|own| (own.change.clone(), own.offer.clone())));
    let Some((change, offer)) = own else { return Ok(GoOnWith::Filtered) };
    let is_mergeable = filtered.cached.is_some();
    let progress = plan(host, &change, &offer, filtered);
    let value = match &progress {
        Progress::Offered => GoOnWith::Filtered,
        Progress::ToWrite(plan) => {
            if let (false, Some(row)) = (is_mergeable, &plan.row) {
                host.keep_if_damaged(&change.option, row)?;
            }
            plan.merged.clone().map_or(GoOnWith::Filtered, GoOnWith::Merged)
        }
        _ => GoOnWith::Old,
    };
    host.note(|state| state.note_progress(host, progress));
    Ok(value)
}

fn plan<H: Host>(host: &H, change: &Change<H>, offer: &Offer<H>, filtered: Filtered<H>) -> Progress<H> {
    let ours = match &filtered.roles {
        Some(roles) if roles.text.is_same(&offer.snapshot.text) => offer.snapshot.clone(),
        Some(roles) => roles.clone(),
        None if filtered.is_old_returned => return Progress::Ended(Ending::Vetoed),
        // Core stores it as on stock.
        None => return Progress::Offered,
    };
    let base = base_of(host, change, filtered.cached_base.clone());
    let (decision, is_unfiltered, equals_old) = host.look(|state| {
        let is_repeat = |cached| state.known.repeats_last_write(&change.option, &ours.text, cached);
        let facts = Facts {
            offered: offer.snapshot.text.bytes(),
            ours: ours.text.bytes(),
            old: filtered.old.as_ref().map(Text::bytes),
            is_old_returned: filtered.is_old_returned,
            base: base.as_ref().map(|base| base.text.bytes()),
            cached: filtered.cached.as_ref().map(Text::bytes),
            follows_steps: offer.follows_steps,
            repeats_last_write: offer.earlier_steps == 0 && filtered.cached.as_ref().is_some_and(is_repeat),
            history: state.known.history(&change.option),
        };
        let equals_ours = |other| facts.history.is_equivalent(facts.ours, other);
        (what::decide(&facts), equals_ours(facts.offered), facts.old.is_some_and(equals_ours))
    });
    if offer.pretended_old.is_some() {
        return Progress::Ended(if equals_old { Ending::Vetoed } else { Ending::Settled });
    }
    let settled = |base| {
        // If a filter changed the set, it isn't remembered as stored. The next call offers it again, as on stock.
        let quiet = is_unfiltered.then(|| offer.snapshot.clone());
        host.note(|state| state.known.note_view(change.owner, &change.option, quiet, base));
        Progress::Ended(Ending::Settled)
    };
    let row = match filtered.row {
        Believed::Bytes(row) => Some(row),
        Believed::SameAsBase => base.as_ref().map(|base| base.text.clone()),
        Believed::Missing => None,
    };
    let plan = Plan { ours, base, row, merged: None };
    match decision {
        Decision::Vetoed => Progress::Ended(Ending::Vetoed),
        Decision::Undone => Progress::Ended(Ending::Undone),
        Decision::Repeated => Progress::Ended(Ending::Settled),
        Decision::SameAsOld => settled(filtered.cached_base),
        Decision::SameAsBase => settled(plan.base),
        Decision::Confirm => Progress::ToConfirm(plan),
        Decision::Write => Progress::ToWrite(plan),
        Decision::WriteMerged(text) => Progress::ToWrite(Plan { merged: Some(Text::new(&text)), ..plan }),
    }
}

/// If the request has written through another object meanwhile, the base is what that one wrote. It may have picked
/// up other writers' changes from a merge, which this object lacks without having removed them.
fn base_of<H: Host>(host: &H, change: &Change<H>, cached: Option<Base<H>>) -> Option<Base<H>> {
    let (base, merges) = host.look(|state| (state.known.base_of(change, cached), state.known.merges_unseen_by(change)));
    let mut base = base?;
    for Merge { merged, ours, .. } in merges {
        if let Some(text) = what::without_others_changes(base.text.bytes(), merged.bytes(), ours.bytes()) {
            base.text = Text::new(&text);
        }
    }
    Some(base)
}
