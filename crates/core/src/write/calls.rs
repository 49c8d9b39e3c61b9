//! What becomes of a role call: it is dropped, added to the changes that wait, or written.

use super::attempt::{self, Ending, Offer};
use super::awaited::Awaited;
use super::host::Result;
use super::waiting::settle;
use super::when::{self, Effect, Obstacles, Phase, Scope, WriteMode};
use super::{Base, Batch, Change, Host, Roles, Snapshot, State, Step, Wish};

/// A call in which stock would run `update_option()`.
pub struct Call<'a, H: Host> {
    pub change: Change<H>,
    pub roles: &'a H::Roles,
    /// What it did to the waiting set, if that is known. This spares serializing the whole set again.
    pub step: Option<Step<H::Text>>,
    pub wish: Option<Wish<H::Text>>,
    pub scope: Scope,
}

impl<H: Host> State<H> {
    /// Notes what `owner` has just loaded. `stored` is None unless that is the stored set, unchanged by filters.
    pub fn note_load(&mut self, owner: u32, option: &H::Option, stored: Option<Snapshot<H>>, base: Option<Base<H>>) {
        self.record_landed_write();
        self.known.forget_view(owner);
        self.known.note_view(owner, option, stored, base);
    }

    /// Whether these very roles are what waits to be stored.
    pub fn is_waiting_set(&self, roles: &H::Roles) -> bool {
        self.phase.waiting().and_then(|batch| batch.witness.as_ref()).is_some_and(|witness| witness.is_same(roles))
    }

    fn note_waiting_call(&mut self, call: &mut Call<H>) {
        let Some(batch) = self.phase.waiting_mut() else { return };
        let stored = self.known.stored(call.change.owner);
        self.tally.note_step(call.change.caller);
        // Without the stored set, it is unknown whether the first call has changed anything.
        batch.writes_on_stock += u64::from(batch.step_count() > 1 || stored.is_some() || call.change.is_write_on_stock);
        if let (WriteMode::Auto, Some(wish)) = (batch.mode, &call.wish) {
            let stored = stored.and_then(|stored| stored.witness.as_ref());
            batch.awaited.note(wish, |subject| stored.is_some_and(|stored| stored.agrees_on(subject, call.roles)));
        }
        batch.wishes.push((call.change.caller, call.wish.take()));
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
fn begin<H: Host>(host: &H, mut call: Call<H>, snapshot: Snapshot<H>) -> Result<H, ()> {
    let (is_stored, obstacles) = host.note(|state| {
        state.record_landed_write();
        if call.scope != Scope::StartUp {
            state.known.note_end_of_start_up();
        }
        let obstacles = Obstacles {
            is_inside_write: !state.phase.is_idle() || state.is_writing(),
            is_in_transaction: state.known.transactions.would_hold_a_write(),
            would_overwrite: state.known.must_overwrite(&call.change),
        };
        (state.known.absorbs(&call.change, &snapshot), obstacles)
    });
    if is_stored {
        return Ok(());
    }
    let mode = host.write_mode();
    if when::wait_may_begin(mode, obstacles)
        && when::call_waits(mode, call.scope, Awaited::default().effect_of(call.wish.as_ref()))
        && let Some(circumstances) = host.circumstances(&call.change)?
    {
        host.note(|state| {
            let mut batch = Batch::new(call.change.clone(), circumstances, mode, snapshot);
            batch.calls_at_start = state.tally.calls;
            state.phase = Phase::Waiting(batch);
            state.note_waiting_call(&mut call);
        });
        return host.start_watching(&call.change.option);
    }
    write_now(host, &call, snapshot)
}

fn write_now<H: Host>(host: &H, Call { change, roles, .. }: &Call<H>, snapshot: Snapshot<H>) -> Result<H, ()> {
    let offer = Offer {
        snapshot: snapshot.clone(),
        roles: (*roles).clone(),
        earlier_steps: 0,
        follows_steps: false,
        pretended_old: None,
    };
    match attempt::write(host, change, offer)? {
        Ending::Refused(error) => attempt::report_failure(host, &change.option, change.caller, &error),
        // If a listener made this change while a batch was being stored, the batch's earlier steps are older than
        // what the row now holds. They are dropped, so that no retry stores one of them.
        Ending::Settled => host.note(|state| {
            state.forget_refusal(&change.option);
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
    let waits = host.note(|state| {
        let batch = state.phase.waiting_mut()?;
        let steps_before = batch.step_count();
        if let Some(step) = call.step.take() {
            batch.push(step, Some(call.roles.clone()));
        } else if let Some(whole) = whole {
            batch.push_whole(whole);
        }
        batch.change.autoload |= call.change.autoload;
        if batch.step_count() == steps_before {
            return Some(when::call_waits(batch.mode, call.scope, Effect::None));
        }
        batch.change.caller = call.change.caller.or(batch.change.caller);
        let waits = when::call_waits(batch.mode, call.scope, batch.awaited.effect_of(call.wish.as_ref()));
        state.note_waiting_call(call);
        Some(waits)
    });
    if waits == Some(false) {
        settle(host)?;
    }
    Ok(waits.is_some())
}
