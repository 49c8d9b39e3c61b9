//! What becomes of a role call: it is dropped, added to the changes that wait, or written.

use super::attempt::{self, Ending, Offer};
use super::host::Result;
use super::waiting::settle;
use super::when::{self, Phase, Scope, WriteMode};
use super::{Base, Batch, Change, Host, Roles, Snapshot, State, Step};

/// A call in which stock would run `update_option()`.
pub struct Call<'a, H: Host> {
    pub change: Change<H>,
    pub roles: &'a H::Roles,
    /// What it did to the waiting set, if that is known. This spares serializing the whole set again.
    pub step: Option<Step<H::Text>>,
    pub scope: Scope,
}

impl<H: Host> State<H> {
    /// Notes what `owner` has just loaded. `stored` is None unless that is the stored set, unchanged by filters.
    pub fn note_load(&mut self, owner: u32, option: &H::Option, stored: Option<Snapshot<H>>, base: Option<Base<H>>) {
        self.record_landed_write();
        self.known.note_view(owner, option, stored, base);
    }

    /// Whether these very roles are what waits to be stored.
    pub fn is_waiting_set(&self, roles: &H::Roles) -> bool {
        self.phase.waiting().and_then(|batch| batch.witness.as_ref()).is_some_and(|witness| witness.is_same(roles))
    }
}

/// False for roles that can be neither deferred nor merged. The host then stores them as stock does.
pub fn take<H: Host>(host: &H, mut call: Call<H>) -> Result<H, bool> {
    let Change { owner, option, .. } = &call.change;
    let continues = |batch: &Batch<H>| batch.change.option == *option && batch.is_continued_by(host, *owner);
    if host.look(|state| state.phase.waiting().is_some_and(continues)) && extend(host, &mut call)? {
        return Ok(true);
    }
    let snapshot = host.snapshot(call.roles)?;
    settle(host)?;
    match snapshot {
        Some(snapshot) => begin(host, call, snapshot).map(|()| true),
        None => Ok(false),
    }
}

/// Takes a change while none is waiting.
fn begin<H: Host>(host: &H, call: Call<H>, snapshot: Snapshot<H>) -> Result<H, ()> {
    let (is_stored, is_inside_write) = host.note(|state| {
        state.record_landed_write();
        if call.scope != Scope::StartUp {
            state.known.note_end_of_start_up();
        }
        (state.known.absorbs(&call.change, &snapshot), !state.phase.is_idle() || state.is_writing())
    });
    if is_stored {
        return Ok(());
    }
    let mode = if is_inside_write { WriteMode::Immediate } else { host.write_mode() };
    if when::may_wait(mode, call.scope)
        && let Some(circumstances) = host.circumstances(&call.change)?
    {
        let option = call.change.option.clone();
        host.note(|state| {
            state.tally.note_step(call.change.caller);
            state.phase = Phase::Waiting(Batch::new(call.change, circumstances, mode, snapshot));
        });
        return host.start_watching(&option);
    }
    write_now(host, &call, snapshot)
}

fn write_now<H: Host>(host: &H, Call { change, roles, .. }: &Call<H>, snapshot: Snapshot<H>) -> Result<H, ()> {
    let offer =
        Offer { snapshot: snapshot.clone(), roles: (*roles).clone(), follows_steps: false, pretended_old: None };
    match attempt::write(host, change, offer)? {
        Ending::Refused(error) => attempt::report_failure(host, &change.option, change.caller, &error),
        // If a listener made this change while a batch was being stored, the batch's earlier steps are older than
        // what the row now holds. They are dropped, so that no retry stores one of them.
        Ending::Settled => host.note(|state| {
            if let Some(batch) = state.phase.storing()
                && batch.step_count() > 1
                && (batch.change.owner, &batch.change.option) == (change.owner, &change.option)
            {
                batch.restart(snapshot);
            }
        }),
        Ending::Vetoed | Ending::Undone => {}
    }
    Ok(())
}

/// Adds a further change to those that wait. False if it must be stored apart from them.
fn extend<H: Host>(host: &H, call: &mut Call<H>) -> Result<H, bool> {
    let mut whole = None;
    if call.step.is_none() && !host.look(|state| state.is_waiting_set(call.roles)) {
        let Some(snapshot) = host.snapshot(call.roles)? else { return Ok(false) };
        whole = Some(snapshot);
    }
    let mode = host.note(|state| {
        let batch = state.phase.waiting_mut()?;
        let steps_before = batch.step_count();
        if let Some(step) = call.step.take() {
            batch.push(step, Some(call.roles.clone()));
        } else if let Some(whole) = whole {
            batch.push_whole(whole);
        }
        batch.change.autoload |= call.change.autoload;
        if batch.step_count() > steps_before {
            batch.change.caller = call.change.caller.or(batch.change.caller);
            state.tally.note_step(call.change.caller);
        }
        Some(batch.mode)
    });
    let Some(mode) = mode else { return Ok(false) };
    if !when::may_wait(mode, call.scope) {
        settle(host)?;
    }
    Ok(true)
}
