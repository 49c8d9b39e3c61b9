//! Beginning, extending and storing the batch of pending changes.

use super::{scope, watchers};
use crate::cache::role_sets;
use crate::engine::{
    Call, Object, Result, Str, Value, call, finally, is_ending, log, may_unserialize_to, name, ran_out_of_resources,
    reserve_memory,
};
use crate::roleset::DEEPEST_NESTING;
use crate::settings;
use crate::wordpress::{option_cache, site, wpdb};
use crate::writeback::how;
use crate::writeback::state::{Batch, CallerId, Change, Ending, Offer, STATE, Snapshot, Step, is_pending};

/// Enough for `update_option()` on a role set far larger than any real one.
const MEMORY_TO_FINISH: usize = 32 << 20;

/// Takes a change while none is pending: drops it, keeps it for later, or writes it.
pub fn begin(call: &Call, change: Change, snapshot: Snapshot, roles: &Value) -> Result<()> {
    let is_start_up = scope::is_start_up(call.callers());
    let (is_absorbed, is_writing) = STATE.write(|state| {
        state.record_landed_write();
        if !is_start_up {
            state.known.note_end_of_start_up();
        }
        (state.known.absorbs(&change, &snapshot), state.batch.is_some() || state.attempt.is_some())
    });
    if is_absorbed {
        return Ok(());
    }
    if is_writing || !scope::may_wait(call.callers()) || !can_be_stored_later(&change)? {
        return write_now(&change, snapshot, roles);
    }
    let key = change.option.key.clone();
    let _none = STATE.write(|state| state.batch.replace(Batch::new(change, snapshot)));
    watchers::start(&key)
}

fn write_now(change: &Change, snapshot: Snapshot, roles: &Value) -> Result<()> {
    if how::write(change, Offer::new(snapshot.clone(), roles.clone()), true)? == Ending::Settled {
        // A listener made this change while a batch was being stored. None of the batch's older sets may follow it.
        let is_overtaken = |own: &Change| own.owner == change.owner && own.option == change.option;
        with_batch(|batch| (batch.len() > 1 && is_overtaken(&batch.change)).then(|| batch.restart(snapshot)));
    }
    Ok(())
}

fn can_be_stored_later(change: &Change) -> Result<bool> {
    let has_row = STATE.read(|state| state.known.base_of(change, None)).is_some_and(|base| !base.is_partial);
    Ok(settings::defers_writes()
        && site::Position::can_be_taken_up()
        && may_unserialize_to(DEEPEST_NESTING)
        && change.listeners.are_safe_to_keep()
        // The listeners must not come to run inside an output callback, where ob_start() is fatal.
        && !(change.listeners.are_any() && scope::has_chunked_callback()?)
        // add_option() doesn't read an option that is known to be missing, so it would overtake the change.
        && (has_row || !option_cache::is_missing(&change.option.key)?))
}

/// Adds a further change to the pending ones. False if it must be stored apart from them.
pub fn extend(
    call: &Call,
    owner: &Object,
    key: &Value,
    roles: &Value,
    step: Option<Step>,
    (autoload, caller): (bool, CallerId),
) -> Result<bool> {
    let is_witnessed = STATE.read(|state| {
        let batch = state.pending().filter(|batch| !batch.is_full() && batch.change.is_continued_by(owner, key))?;
        Some(batch.witness.is_same(roles) && !roles.is_null())
    });
    let whole = match is_witnessed {
        None => return Ok(false),
        Some(false) if step.is_none() => match Snapshot::of(roles)? {
            None => return Ok(false),
            snapshot => snapshot,
        },
        Some(_) => None,
    };
    with_batch(|batch| {
        step.into_iter().for_each(|step| batch.push(step, roles.clone()));
        whole.into_iter().for_each(|whole| batch.push_whole(whole));
        batch.change.autoload |= autoload;
        batch.change.caller = caller.or(batch.change.caller);
    });
    if scope::may_wait(call.callers()) { Ok(true) } else { settle().map(|_| true) }
}

fn with_batch<R>(change: impl FnOnce(&mut Batch) -> R) -> Option<R> {
    STATE.write(|state| state.batch.as_mut().map(change))
}

/// Stores the pending changes, if there are any and they amount to anything. False if the database refused.
#[inline]
pub fn settle() -> Result<bool> {
    if is_pending() { settle_now() } else { Ok(true) }
}

fn settle_now() -> Result<bool> {
    let Some((change, count)) = with_batch(|batch| (batch.change.clone(), batch.len())) else { return Ok(true) };
    // They are still pending meanwhile, in case a limit strikes here.
    watchers::stop(&change.option.key)?;
    with_batch(|batch| batch.is_being_stored = true);
    let writes = || STATE.read(|state| state.known.writes(&change.option));
    let writes_before = writes();
    let ending = store_latest_accepted(&change, count);
    let is_interrupted = ending.is_err();
    // Some builds of PHP return from the memory limit as from an exception. The end of the request tries again.
    if is_interrupted && ran_out_of_resources() && !is_ending() {
        return ending.map(|_| false);
    }
    let ending = finally(ending, || {
        let replayed = if is_interrupted && writes() == writes_before { replay(&change, count) } else { Ok(()) };
        let counting = STATE.write(|state| state.batch.take()).and_then(|batch| batch.counting);
        replayed.and_then(|()| counting.filter(|_| writes() != writes_before).map_or(Ok(()), count_again))
    })?;
    Ok(ending != Ending::Refused)
}

