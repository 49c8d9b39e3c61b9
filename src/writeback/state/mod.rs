//! Everything that a request knows about its role writes, as one value.

mod attempt;
mod batch;
mod change;
mod circumstances;
mod knowledge;
mod listeners;
mod option;
mod own_sql;
mod plan;
mod snapshot;
mod tally;

pub use attempt::{Attempt, Ending, Offer, Sent, Verdict};
pub use batch::{Batch, Edit, Step};
pub use change::{Change, RoleCall};
pub use circumstances::{Circumstances, is_installing};
pub use listeners::{has_filters, put_back, take_away_filters};
pub use option::{RolesOption, callback, hook_name};
pub use plan::{Base, Plan};
pub use snapshot::Snapshot;
pub use tally::{CallerId, Tally};

use crate::engine::{Frames, Result, Value, call, name};
use crate::state::request;
use attempt::Attempts;
use fastroles_core::push_recent;
use knowledge::{Knowledge, MOST_KEPT};

pub struct State {
    /// The changes that wait to be stored, or are being stored.
    pub batch: Option<Batch>,
    pub attempts: Attempts,
    pub known: Knowledge,
    pub tally: Tally,
    /// For each option, our last write that went into a persistent cache.
    pub cached_writes: Vec<CachedWrite>,
    has_shutdown_function: bool,
    /// Retries ran out of time once, so later ones don't wait.
    pub has_waited_in_vain: bool,
}

/// A write that went into a persistent object cache, with the text that was cached.
pub struct CachedWrite(pub RolesOption, pub Circumstances, pub Value);

impl State {
    const NEW: Self = Self {
        batch: None,
        attempts: Attempts(Vec::new()),
        known: Knowledge::NEW,
        tally: Tally::NEW,
        cached_writes: Vec::new(),
        has_shutdown_function: false,
        has_waited_in_vain: false,
    };

    #[inline(always)]
    pub fn pending(&self) -> Option<&Batch> {
        self.batch.as_ref().filter(|batch| !batch.is_being_stored)
    }

    pub fn note_cached_write(&mut self, write: CachedWrite) {
        self.cached_writes.retain(|own| own.0 != write.0);
        push_recent(&mut self.cached_writes, MOST_KEPT, write);
    }

    pub fn take_batch(&mut self) -> Option<Batch> {
        self.tally.note_end_of_batch();
        self.batch.take()
    }

    /// If a write under way has reached the database, notes that now. Its listeners may load or change roles
    /// before `update_option()` returns, and must find it noted.
    pub fn record_landed_write(&mut self) {
        for attempt in self.attempts.0.iter_mut().rev() {
            if attempt.sent.is_some() && self.known.writes(&attempt.change.option) != attempt.writes_before {
                return attempt.record(&mut self.known, &mut self.tally);
            }
        }
    }
}

impl Default for State {
    fn default() -> Self {
        Self::NEW
    }
}

pub fn pending_option() -> Option<RolesOption> {
    request().writes.read(|state| state.pending().map(|batch| batch.change.option.clone()))
}

pub fn with_batch<R>(change: impl FnOnce(&mut Batch) -> R) -> Option<R> {
    request().writes.write(|state| state.batch.as_mut().map(change))
}

#[inline(always)]
pub fn is_pending() -> bool {
    request().writes.read(|state| state.pending().is_some())
}

/// Has the callback run as a shutdown function, while all of WordPress still works.
pub fn run_at_end() -> Result<()> {
    let is_registered = request().writes.write(|state| std::mem::replace(&mut state.has_shutdown_function, true));
    if is_registered { Ok(()) } else { call(name!("register_shutdown_function"), &[callback()]).map(drop) }
}

/// Counts a call for which stock would have written.
#[inline(always)]
pub fn count_call(callers: Frames) -> CallerId {
    request().writes.write(
        #[inline(always)]
        |state| state.tally.count_call(callers),
    )
}

pub fn count_user_write(callers: Frames) {
    request().writes.write(|state| state.tally.count_user_write(callers));
}

/// Whether the running code is part of one of the extension's own writes.
pub fn is_writing() -> bool {
    request().writes.read(|state| state.attempts.own().is_some())
}

pub fn tally<R>(look: impl FnOnce(&Tally) -> R) -> R {
    request().writes.read(|state| look(&state.tally))
}

pub fn take_tally() -> Tally {
    request().writes.write(|state| std::mem::replace(&mut state.tally, Tally::NEW))
}
