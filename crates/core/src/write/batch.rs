//! The changes that wait to be stored with one write.
//!
//! Each step is kept. If a filter or the database rejects the result, stock would still have stored the
//! steps before the one at fault.

use super::awaited::Awaited;
use super::when::WriteMode;
use super::{CallerId, Change, Host, Roles, Snapshot, Text, Wish};
use crate::roleset::Draft;
use std::time::Instant;

/// A limit on a batch's memory. It is stored once its steps' bytes, plus `STEP_WEIGHT` for each step, reach this.
const GREATEST_WEIGHT: usize = 8 << 20;
const STEP_WEIGHT: usize = 512;

/// Puts a serialized value at a path, or removes what is there. With an empty path, the value is the whole set.
pub struct Step<T> {
    pub path: Vec<T>,
    pub value: Option<T>,
}

pub struct Batch<H: Host> {
    pub change: Change<H>,
    pub circumstances: H::Circumstances,
    pub mode: WriteMode,
    steps: Vec<Step<H::Text>>,
    weight: usize,
    /// The live array that holds the set after the last step. See [`Snapshot::witness`].
    pub witness: Option<H::Roles>,
    pub since: Instant,
    pub(super) awaited: Awaited,
    /// Who asked for what, for each call that changed the set.
    pub(super) wishes: Vec<(CallerId, Option<Wish<H::Text>>)>,
    /// The statements that stock would have sent for these changes.
    pub(super) writes_on_stock: u64,
    /// The request's count of role calls after the first of these.
    pub(super) calls_at_start: u64,
    /// The steps are being stored one by one, after a hook broke off their write.
    pub(super) is_replayed: bool,
}

impl<H: Host> Batch<H> {
    pub(super) fn new(change: Change<H>, circumstances: H::Circumstances, mode: WriteMode, roles: Snapshot<H>) -> Self {
        let mut batch = Self {
            change,
            circumstances,
            mode,
            steps: Vec::new(),
            weight: 0,
            witness: None,
            since: Instant::now(),
            awaited: Awaited::default(),
            wishes: Vec::new(),
            writes_on_stock: 0,
            calls_at_start: 0,
            is_replayed: false,
        };
        batch.push_whole(roles);
        batch
    }

    /// Whether a change that `owner` makes to the same option now can be stored together with these.
    pub fn is_continued_by(&self, host: &H, owner: u32) -> bool {
        self.weight < GREATEST_WEIGHT && self.change.owner == owner && host.still_hold(&self.circumstances)
    }

    pub(super) fn push(&mut self, step: Step<H::Text>, witness: Option<H::Roles>) {
        self.weight += STEP_WEIGHT + step.value.as_ref().map_or(0, |value| value.bytes().len());
        self.steps.push(step);
        self.witness = witness;
    }

    pub(super) fn push_whole(&mut self, roles: Snapshot<H>) {
        match self.steps.last() {
            Some(Step { path, value: Some(last) }) if path.is_empty() && last.is_same(&roles.text) => {
                self.witness = roles.witness;
            }
            _ => self.push(Step { path: Vec::new(), value: Some(roles.text) }, roles.witness),
        }
    }

    /// Forgets all steps but this one.
    pub(super) fn restart(&mut self, roles: Snapshot<H>) {
        self.steps.clear();
        self.push_whole(roles);
    }

    /// Whether all that waited has been undone. The batch then stays open only because that is cheaper than to
    /// close it, and to begin another for the next plugin's rebuild.
    pub fn has_cancelled_out(&self) -> bool {
        self.mode == WriteMode::Auto && self.awaited.is_empty()
    }

    /// The callers who asked for something in which `roles` differ from the stored set, the latest first. A plugin
    /// whose rebuild has cancelled out is not among them.
    pub(super) fn authors(&self, stored: Option<&H::Roles>, roles: &H::Roles) -> Vec<CallerId> {
        let mut authors = Vec::new();
        for (caller, wish) in self.wishes.iter().rev() {
            let is_undone =
                || stored.zip(wish.as_ref()).is_some_and(|(old, wish)| old.agrees_on(wish.subject(), roles));
            if !authors.contains(caller) && !is_undone() {
                authors.push(*caller);
            }
        }
        authors
    }

    pub fn step_count(&self) -> usize {
        self.steps.len()
    }

    /// The role set after the first `count` steps.
    pub fn text_after(&self, count: usize) -> Option<Vec<u8>> {
        let start = self.steps[..count].iter().rposition(|step| step.path.is_empty())?;
        let whole = self.steps[start].value.as_ref()?.bytes();
        if start + 1 == count {
            return Some(whole.to_vec());
        }
        let mut draft = Draft::of(whole)?;
        for Step { path, value } in &self.steps[start + 1..count] {
            draft.edit(&path.iter().map(Text::bytes).collect::<Vec<_>>(), value.as_ref().map(Text::bytes))?;
        }
        Some(draft.into_text())
    }
}
