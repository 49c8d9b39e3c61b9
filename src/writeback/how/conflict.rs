//! What follows when the row is not what the request believed: read it, merge, and write again.
//!
//! This happens below `update_option()`, so its filters and its `update_option` action run once.

use super::plan;
use super::row::{self, Outcome};
use crate::cache::role_sets::{decode_plain, trimmed};
use crate::engine::{Result, Str, Value, log, name};
use crate::settings;
use crate::wordpress::{hooks, option_cache};
use crate::writeback::state::{Change, Plan, RolesOption, STATE, Sent, Verdict, is_installing};
use std::time::{Duration, Instant};

/// Nothing, or the database's error.
type Resolved = Result<std::result::Result<(), Str>>;

const FIRST_PAUSE: Duration = Duration::from_millis(2);
const LONGEST_PAUSE: Duration = Duration::from_millis(250);
/// Each round of mending the cache takes another writer's complete write, so this is never reached in practice.
const MOST_MENDINGS: usize = 16;

/// `sent` is core's statement, which missed. Without one, the plan's row has yet to be confirmed.
pub fn resolve(change: &Change, plan: &Plan, sent: Option<&Sent>) -> Resolved {
    let seconds = if STATE.read(|state| state.has_waited_in_vain) { 0 } else { settings::retry_seconds() };
    let deadline = Instant::now() + Duration::from_secs(seconds.into());
    if sent.is_none() && matches!(row::write(&change.option, Some(plan.row.as_ref()), None, None)?, Outcome::Matched) {
        return plan.row.as_ref().map_or(Ok(Ok(())), |row| found_stored(change, plan, row));
    }
    let (mut missed, mut pause) = (plan.row.clone(), FIRST_PAUSE);
    loop {
        let row = match row::read(&change.option)? {
            Err(error) if row::ends_the_transaction(&error) => return Ok(Err(error)),
            Ok(row) if row.is_some() || sent.is_some_and(|sent| sent.is_insert) => row,
            _ => return give_up(change, plan, sent),
        };
        if let Some(resolved) = merge_into(change, plan, row.as_ref(), sent)? {
            return Ok(resolved);
        }
        if Instant::now() >= deadline {
            STATE.write(|state| state.has_waited_in_vain = true);
            log(&format!(
                "Could not merge into {} within {seconds} s: it kept changing, or reads of it are stale.",
                change.option.key
            ));
            return give_up(change, plan, sent);
        }
        // The same bytes again come from a replica that has yet to catch up.
        if Value::from(row.clone()).is_same(&std::mem::replace(&mut missed, row).into()) {
            std::thread::sleep(pause);
            pause = LONGEST_PAUSE.min(pause * 2);
        }
    }
}

/// One try. None if the row didn't hold `row` after all.
fn merge_into(
    change: &Change,
    plan: &Plan,
    row: Option<&Str>,
    sent: Option<&Sent>,
) -> Result<Option<std::result::Result<(), Str>>> {
    let theirs = row.map(trimmed);
    let old = theirs.as_ref().map(decode_plain).transpose()?.flatten();
    // A row that doesn't decode is replaced, as on stock.
    let theirs = theirs.filter(|_| old.is_some());
    let merged = theirs.as_ref().map_or_else(|| plan.ours.text.clone(), |theirs| plan::merge(change, plan, theirs));
    let is_stored =
        theirs.is_some_and(|theirs| STATE.read(|state| state.known.is_equivalent(&change.option, &merged, &theirs)));
    match (row::write(&change.option, Some(row), Some(&merged).filter(|_| !is_stored), sent)?, row) {
        (Outcome::Refused(error), _) => Ok(Some(Err(error))),
        (Outcome::Matched | Outcome::Unchanged, Some(row)) if is_stored => found_stored(change, plan, row).map(Some),
        (Outcome::Matched, _) => stored(change, plan, &old.map_or(Value::FALSE, Into::into), &merged).map(Some),
        _ => Ok(None),
    }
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
            stored(change, plan, &old.map_or(Value::FALSE, Into::into), &plan.ours.text)
        }
        Outcome::Missed | Outcome::Unchanged => Ok(Ok(())),
    }
}

/// Does what `update_option()` does after its statement.
fn stored(change: &Change, plan: &Plan, old: &Value, text: &Str) -> Resolved {
    let RolesOption { key, after_write: [updated, ..], .. } = &change.option;
    STATE.write(|state| {
        state.attempt.as_mut().map(|attempt| {
            attempt.verdict = Some(Verdict::Write(Plan { is_merged: !text.is_same(&plan.ours.text), ..plan.clone() }));
            attempt.writes_before = state.known.writes(&change.option);
            attempt.record(&mut state.known, &mut state.tally);
        })
    });
    cache(key, text)?;
    let new = Value::from(decode_plain(text)?);
    hooks::do_action(updated, &[old.clone(), new.clone(), key.into()])?;
    hooks::do_action(name!("updated_option"), &[key.into(), old.clone(), new]).map(Ok)
}

/// Another request has made the same change.
fn found_stored(change: &Change, plan: &Plan, row: &Str) -> Resolved {
    STATE.write(|state| {
        let writes = state.known.writes(&change.option);
        state.known.note_write(change, plan.base.as_ref(), plan.ours.clone(), writes, false);
    });
    cache(&change.option.key, row)?;
    mend_cache(&change.option).map(Ok)
}

fn cache(key: &Str, text: &Str) -> Result<()> {
    if is_installing()? { Ok(()) } else { option_cache::put(key, text) }
}

/// A writer that stalls after its `UPDATE` can put older roles into a persistent cache than a later writer did.
/// So each writer looks at the row once more, after it has filled the cache.
pub fn mend_cache(option: &RolesOption) -> Result<()> {
    if !option_cache::is_persistent() || is_installing()? {
        return Ok(());
    }
    for _ in 0..MOST_MENDINGS {
        let cached = option_cache::text(&option.key)?;
        let Some(row) = row::read(option)?.ok().flatten().filter(|row| !row.is_same(&cached)) else { break };
        // If the row has changed yet again, that writer has the cache still to fill.
        let is_sound = decode_plain(&trimmed(&row))?.is_some();
        if !is_sound
            || !matches!(row::write(option, Some(Some(&row)), None, None)?, Outcome::Matched | Outcome::Unchanged)
        {
            break;
        }
        option_cache::put(&option.key, &row)?;
    }
    Ok(())
}
