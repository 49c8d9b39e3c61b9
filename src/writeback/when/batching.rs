//! Beginning and extending the batch of pending changes.

use super::settling::settle;
use super::{scope, watchers};
use crate::engine::{Result, Value, is_in_fiber, may_unserialize_to};
use crate::settings;
use crate::state::request;
use crate::wordpress::api::{option_cache, site};
use crate::writeback::how;
use crate::writeback::state::{
    Batch, CallerId, Change, Circumstances, Ending, Offer, RoleCall, Snapshot, Step, with_batch,
};
use fastroles_core::roleset::DEEPEST_NESTING;

/// Takes a change while none is pending: drops it, keeps it for later, or writes it.
pub fn begin(call: &RoleCall, change: Change, snapshot: Snapshot) -> Result<()> {
    let is_start_up = scope::is_start_up(call.callers.clone());
    let (is_absorbed, is_writing) = request().writes.write(|state| {
        state.record_landed_write();
        if !is_start_up {
            state.known.note_end_of_start_up();
        }
        (state.known.absorbs(&change, &snapshot), state.batch.is_some() || state.attempts.are_any())
    });
    if is_absorbed {
        return Ok(());
    }
    let may_wait = !is_writing && settings::defers_writes() && scope::may_wait(call.callers.clone());
    let Some(circumstances) = may_wait.then(|| keepable_circumstances(&change)).transpose()?.flatten() else {
        return write_now(&change, snapshot, call.roles);
    };
    let key = change.option.key.clone();
    request().writes.write(|state| {
        state.tally.note_step(change.caller);
        state.batch = Some(Batch::new(change, circumstances, snapshot));
    });
    watchers::start(&key)
}

fn write_now(change: &Change, snapshot: Snapshot, roles: &Value) -> Result<()> {
    if how::write(change, Offer::new(snapshot.clone(), roles.clone()), true)? == Ending::Settled {
        // If a listener made this change while a batch was being stored, the batch's earlier steps are older than
        // what the row now holds. They are dropped, so that no retry stores one of them.
        let is_overtaken = |own: &Change| own.owner == change.owner && own.option == change.option;
        with_batch(|batch| (batch.len() > 1 && is_overtaken(&batch.change)).then(|| batch.restart(snapshot)));
    }
    Ok(())
}

/// None if the change can't be stored later as stock would store it now.
fn keepable_circumstances(change: &Change) -> Result<Option<Circumstances>> {
    let now = Circumstances::now(&change.option)?;
    let has_row = request().writes.read(|state| state.known.base_of(change, None)).is_some_and(|base| !base.is_partial);
    // In a fiber the write's listeners may suspend, which they can't while we keep up other circumstances.
    let is_keepable = !is_in_fiber()
        && site::Position::can_be_taken_up()
        && may_unserialize_to(DEEPEST_NESTING)
        && now.listeners.are_safe_to_keep()
        // The listeners must not come to run inside an output callback, where ob_start() is fatal.
        && !(now.listeners.are_any() && scope::has_chunked_callback()?)
        // add_option() doesn't read an option that is known to be missing, so it would overtake the change.
        && (has_row || !option_cache::is_missing(&change.option.key)?);
    Ok(is_keepable.then_some(now))
}

/// Adds a further change to the pending ones. False if it must be stored apart from them.
pub fn extend(call: &RoleCall, step: Option<Step>, caller: CallerId) -> Result<bool> {
    let &RoleCall { owner, key, roles, autoload, .. } = call;
    let is_witnessed = request().writes.read(|state| {
        let batch = state.pending().filter(|batch| batch.is_continued_by(owner, key))?;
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
    request().writes.write(|state| {
        let Some(batch) = &mut state.batch else { return };
        let steps = batch.len();
        step.into_iter().for_each(|step| batch.push(step, roles.clone()));
        whole.into_iter().for_each(|whole| batch.push_whole(whole));
        batch.change.autoload |= autoload;
        if batch.len() > steps {
            batch.change.caller = caller.or(batch.change.caller);
            state.tally.note_step(caller);
        }
    });
    if scope::may_wait(call.callers.clone()) { Ok(true) } else { settle().map(|_| true) }
}
