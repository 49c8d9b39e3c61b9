//! One role set on its way through `update_option()`, which calls back after its filters and before its statement.

use super::host::Result;
use super::{Base, CallerId, Change, Host, Outcome, Snapshot, State, retry};
use crate::sql::conditional::{self, Expected, Sent};
use std::fmt::Display;

#[derive(Clone)]
pub struct Offer<H: Host> {
    pub snapshot: Snapshot<H>,
    /// What goes to `update_option()`.
    pub roles: H::Roles,
    pub earlier_steps: usize,
    /// Stock would have written on the way to these roles, even if they equal the old value.
    pub follows_steps: bool,
    /// If set, nothing is written. The filters are only asked what they would do, with this text as the old value.
    pub pretended_old: Option<H::Text>,
}

#[derive(Clone, PartialEq)]
pub enum Ending {
    /// Stored, or found not to need it.
    Settled,
    Vetoed,
    Undone,
    /// WordPress or the database refused the value, with this error.
    Refused(String),
}

/// A write, as a difference between two role sets.
#[derive(Clone)]
pub(super) struct Plan<H: Host> {
    /// What stock would write.
    pub ours: Snapshot<H>,
    /// None if the row is to be overwritten.
    pub base: Option<Base<H>>,
    /// The bytes that the row is believed to hold. None if it is believed to be missing.
    pub row: Option<H::Text>,
    /// What is stored in place of `ours`, with other writers' changes.
    pub merged: Option<H::Text>,
}

#[derive(Clone)]
pub(super) enum Progress<H: Host> {
    Offered,
    Ended(Ending),
    /// Core sends nothing, and we check the row.
    ToConfirm(Plan<H>),
    ToWrite(Plan<H>),
    Sent(Plan<H>, Sent),
}

pub struct Attempt<H: Host> {
    fiber: usize,
    pub change: Change<H>,
    pub offer: Offer<H>,
    progress: Progress<H>,
    /// The option's count of writes just before ours.
    writes_before: i64,
    is_recorded: bool,
}

impl<H: Host> Attempt<H> {
    pub fn is_with_the_filters(&self) -> bool {
        !self.is_recorded && matches!(self.progress, Progress::Offered)
    }
}

impl<H: Host> State<H> {
    /// Whether any fiber is in the middle of a write.
    #[inline(always)]
    pub fn is_writing(&self) -> bool {
        !self.attempts.is_empty()
    }

    /// The innermost write that the running code is part of.
    pub fn own_attempt(&self, host: &H) -> Option<&Attempt<H>> {
        Some(&self.attempts[self.own_index(host)?])
    }

    fn own_index(&self, host: &H) -> Option<usize> {
        self.attempts.iter().rposition(|attempt| attempt.fiber == host.fiber())
    }

    pub(super) fn note_progress(&mut self, host: &H, progress: Progress<H>) {
        if let Some(index) = self.own_index(host) {
            let attempt = &mut self.attempts[index];
            attempt.writes_before = self.known.writes(&attempt.change.option);
            attempt.progress = progress;
        }
    }

    /// Notes that the write was made. It counts once, however often this is called.
    fn record(&mut self, index: usize) {
        let attempt = &mut self.attempts[index];
        if std::mem::replace(&mut attempt.is_recorded, true) {
            return;
        }
        let (Progress::ToWrite(plan) | Progress::Sent(plan, _)) = &attempt.progress else {
            return self.tally.count_write(attempt.change.caller, false);
        };
        self.tally.count_write(attempt.change.caller, plan.merged.is_some());
        self.known.note_stored(&attempt.change, plan, attempt.writes_before + 1, true);
    }

    /// For a statement of our own, before its actions fire.
    pub(super) fn record_own_statement(&mut self, host: &H, plan: Plan<H>) {
        self.note_progress(host, Progress::ToWrite(plan));
        if let Some(index) = self.own_index(host) {
            self.record(index);
        }
    }