/// On stock the write came before that read. Only running it again restores the server's count.
fn count_again(read: Str) -> Result<()> {
    wpdb::keeping_results(|| wpdb::quietly(name!("query"), &read)).map(drop)
}

/// Stores the set after the last step. If that is rejected, stores the latest earlier one that is accepted.
fn store_latest_accepted(change: &Change, count: usize) -> Result<Ending> {
    let ending = offer(change, count, Try::Last)?;
    if with_batch(|batch| batch.len() < count) == Some(true) {
        return offer(change, count, Try::Again);
    }
    // A filter that tidies up gives the same set whatever the old one is. One that rejects gives the old one.
    let is_tidied =
        || Ok(ending == Ending::Undone && (count == 1 || offer(change, count, Try::Question)? == Ending::Settled));
    if ending == Ending::Settled || is_tidied()? {
        return Ok(Ending::Settled);
    }
    let writes = STATE.read(|state| state.known.writes(&change.option));
    for earlier in (1..count).rev() {
        if offer(change, earlier, Try::Earlier)? == Ending::Settled {
            // Against the new row a filter may judge the whole change otherwise, and a failure may have passed.
            let has_written = writes != STATE.read(|state| state.known.writes(&change.option));
            return if has_written { offer(change, count, Try::Again) } else { Ok(ending) };
        }
    }
    Ok(ending)
}

/// After a hook threw or ended the request: stores step by step, as stock did, until that happens again.
fn replay(change: &Change, count: usize) -> Result<()> {
    if count == 1 || with_batch(|batch| std::mem::replace(&mut batch.is_replayed, true)) != Some(false) {
        return Ok(());
    }
    // The hook has printed its message once already.
    call(name!("ob_start"), &[])?;
    let outcome = (1..=count).try_for_each(|step| offer(change, step, Try::Earlier).map(drop));
    finally(outcome, || call(name!("ob_end_clean"), &[]).map(drop))
}

#[derive(Clone, Copy, PartialEq)]
enum Try {
    Last,
    Earlier,
    /// Asks the filters what they make of the last step when the one before it is the old value, as on stock.
    Question,
    Again,
}

/// Offers the set after the first `count` steps.
fn offer(change: &Change, count: usize, kind: Try) -> Result<Ending> {
    let found = with_batch(|batch| {
        let count = count.min(batch.len());
        let before = (kind == Try::Question).then(|| batch.text_after(count - 1)).flatten();
        let witness = if count == batch.len() { batch.witness.clone() } else { Value::NULL };
        Some((Snapshot { text: batch.text_after(count)?, witness }, before))
    });
    let Some((snapshot, pretended_old)) = found.flatten() else { return Ok(unreadable(change)) };
    if STATE.write(|state| state.known.absorbs(change, &snapshot)) {
        return Ok(Ending::Settled);
    }
    let Some(roles) = role_sets::decode_plain(&snapshot.text)? else { return Ok(unreadable(change)) };
    let offer = Offer { snapshot, roles: roles.into(), follows_steps: count > 1, pretended_old };
    how::write(change, offer, kind == Try::Last)
}

/// A batch holds only plain arrays, so this takes a PHP that can no longer decode anything.
fn unreadable(change: &Change) -> Ending {
    log(&format!("Could not store {}: PHP failed to decode the pending roles.", change.option.key));
    Ending::Refused
}

/// After a fatal error inside a write. One that the limits cut short is tried again; one that a
/// callback broke would have failed on stock too, but only at the step that the callback objects to.
pub fn resume_interrupted() -> Result<()> {
    let (attempt, batch) = STATE.write(|state| {
        state.record_landed_write();
        let batch = state.batch.as_ref().filter(|batch| batch.is_being_stored);
        (state.attempt.take(), batch.map(|batch| (batch.change.clone(), batch.len())))
    });
    if attempt.is_none() && batch.is_none() {
        return Ok(());
    }
    reserve_memory(MEMORY_TO_FINISH);
    let outcome = match (attempt, &batch) {
        (Some(attempt), _) if attempt.is_recorded => Ok(()),
        (_, Some((change, count))) if ran_out_of_resources() => store_latest_accepted(change, *count).map(drop),
        (Some(attempt), None) if ran_out_of_resources() => how::write(&attempt.change, attempt.offer, true).map(drop),
        (_, Some((change, count))) => replay(change, *count),
        _ => Ok(()),
    };
    let _stored = STATE.write(|state| state.batch.take_if(|_| batch.is_some()));
    outcome
}

pub fn settle_at_end() -> Result<()> {
    if is_pending() {
        reserve_memory(MEMORY_TO_FINISH);
    }
    settle().map(drop)
}
