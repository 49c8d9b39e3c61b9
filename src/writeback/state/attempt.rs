//! One role set on its way through `update_option()`.

use super::change::Change;
use super::knowledge::Knowledge;
use super::plan::Plan;
use super::snapshot::Snapshot;
use super::tally::Tally;
use crate::engine::{Array, Fiber, Str, Value};

#[derive(Clone)]
pub struct Offer {
    pub snapshot: Snapshot,
    /// What goes to `update_option()`: an array decoded for the purpose, or the caller's own during its call.
    pub roles: Value,
    /// Whether earlier calls led up to this set. Stock would have written those, even if this set equals the old
    /// value.
    pub follows_steps: bool,
    /// If set, nothing is written. The filters are only asked what they would do, with this text as the old value.
    pub pretended_old: Option<Str>,
}

impl Offer {
    pub fn new(snapshot: Snapshot, roles: Value) -> Self {
        Self { snapshot, roles, follows_steps: false, pretended_old: None }
    }
}

#[derive(Clone, PartialEq)]
pub enum Ending {
    /// Stored, or found not to need it.
    Settled,
    /// A filter handed back the old value that it was given.
    Vetoed,
    /// The filters' result equals the old value. That may be a veto too, or a filter that tidies up.
    Undone,
    /// WordPress or the database refused the value.
    Refused,
}

#[derive(Clone)]
pub enum Verdict {
    NoWrite(Ending),
    Write(Plan),
    /// The value equals the cached one, so core would send nothing. The row may still lack our change, so we check
    /// it.
    Confirm(Plan),
}

/// What is known of the statement that `update_option()` sent.
#[derive(Clone)]
pub struct Sent {
    pub is_conditional: bool,
    pub is_insert: bool,
    /// As an SQL literal.
    pub autoload: Option<Str>,
}

pub struct Attempt {
    pub fiber: Fiber,
    pub change: Change,
    pub offer: Offer,
    /// The option's count of writes just before ours.
    pub writes_before: i64,
    pub verdict: Option<Verdict>,
    pub sent: Option<Sent>,
    pub is_recorded: bool,
    /// In assisted mode the filters have run at each call, so they are kept from running again.
    pub absent_filters: Array,
}

impl Attempt {
    /// Notes that the write was made. It counts once, however often this is called.
    pub fn record(&mut self, known: &mut Knowledge, tally: &mut Tally) {
        if std::mem::replace(&mut self.is_recorded, true) {
            return;
        }
        let Some(Verdict::Write(plan) | Verdict::Confirm(plan)) = &self.verdict else {
            return tally.count_write(self.change.caller, false);
        };
        tally.count_write(self.change.caller, plan.is_merged);
        known.note_write(&self.change, plan, self.writes_before + 1, true);
    }
}

/// The writes under way, oldest first. Those of one fiber are nested, but fibers take turns in any order. A fatal
/// error leaves them here.
pub struct Attempts(pub(super) Vec<Attempt>);

impl Attempts {
    /// The innermost write that the running code is part of.
    pub fn own(&self) -> Option<&Attempt> {
        self.0.iter().rfind(|attempt| attempt.fiber == Fiber::current())
    }

    pub fn own_mut(&mut self) -> Option<&mut Attempt> {
        self.0.iter_mut().rfind(|attempt| attempt.fiber == Fiber::current())
    }

    #[inline(always)]
    pub fn are_any(&self) -> bool {
        !self.0.is_empty()
    }

    pub fn begin(&mut self, attempt: Attempt) {
        self.0.push(attempt);
    }

    pub fn end_own(&mut self) {
        if let Some(index) = self.0.iter().rposition(|attempt| attempt.fiber == Fiber::current()) {
            self.0.remove(index);
        }
    }

    /// After a fatal error. Gives whether the last write to begin had reached the database.
    pub fn end_all(&mut self) -> bool {
        std::mem::take(&mut self.0).last().is_some_and(|attempt| attempt.is_recorded)
    }
}
