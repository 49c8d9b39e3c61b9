//! What follows when the row is not what the request believed: read it, merge, and write again.
//!
//! A `SELECT` may be answered by a replica or a cache, and a lock may be faked. Only a write is sure to reach the
//! primary, so nothing that was read is acted on unless a conditional write confirms it. This happens below
//! `update_option()`, so its filters and its `update_option` action run once.

use super::attempt::{Ending, Plan};
use super::host::Result;
use super::{Change, Host, Outcome, Read, Text};
use crate::sql::conditional::{Expected, Sent};
use std::time::{Duration, Instant};

const FIRST_PAUSE: Duration = Duration::from_millis(2);
const LONGEST_PAUSE: Duration = Duration::from_millis(250);

/// For when core sent no statement. The first try assumes that the row is what the plan says.
pub fn confirm<H: Host>(host: &H, change: &Change<H>, plan: &Plan<H>) -> Result<H, Ending> {
    let retry = Retry { host, change, plan, sent: None };
    match retry.merge_into(plan.row.as_ref())? {
        Outcome::Matched => Ok(Ending::Settled),
        Outcome::Refused(error) => Ok(Ending::Refused(error)),
        Outcome::Missed | Outcome::Unchanged => retry.until_stored(),
    }
}

/// For when core's statement matched no row.
pub fn merge<H: Host>(host: &H, change: &Change<H>, plan: &Plan<H>, sent: &Sent) -> Result<H, Ending> {
    Retry { host, change, plan, sent: Some(sent) }.until_stored()
}

/// For a database that can't evaluate the condition.
pub fn overwrite<H: Host>(host: &H, change: &Change<H>, plan: &Plan<H>, sent: &Sent) -> Result<H, Ending> {
    Retry { host, change, plan, sent: Some(sent) }.give_up()
}

struct Retry<'a, H: Host> {
    host: &'a H,
    change: &'a Change<H>,
    plan: &'a Plan<H>,
    sent: Option<&'a Sent>,
}

impl<H: Host> Retry<'_, H> {
    fn until_stored(&self) -> Result<H, Ending> {
        let (host, option) = (self.host, &self.change.option);
        let time = if host.look(|state| state.has_waited_in_vain) { Duration::ZERO } else { host.time_for_retries() };
        let deadline = Instant::now() + time;
        let (mut missed, mut pause) = (self.plan.row.clone(), FIRST_PAUSE);
        loop {
            let row = match host.read_row(option)? {
                Read::Found(row) => Some(row),
                Read::NoRow if self.sent.is_some_and(|sent| sent.is_insert) => None,
                Read::NoRow | Read::Failed => return self.give_up(),
                Read::Aborted(error) => return Ok(Ending::Refused(error)),
            };
            let is_same_again = row.as_ref().map(Text::bytes) == missed.as_ref().map(Text::bytes);
            missed = row;
            match self.merge_into(missed.as_ref())? {
                Outcome::Matched => return Ok(Ending::Settled),
                Outcome::Refused(error) => return Ok(Ending::Refused(error)),
                // The row reads the same and yet no write changes it. The database layer may be one that drops writes.
                Outcome::Unchanged if is_same_again => return self.give_up(),
                Outcome::Unchanged | Outcome::Missed => {}
            }
            if Instant::now() >= deadline {
                host.note(|state| state.has_waited_in_vain = true);
                let seconds = time.as_secs();
                host.log(&format!(
                    "Could not merge into {option} within {seconds} s: it kept changing, or reads of it are stale."
                ));
                return self.give_up();
            }
            // The same bytes again come from a replica that has yet to catch up.
            if is_same_again {
                host.pause(pause);
                pause = LONGEST_PAUSE.min(pause * 2);
            }
        }
    }

    /// One try, which stores nothing unless the row holds `row`.
    fn merge_into(&self, row: Option<&H::Text>) -> Result<H, Outcome> {
        let Self { host, change, plan, sent } = *self;
        // A row that doesn't decode is replaced, as on stock.
        let theirs = self.content(row)?;
        let (merged, is_stored) = host.look(|state| {
            let Some(theirs) = theirs.as_ref().map(Text::bytes) else { return (None, false) };
            let (history, ours) = (state.known.history(&change.option), plan.ours.text.bytes());
            let merged = plan.base.as_ref().and_then(|base| history.merge(base.text.bytes(), ours, theirs));
            let is_stored = history.is_equivalent(merged.as_deref().unwrap_or(ours), theirs);
            (merged, is_stored)
        });
        match (row, &theirs) {
            (Some(row), Some(content)) if is_stored => return self.adopt(row, content),
            (Some(row), None) => host.keep_if_damaged(&change.option, row)?,
            _ => {}
        }
        let merged = merged.map_or_else(|| plan.ours.text.clone(), |merged| Text::new(&merged));
        let outcome = host.write_row(&change.option, Expected::row(row), Some(&merged), sent)?;
        if let Outcome::Matched = outcome {
            self.announce(theirs.as_ref(), &merged)?;
        }
        Ok(outcome)
    }

    /// Another request has made the same change, if the row really holds `row`.
    fn adopt(&self, row: &H::Text, content: &H::Text) -> Result<H, Outcome> {
        let Self { host, change, plan, sent } = *self;
        let outcome = host.write_row(&change.option, Expected::Bytes(row), None, sent)?;
        if let Outcome::Matched = outcome {
            host.note(|state| {
                let writes = state.known.writes(&change.option);
                state.known.note_stored(change, &Plan { merged: Some(content.clone()), ..plan.clone() }, writes, false);
            });
            host.adopt(&change.option, row)?;
        }
        Ok(outcome)
    }

    /// Overwrites the row as stock does, unless the request holds only a part of the roles.
    fn give_up(&self) -> Result<H, Ending> {
        let Self { host, change, plan, sent } = *self;
        if plan.base.as_ref().is_some_and(|base| base.is_partial) {
            let error = "This request loaded no roles, and could not read the row to merge its change into.";
            return Ok(Ending::Refused(error.to_owned()));
        }
        match host.write_row(&change.option, Expected::AnyRow, Some(&plan.ours.text), sent)? {
            Outcome::Refused(error) => return Ok(Ending::Refused(error)),
            Outcome::Matched => self.announce(self.content(plan.row.as_ref())?.as_ref(), &plan.ours.text)?,
            Outcome::Missed | Outcome::Unchanged => {}
        }
        Ok(Ending::Settled)
    }

    fn content(&self, row: Option<&H::Text>) -> Result<H, Option<H::Text>> {
        row.map_or(Ok(None), |row| self.host.content(row))
    }

    fn announce(&self, old: Option<&H::Text>, new: &H::Text) -> Result<H, ()> {
        let merged = (!new.is_same(&self.plan.ours.text)).then(|| new.clone());
        let plan = Plan { merged, ..self.plan.clone() };
        self.host.note(|state| state.record_own_statement(self.host, plan));
        self.host.announce(&self.change.option, old, new)
    }
}
