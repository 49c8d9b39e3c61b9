//! What is written, once `update_option()`'s filters have had their say. All role sets here are serialized text.

use crate::roleset::{self, Intents, Names};

/// What the request has done to the option, beyond what a comparison shows.
pub struct History<'a> {
    pub intents: &'a Intents,
    /// The roles whose new places alone are no change.
    pub moved: &'a Names,
    /// Whether a rollback may have undone one of the request's own writes.
    pub is_in_doubt: bool,
    /// What such a rollback may have returned the row to.
    pub checkpoints: Vec<&'a [u8]>,
}

impl History<'_> {
    pub fn is_equivalent(&self, one: &[u8], other: &[u8]) -> bool {
        roleset::is_equivalent(one, other, self.moved)
    }

    /// `theirs`, changed as `ours` differs from `base`. None if that is just `ours`.
    ///
    /// After a rollback, stock's next write would store the undone changes again. So those since each checkpoint
    /// count too.
    pub fn merge(&self, base: &[u8], ours: &[u8], theirs: &[u8]) -> Option<Vec<u8>> {
        let mut merged: Option<Vec<u8>> = None;
        if base == theirs || self.checkpoints.contains(&theirs) {
            return None;
        }
        for base in self.checkpoints.iter().copied().chain([base]) {
            merged = Some(roleset::merge(base, ours, merged.as_deref().unwrap_or(theirs), self.intents)?);
        }
        merged.filter(|merged| merged != ours)
    }
}

/// `roles` without what a merge brought in when it made `merged` of `ours`.
pub fn without_others_changes(roles: &[u8], merged: &[u8], ours: &[u8]) -> Option<Vec<u8>> {
    roleset::merge(merged, ours, roles, &Intents::NONE)
}

pub struct Facts<'a> {
    /// What went into the filters.
    pub offered: &'a [u8],
    /// What came out of them, which stock would write.
    pub ours: &'a [u8],
    /// The old value that they were given, if it is a role set.
    pub old: Option<&'a [u8]>,
    /// They handed that very value back.
    pub is_old_returned: bool,
    /// What our changes are measured against. None if the row is to be overwritten.
    pub base: Option<&'a [u8]>,
    /// The option as WordPress has it now, before any filter. It may have other writers' changes.
    pub cached: Option<&'a [u8]>,
    /// Stock would have written an earlier call's roles on the way to these.
    pub follows_steps: bool,
    /// `ours` is what the request wrote last, and the cache is as that write left it.
    pub repeats_last_write: bool,
    pub history: History<'a>,
}

#[derive(PartialEq, Debug)]
pub enum Decision {
    /// A filter handed back the old value that it was given.
    Vetoed,
    /// The filters' result equals the old value. That may be a veto too, or a filter that tidies up.
    Undone,
    /// Stock would find its own last write in the cache and send nothing, even if that write was rolled back.
    Repeated,
    /// The roles equal the old value.
    SameAsOld,
    /// The roles differ from the old value only in what other writers changed.
    SameAsBase,
    /// The cache has our changes, so core would send nothing. The row may still lack them, so we check it.
    Confirm,
    Write,
    WriteMerged(Vec<u8>),
}

pub fn decide(facts: &Facts) -> Decision {
    let Facts { ours, history, .. } = facts;
    let equals_ours = |other: &[u8]| history.is_equivalent(ours, other);
    let equals_old = facts.old.is_some_and(equals_ours);
    if equals_old && !equals_ours(facts.offered) {
        return if facts.is_old_returned { Decision::Vetoed } else { Decision::Undone };
    }

    if facts.repeats_last_write && (history.is_in_doubt || (facts.base.is_none() && !equals_old)) {
        return Decision::Repeated;
    }

    // Equal to the old value usually means that there is nothing to write. But after a rollback the cache can be
    // ahead of the row, and stock's writes of the earlier steps would have put the row right.
    let has_changes = history.is_in_doubt || facts.base.is_some_and(|base| !equals_ours(base));
    if equals_old && !(facts.follows_steps && has_changes) {
        return Decision::SameAsOld;
    }

    let both = facts.base.zip(facts.cached);
    let merged = both.and_then(|(base, cached)| history.merge(base, ours, cached));
    let is_cached = both.is_some_and(|(_, cached)| history.is_equivalent(merged.as_deref().unwrap_or(ours), cached));
    match merged {
        _ if is_cached && !has_changes => Decision::SameAsBase,
        _ if is_cached => Decision::Confirm,
        Some(merged) => Decision::WriteMerged(merged),
        None if equals_old => Decision::Confirm,
        None => Decision::Write,
    }
}
