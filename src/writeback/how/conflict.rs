//! What follows when the row is not what the request believed: read it, merge, and write again.
//!
//! This happens below `update_option()`, so its filters and its `update_option` action run once.

use super::row::{self, Outcome, Read};
use super::{cache, plan};
use crate::cache::role_sets::{decode_plain, trimmed};
use crate::engine::{Result, Str, Value, log, name};
use crate::settings;
use crate::state::request;
use crate::wordpress::api::hooks;
use crate::writeback::state::{Change, Plan, RolesOption, Sent, Verdict};
use std::time::{Duration, Instant};

/// Nothing, or the database's error.
type Resolved = Result<std::result::Result<(), Str>>;

const FIRST_PAUSE: Duration = Duration::from_millis(2);
const LONGEST_PAUSE: Duration = Duration::from_millis(250);

/// Retries until the change is stored. `sent` is core's own statement, which matched no row. If core sent none, the
/// first try assumes that the row is what the plan says.
pub fn resolve(change: &Change, plan: &Plan, sent: Option<&Sent>) -> Resolved {
    let seconds = if request().writes.read(|state| state.has_waited_in_vain) { 0 } else { settings::retry_seconds() };
    let deadline = Instant::now() + Duration::from_secs(seconds.into());
    match sent.is_none().then(|| merge_into(change, plan, plan.row.as_ref(), None)).transpose()? {
        Some(Outcome::Matched) => return Ok(Ok(())),
        Some(Outcome::Refused(error)) => return Ok(Err(error)),
        _ => {}
    }
    let (mut missed, mut pause) = (plan.row.clone(), FIRST_PAUSE);
    loop {
        let row = match row::read(&change.option)? {
            Read::Aborted(error) => return Ok(Err(error)),
            Read::Found(row) if row.is_some() || sent.is_some_and(|sent| sent.is_insert) => row,
            _ => return give_up(change, plan, sent),
        };
        let is_same_again = Value::from(row.clone()).is_same(&std::mem::replace(&mut missed, row.clone()).into());
        match merge_into(change, plan, row.as_ref(), sent)? {
            Outcome::Matched => return Ok(Ok(())),
            Outcome::Refused(error) => return Ok(Err(error)),
            // The row reads the same and yet no write changes it. The database layer may be one that drops writes.
            Outcome::Unchanged if is_same_again => return give_up(change, plan, sent),
            Outcome::Unchanged | Outcome::Missed => {}
        }
        if Instant::now() >= deadline {
            request().writes.write(|state| state.has_waited_in_vain = true);
            log(&format!(
                "Could not merge into {} within {seconds} s: it kept changing, or reads of it are stale.",
                change.option.key
            ));
            return give_up(change, plan, sent);
        }
        // The same bytes again come from a replica that has yet to catch up.
        if is_same_again {
            std::thread::sleep(pause);
            pause = LONGEST_PAUSE.min(pause * 2);
        }
    }
}

/// One try, which stores nothing unless the row holds `row`.
fn merge_into(change: &Change, plan: &Plan, row: Option<&Str>, sent: Option<&Sent>) -> Result<Outcome> {
    let theirs = row.map(trimmed);
    let old = theirs.as_ref().map(decode_plain).transpose()?.flatten();
    // A row that doesn't decode is replaced, as on stock.
    let theirs = theirs.filter(|_| old.is_some());
    let merged = theirs.as_ref().map_or_else(|| plan.ours.text.clone(), |theirs| plan::merge(change, plan, theirs));
    let is_stored = theirs.is_some_and(|theirs| {
        request().writes.read(|state| state.known.is_equivalent(&change.option, &merged, &theirs))
    });
    let outcome = row::write(&change.option, Some(row), Some(&merged).filter(|_| !is_stored), sent)?;
    match (&outcome, row) {
        (Outcome::Matched, Some(row)) if is_stored => found_stored(change, plan, row)?,
        (Outcome::Matched, _) => stored(change, plan, &old.map_or(Value::FALSE, Into::into), &merged)?,
        _ => {}
    }
    Ok(outcome)
}

/// Overwrites the row as stock does, unless the request holds only a part of the roles.
pub fn give_up(change: &Change, plan: &Plan, sent: Option<&Sent>) -> Resolved {
    if plan.base.as_ref().is_some_and(|base| base.is_partial) {
        return Ok(Err(
            name!("This request loaded no roles, and could not read the row to merge its change into.").clone()
        ));
    }
    match row::write(&change.option, None, Some(&plan.ours.text), sent)? {
        Outcome::Refused(error) => Ok(Err(error)),
        Outcome::Matched => {
            let old = plan.row.as_ref().map(|row| decode_plain(&trimmed(row))).transpose()?.flatten();
            stored(change, plan, &old.map_or(Value::FALSE, Into::into), &plan.ours.text).map(Ok)
        }
        Outcome::Missed | Outcome::Unchanged => Ok(Ok(())),
    }
}

/// Does what `update_option()` does after its statement.
fn stored(change: &Change, plan: &Plan, old: &Value, text: &Str) -> Result<()> {
    let RolesOption { key, after_write: [updated, ..], .. } = &change.option;
    request().writes.write(|state| {
        state.attempts.own_mut().map(|attempt| {
            attempt.verdict = Some(Verdict::Write(Plan { is_merged: !text.is_same(&plan.ours.text), ..plan.clone() }));
            attempt.writes_before = state.known.writes(&change.option);
            attempt.record(&mut state.known, &mut state.tally);
        })
    });
    cache::put(key, text)?;
    let new = Value::from(decode_plain(text)?);
    hooks::do_action(updated, &[old.clone(), new.clone(), key.into()])?;
    hooks::do_action(name!("updated_option"), &[key.into(), old.clone(), new])
}

/// Another request has made the same change.
fn found_stored(change: &Change, plan: &Plan, row: &Str) -> Result<()> {
    request().writes.write(|state| {
        let writes = state.known.writes(&change.option);
        state.known.note_write(change, &Plan { is_merged: true, ..plan.clone() }, writes, false);
    });
    cache::put(&change.option.key, row)?;
    cache::mend(&change.option)
}
