//! Storing the changes that waited, or as many of their steps as are accepted.

use super::attempt::{self, Ending, Offer};
use super::host::Result;
use super::when::{self, Event, Phase};
use super::{CallerId, Change, Host, Snapshot, State, Text};

/// Stores the waiting changes if `event` calls for it.
#[inline]
pub fn before<H: Host>(host: &H, event: Event) -> Result<H, ()> {
    let is_due = host.look(|state| state.phase.waiting().is_some_and(|batch| when::ends_the_wait(batch.mode, event)));
    if is_due { settle(host) } else { Ok(()) }
}

/// `fastroles_flush()`. False if a write was refused since the last flush, and no later one made up for it.
pub fn flush<H: Host>(host: &H) -> Result<H, bool> {
    settle(host)?;
    Ok(host.note(|state| std::mem::take(&mut state.refused).is_empty()))
}

/// Stores the waiting changes, if there are any and they amount to anything.
pub(super) fn settle<H: Host>(host: &H) -> Result<H, ()> {
    // The changes stay marked as waiting during this step, so that they aren't lost if it hits the time or memory
    // limit.
    let Some(option) = host.look(|state| Some(state.phase.waiting()?.change.option.clone())) else { return Ok(()) };
    host.stop_watching(&option, || {
        // A destructor may have added to the changes meanwhile, or have had them stored.
        match host.note(|state| state.phase.begin_storing().map(|batch| (batch.change.clone(), batch.step_count()))) {
            Some((change, count)) => Storing { host, change, count }.store(),
            None => Ok(()),
        }
    })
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
        storing.store_latest_accepted()
    } else {
        storing.replay()
    };
    host.note(State::end_batch);
    outcome
}

impl<H: Host> State<H> {
    fn end_batch(&mut self) {
        self.tally.share_writes_among(&[]);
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

    fn store(&self) -> Result<H, ()> {
        let writes_before = self.writes();
        let outcome = self.store_latest_accepted();
        let is_interrupted = outcome.is_err();
        if is_interrupted && self.host.is_out_of_resources() {
            return outcome;
        }
        self.host.finally(outcome, || {
            let replayed = if is_interrupted && self.writes() == writes_before { self.replay() } else { Ok(()) };
            self.host.note(State::end_batch);
            replayed
        })
    }

    /// Stores the set after the last step. If that is rejected, stores the latest earlier one that is accepted.
    fn store_latest_accepted(&self) -> Result<H, ()> {
        let Self { host, change, count } = self;
        let writes_before = self.writes();
        let ending = self.offer(*count, None)?;
        match &ending {
            Ending::Refused(error) => {
                let caller = host.note(|state| state.phase.storing()?.change.caller);
                attempt::report_failure(*host, &change.option, caller, error);
            }
            Ending::Settled => host.note(|state| {
                state.forget_refusal(&change.option);
                let on_stock = state.phase.storing().map_or(0, |batch| batch.writes_on_stock);
                let has_written = state.known.writes(&change.option) != writes_before;
                state.tally.saved += on_stock.saturating_sub(has_written.into());
            }),
            Ending::Vetoed | Ending::Undone => {}
        }
        let facts = host.note(|state| {
            let batch = state.phase.storing()?;
            Some((batch.step_count() < *count, state.tally.calls > batch.calls_at_start, batch.circumstances.clone()))
        });
        let Some((is_overtaken, has_several_calls, circumstances)) = facts else { return Ok(()) };
        let deserves_another_try = match ending {
            _ if is_overtaken => true,
            Ending::Settled => false,
            Ending::Undone if self.was_only_tidied()? => false,
            // With an earlier step stored, a filter may accept the whole change.
            Ending::Undone | Ending::Vetoed => self.store_earlier_step()?,
            // On stock the connection was not yet idle.
            Ending::Refused(_) if host.failed_for_lost_connection(&circumstances)? => true,
            // Stock had a try at each call, and an error may pass.
            Ending::Refused(_) => self.store_earlier_step()? || has_several_calls,
        };
        if deserves_another_try && self.offer(*count, None)? == Ending::Settled {
            host.note(|state| state.forget_refusal(&change.option));
        }
        Ok(())
    }

    /// True if that took a write.
    fn store_earlier_step(&self) -> Result<H, bool> {
        let writes_before = self.writes();
        for earlier in (1..self.count).rev() {
            if self.offer(earlier, None)? == Ending::Settled {
                break;
            }
        }
        Ok(self.writes() != writes_before)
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

    /// The set after the first `count` steps.
    fn snapshot(&self, count: usize) -> Option<(Snapshot<H>, H::Circumstances)> {
        let (text, witness, circumstances) = self.host.note(|state| {
            let batch = state.phase.storing()?;
            let count = count.min(batch.step_count());
            let witness = if count == batch.step_count() { batch.witness.clone() } else { None };
            Some((batch.text_after(count)?, witness, batch.circumstances.clone()))
        })?;
        Some((Snapshot { text: Text::new(&text), witness }, circumstances))
    }

    /// Charges a write of `roles` to the callers whom it is due to, and gives the latest of them.
    fn blame(&self, roles: &H::Roles) -> Result<H, CallerId> {
        let Self { host, change, .. } = self;
        let before = host.note(|state| {
            let has_others = state.phase.storing()?.wishes.iter().any(|(caller, _)| *caller != change.caller);
            let is_in_question = has_others || state.tally.direct_writer.is_some();
            if is_in_question { state.known.stored_or_base(change.owner) } else { None }
        });
        let before = before.map(|before| host.roles_of(&before)).transpose()?.flatten();
        Ok(host.note(|state| {
            let batch = state.phase.storing()?;
            let authors = batch.authors(before.as_ref(), roles);
            state.tally.share_writes_among(&authors);
            batch.change.caller = if authors.is_empty() {
                // Calls that cancel out still undo a direct write of the option, as on stock.
                state.tally.direct_writer.or(change.caller)
            } else {
                authors.into_iter().flatten().next()
            };
            batch.change.caller
        }))
    }

    /// Offers the set after the first `count` steps.
    fn offer(&self, count: usize, pretended_old: Option<H::Text>) -> Result<H, Ending> {
        let Self { host, change, .. } = self;
        // A batch holds only plain arrays, so this happens only if PHP can no longer decode anything.
        let unreadable = || Ok(Ending::Refused("PHP failed to decode the pending roles.".to_owned()));
        let Some((snapshot, circumstances)) = self.snapshot(count) else { return unreadable() };
        if host.note(|state| state.known.absorbs(change, &snapshot)) {
            return Ok(Ending::Settled);
        }
        let Some(roles) = host.roles_of(&snapshot)? else { return unreadable() };
        let (earlier_steps, follows_steps) = (count - 1, count > 1 || change.is_write_on_stock);
        let change = &Change { caller: self.blame(&roles)?, ..change.clone() };
        let offer = Offer { snapshot, roles, earlier_steps, follows_steps, pretended_old };
        host.within(&circumstances, || attempt::write(*host, change, offer))
    }
}
