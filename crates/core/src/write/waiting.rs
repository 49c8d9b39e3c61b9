//! Storing the changes that waited, or as many of their steps as are accepted.

use super::attempt::{self, Ending, Offer};
use super::host::Result;
use super::when::{self, Event, Phase};
use super::{Change, Host, Snapshot, State, Text};

/// Stores the waiting changes if `event` calls for it.
#[inline]
pub fn before<H: Host>(host: &H, event: Event) -> Result<H, ()> {
    let is_due = host.look(|state| state.phase.waiting().is_some_and(|batch| when::ends_the_wait(batch.mode, event)));
    if is_due { settle(host).map(drop) } else { Ok(()) }
}

/// Stores the waiting changes, if there are any and they amount to anything. False if the database refused.
pub fn settle<H: Host>(host: &H) -> Result<H, bool> {
    // The changes stay marked as waiting during this step, so that they aren't lost if it hits the time or memory
    // limit.
    match host.look(|state| Some(state.phase.waiting()?.change.option.clone())) {
        Some(option) => host.stop_watching(&option, || store(host)),
        None => Ok(true),
    }
}

fn store<H: Host>(host: &H) -> Result<H, bool> {
    // A destructor may have added to the changes meanwhile, or have had them stored.
    let begun = host.note(|state| state.phase.begin_storing().map(|batch| (batch.change.clone(), batch.step_count())));
    let Some((change, count)) = begun else { return Ok(true) };
    let storing = Storing { host, change, count };
    let writes_before = storing.writes();
    let ending = storing.store_latest_accepted();
    let is_interrupted = ending.is_err();
    if is_interrupted && host.is_out_of_resources() {
        return ending.map(|_| false);
    }
    let ending = host.finally(ending, || {
        let replayed = if is_interrupted && storing.writes() == writes_before { storing.replay() } else { Ok(()) };
        host.note(State::end_batch);
        replayed
    })?;
    Ok(!matches!(ending, Ending::Refused(_)))
}

/// How a request came to its end.
pub struct End {
    pub had_fatal_error: bool,
    pub hit_time_or_memory_limit: bool,
}

/// Finishes a write that a fatal error broke off. After the time or memory limit, it is simply tried again. If a
/// listener died, the steps are stored one by one, since stock would have stored those before the fatal one.
pub fn resume_interrupted<H: Host>(host: &H, end: End) -> Result<H, ()> {
    let (has_landed, batch) = host.note(|state| {
        state.record_landed_write();
        // Without a fatal error, a write that is still under way belongs to a fiber that may yet resume.
        let has_landed = end.had_fatal_error && state.abandon_attempts();
        (has_landed, state.phase.storing().map(|batch| (batch.change.clone(), batch.step_count())))
    });
    let Some((change, count)) = batch else { return Ok(()) };
    let storing = Storing { host, change, count };
    let outcome = if has_landed {
        Ok(())
    } else if end.hit_time_or_memory_limit {
        storing.store_latest_accepted().map(drop)
    } else {
        storing.replay()
    };
    host.note(State::end_batch);
    outcome
}

impl<H: Host> State<H> {
    fn end_batch(&mut self) {
        self.tally.note_end_of_batch();
        self.phase = Phase::Idle;
    }
}

/// A batch of `count` steps that is being stored.
struct Storing<'a, H: Host> {
    host: &'a H,
    change: Change<H>,
    count: usize,
}

impl<H: Host> Storing<'_, H> {
    fn writes(&self) -> i64 {
        self.host.look(|state| state.known.writes(&self.change.option))
    }

    /// Stores the set after the last step. If that is rejected, stores the latest earlier one that is accepted.
    fn store_latest_accepted(&self) -> Result<H, Ending> {
        let ending = self.offer(self.count, None)?;
        if let Ending::Refused(error) = &ending {
            attempt::report_failure(self.host, &self.change.option, self.change.caller, error);
        }
        let is_overtaken =
            self.host.note(|state| state.phase.storing().is_some_and(|batch| batch.step_count() < self.count));
        if is_overtaken {
            return self.offer(self.count, None);
        }
        if ending == Ending::Settled || (ending == Ending::Undone && self.was_only_tidied()?) {
            return Ok(Ending::Settled);
        }
        let writes_before = self.writes();
        for earlier in (1..self.count).rev() {
            if self.offer(earlier, None)? == Ending::Settled {
                break;
            }
        }
        // Now that an earlier step is stored, a filter may accept the whole change, or a database error may have passed.
        if self.writes() != writes_before { self.offer(self.count, None) } else { Ok(ending) }
    }

    /// The filters turned the set into the old value. To tell whether that was a veto, they are asked again with the
    /// step before the last as the old value, as on stock. A filter that vetoes hands that one back too.
    fn was_only_tidied(&self) -> Result<H, bool> {
        if self.count == 1 {
            return Ok(true);
        }
        let before = self.host.note(|state| state.phase.storing()?.text_after(self.count - 1));
        Ok(self.offer(self.count, before.map(|text| Text::new(&text)))? == Ending::Settled)
    }

    /// After a hook threw or ended the request: stores step by step, as stock did, until that happens again.
    fn replay(&self) -> Result<H, ()> {
        let is_first_replay = |state: &mut State<H>| {
            state.phase.storing().is_some_and(|batch| !std::mem::replace(&mut batch.is_replayed, true))
        };
        if self.count == 1 || !self.host.note(is_first_replay) {
            return Ok(());
        }
        // The hook has printed its message once already.
        self.host.silently(|| (1..=self.count).try_for_each(|step| self.offer(step, None).map(drop)))
    }

    /// Offers the set after the first `count` steps.
    fn offer(&self, count: usize, pretended_old: Option<H::Text>) -> Result<H, Ending> {
        let Self { host, change, .. } = self;
        // A batch holds only plain arrays, so this happens only if PHP can no longer decode anything.
        let unreadable = || Ok(Ending::Refused("PHP failed to decode the pending roles.".to_owned()));
        let found = host.note(|state| {
            let batch = state.phase.storing()?;
            let count = count.min(batch.step_count());
            let witness = if count == batch.step_count() { batch.witness.clone() } else { None };
            Some((batch.text_after(count)?, witness, batch.circumstances.clone()))
        });
        let Some((text, witness, circumstances)) = found else { return unreadable() };
        let snapshot = Snapshot { text: Text::new(&{ text }), witness };
        if host.note(|state| state.known.absorbs(change, &snapshot)) {
            return Ok(Ending::Settled);
        }
        let Some(roles) = host.decode(&snapshot.text)? else { return unreadable() };
        let offer = Offer { snapshot, roles, follows_steps: count > 1 || change.is_write_on_stock, pretended_old };
        host.within(&circumstances, || attempt::write(*host, change, offer))
    }
}
