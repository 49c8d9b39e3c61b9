//! Storing the batch of pending changes, or as many of its steps as are accepted.

use super::watchers;
use crate::cache::role_sets;
use crate::engine::{
    Result, Str, Value, call, finally, had_fatal_error, is_ending, log, name, outside_fibers, ran_out_of_resources,
    reserve_memory,
};
use crate::state::request;
use crate::wordpress::api::wpdb;
use crate::wordpress::identity::mode;
use crate::writeback::how;
use crate::writeback::state::{Change, Ending, Offer, Snapshot, is_pending, pending_option, with_batch};

/// Enough for `update_option()` on a role set far larger than any real one.
const MEMORY_TO_FINISH: usize = 32 << 20;

/// Stores the pending changes, if there are any and they amount to anything. False if the database refused.
#[inline]
pub fn settle() -> Result<bool> {
    if is_pending() { outside_fibers(settle_now) } else { Ok(true) }
}

/// The changes were made outside any fiber, so on stock nothing could have suspended their write.
fn settle_now() -> Result<bool> {
    let Some(option) = pending_option() else { return Ok(true) };
    // This may be the last chance, and the request may be ending for lack of memory.
    if is_ending() {
        reserve_memory(MEMORY_TO_FINISH);
    }
    // The changes stay marked as pending during this step, so that they aren't lost if it hits the time or memory
    // limit.
    watchers::stop(&option.key)?;
    // A destructor may have added to them meanwhile, or have had them stored.
    let begun = with_batch(|batch| {
        batch.is_being_stored = true;
        (batch.change.clone(), batch.len())
    });
    let Some((change, count)) = begun else { return Ok(true) };
    let writes = || request().writes.read(|state| state.known.writes(&change.option));
    let writes_before = writes();
    let ending = store_latest_accepted(&change, count);
    let is_interrupted = ending.is_err();
    // Some builds of PHP return from the memory limit as from an exception. The end of the request tries again.
    if is_interrupted && ran_out_of_resources() && !is_ending() {
        return ending.map(|_| false);
    }
    let ending = finally(ending, || {
        let replayed = if is_interrupted && writes() == writes_before { replay(&change, count) } else { Ok(()) };
        let counting = request().writes.write(|state| state.take_batch()).and_then(|batch| batch.counting);
        replayed.and_then(|()| counting.filter(|_| writes() != writes_before).map_or(Ok(()), count_again))
    })?;
    Ok(ending != Ending::Refused)
}

/// Repeats a `SQL_CALC_FOUND_ROWS` query. Our write came after it and reset the count that `FOUND_ROWS()` gives.
fn count_again(read: Str) -> Result<()> {
    wpdb::keeping_results(|| wpdb::quietly(name!("query"), &read)).map(drop)
}

/// Stores the set after the last step. If that is rejected, stores the latest earlier one that is accepted.
fn store_latest_accepted(change: &Change, count: usize) -> Result<Ending> {
    let ending = offer(change, count, Try::Last)?;
    if with_batch(|batch| batch.len() < count) == Some(true) {
        return offer(change, count, Try::Again);
    }
    // The filters turned the set into the old value. Was that a veto, or did they only tidy up? To find out, ask
    // them again with another old value: a filter that vetoes hands that one back too.
    let is_tidied =
        || Ok(ending == Ending::Undone && (count == 1 || offer(change, count, Try::Question)? == Ending::Settled));
    if ending == Ending::Settled || is_tidied()? {
        return Ok(Ending::Settled);
    }
    let writes = request().writes.read(|state| state.known.writes(&change.option));
    for earlier in (1..count).rev() {
        if offer(change, earlier, Try::Earlier)? == Ending::Settled {
            // Now that an earlier step is stored, try the whole change once more. A filter may accept it this time,
            // or a database error may have passed.
            let has_written = writes != request().writes.read(|state| state.known.writes(&change.option));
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
        Some((batch.text_after(count)?, witness, before, batch.circumstances.clone()))
    });
    let Some((text, witness, before, circumstances)) = found.flatten() else { return Ok(unreadable(change)) };
    let (snapshot, pretended_old) = (Snapshot { text: Str::new(&text), witness }, before.map(|text| Str::new(&text)));
    drop(text);
    if request().writes.write(|state| state.known.absorbs(change, &snapshot)) {
        return Ok(Ending::Settled);
    }
    let Some(roles) = role_sets::decode_own(&snapshot.text)? else { return Ok(unreadable(change)) };
    // Assisted mode takes a call over only if it differed from the old value, so stock would have written even the
    // first step.
    let follows_steps = count > 1 || mode::is_assisted();
    let offer = Offer { snapshot, roles: roles.into(), follows_steps, pretended_old };
    circumstances.around(|| how::write(change, offer, kind == Try::Last))
}

/// A batch holds only plain arrays, so this happens only if PHP can no longer decode anything.
fn unreadable(change: &Change) -> Ending {
    log(&format!("Could not store {}: PHP failed to decode the pending roles.", change.option.key));
    Ending::Refused
}

/// Finishes a write that a fatal error broke off. After the time or memory limit, it is simply tried again. If a
/// listener died, the steps are stored one by one, since stock would have stored those before the fatal one.
pub fn resume_interrupted() -> Result<()> {
    let (has_landed, batch) = request().writes.write(|state| {
        state.record_landed_write();
        let batch = state.batch.as_ref().filter(|batch| batch.is_being_stored);
        // Without a fatal error, a write that is still under way belongs to a fiber that may yet resume.
        (had_fatal_error() && state.attempts.end_all(), batch.map(|batch| (batch.change.clone(), batch.len())))
    });
    let Some((change, count)) = batch else { return Ok(()) };
    reserve_memory(MEMORY_TO_FINISH);
    let outcome = if has_landed {
        Ok(())
    } else if ran_out_of_resources() {
        store_latest_accepted(&change, count).map(drop)
    } else {
        replay(&change, count)
    };
    request().writes.write(|state| state.take_batch());
    outcome
}
