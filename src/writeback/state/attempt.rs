//! One role set on its way through `update_option()`.

use super::change::Change;
use super::knowledge::{Base, Knowledge};
use super::snapshot::Snapshot;
use super::tally::Tally;
use crate::engine::{Str, Value};

#[derive(Clone)]
pub struct Offer {
    pub snapshot: Snapshot,
    /// What goes to `update_option()`: an array decoded for the purpose, or the caller's own during its call.
    pub roles: Value,
    /// The set is to be stored only if the filters leave it as it is.
    pub is_tentative: bool,
}

#[derive(Clone, PartialEq)]
pub enum Ending {
    /// Stored, or found not to need it.
    Settled,
    /// A filter handed back the old value that it was given.
    Vetoed,
    /// The filters' result equals the old value. That may be a veto too, or a filter that tidies up.
    Undone,
    /// By WordPress or the database.
    Refused,
}

/// What is to be written, once the filters have had their say.
#[derive(Clone)]
pub struct Plan {
    /// What stock would write.
    pub ours: Snapshot,
    /// None if the row is to be overwritten.
    pub base: Option<Base>,
    /// The bytes that the row is believed to hold. None if it is believed to be missing.
    pub row: Option<Str>,
    pub is_merged: bool,
}

#[derive(Clone)]
pub enum Verdict {
    NoWrite(Ending),
    Write(Plan),
    /// The row is believed to hold our changes already.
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

#[derive(Clone)]
pub struct Attempt {
    pub change: Change,
    pub offer: Offer,
    /// The option's count of writes just before ours.
    pub writes_before: i64,
    pub verdict: Option<Verdict>,
    pub sent: Option<Sent>,
    pub is_recorded: bool,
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
        known.note_write(&self.change, plan.base.as_ref(), plan.ours.clone(), self.writes_before + 1, true);
    }
}