    /// If a write under way has reached the database, notes that now. Its listeners may load or change roles
    /// before `update_option()` returns, and must find it noted.
    pub(super) fn record_landed_write(&mut self) {
        let has_landed = |attempt: &Attempt<H>| {
            matches!(attempt.progress, Progress::Sent(..))
                && self.known.writes(&attempt.change.option) != attempt.writes_before
        };
        if let Some(index) = self.attempts.iter().rposition(has_landed) {
            self.record(index);
        }
    }

    pub fn forget_refusal(&mut self, option: &impl Display) {
        self.refused.retain(|refused| *refused != option.to_string());
    }

    /// After a fatal error. Gives whether the last write to begin had reached the database.
    pub(super) fn abandon_attempts(&mut self) -> bool {
        std::mem::take(&mut self.attempts).last().is_some_and(|attempt| attempt.is_recorded)
    }
}

pub(super) fn write<H: Host>(host: &H, change: &Change<H>, offer: Offer<H>) -> Result<H, Ending> {
    let roles = offer.roles.clone();
    host.note(|state| {
        let (fiber, change, writes_before) = (host.fiber(), change.clone(), state.known.writes(&change.option));
        state.attempts.push(Attempt {
            fiber,
            change,
            offer,
            progress: Progress::Offered,
            writes_before,
            is_recorded: false,
        });
    });
    let ending = host.during_write(&change.option, || {
        host.finally(update(host, change, &roles), || {
            let has_stored = host.note(|state| {
                state.record_landed_write();
                state.own_attempt(host).is_some_and(|attempt| attempt.is_recorded)
            });
            if has_stored { host.after_storing(&change.option) } else { Ok(()) }
        })
    });
    host.note(|state| drop(state.own_index(host).map(|index| state.attempts.remove(index))));
    host.finally(ending, || if host.look(State::is_writing) { Ok(()) } else { host.after_last_write() })
}

fn update<H: Host>(host: &H, change: &Change<H>, roles: &H::Roles) -> Result<H, Ending> {
    if host.update_option(change, roles)? {
        host.note(|state| state.own_index(host).map(|index| state.record(index)));
        return Ok(Ending::Settled);
    }
    match host.look(|state| Some(state.own_attempt(host)?.progress.clone())) {
        Some(Progress::Ended(ending)) => Ok(ending),
        Some(Progress::ToConfirm(plan)) => retry::confirm(host, change, &plan),
        Some(Progress::Sent(plan, sent)) if sent.is_conditional => match host.last_outcome()? {
            Outcome::Matched => Ok(Ending::Settled),
            Outcome::Missed | Outcome::Unchanged => retry::merge(host, change, &plan, &sent),
            Outcome::Refused(error) if conditional::is_blamed_by(error.as_bytes()) => {
                retry::overwrite(host, change, &plan, &sent)
            }
            Outcome::Refused(error) => Ok(Ending::Refused(error)),
        },
        _ => Ok(host.last_error().map_or(Ending::Settled, Ending::Refused)),
    }
}

pub fn report_failure<H: Host>(host: &H, option: &impl Display, caller: CallerId, error: &str) {
    host.note(|state| {
        state.tally.count_failure(caller);
        state.forget_refusal(option);
        state.refused.push(option.to_string());
    });
    host.log(&format!("Could not store {option}: {error}"));
}

impl<H: Host> State<H> {
    /// For the call back before the statement: the option that core is about to write, and what its statement must expect of the row.
    pub fn expectation(&self, host: &H) -> Option<(H::Option, Expected<H::Text>)> {
        let attempt = self.own_attempt(host).filter(|attempt| !attempt.is_recorded)?;
        let Progress::ToWrite(plan) = &attempt.progress else { return None };
        // If a hook has just written the option itself, stock overwrites that.
        let is_overwritten = plan.base.is_none() || attempt.writes_before != self.known.writes(&attempt.change.option);
        let expected = if is_overwritten { Expected::AnyRow } else { Expected::row(plan.row.clone()) };
        Some((attempt.change.option.clone(), expected))
    }

    pub fn on_sent(&mut self, host: &H, sent: Sent) {
        if let Some(Progress::ToWrite(plan)) = self.own_attempt(host).map(|attempt| attempt.progress.clone()) {
            self.note_progress(host, Progress::Sent(plan, sent));
        }
    }
}
