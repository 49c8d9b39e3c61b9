//! Storing role changes. Read [`when`] for when a change is written, and [`what`] for what is written.
//!
//! `update_option()` calls back in the middle of a write, and its listeners may make further changes. So the rest are
//! ordinary functions over a [`Host`], and none of them holds the [`State`] across a call to it:
//!
//! ```text
//! calls ──▶ waiting ──▶ attempt ──▶ filtered, retry
//! ```

pub mod attempt;
mod awaited;
mod batch;
pub mod calls;
pub mod filtered;
mod host;
mod knowledge;
mod ledger;
mod retry;
mod tally;
#[cfg(test)]
mod tests;
mod transactions;
pub mod waiting;
pub mod what;
pub mod when;

pub use awaited::{Subject, Wish};
pub use batch::{Batch, Step};
pub use host::{Base, Change, Host, Outcome, Read, Roles, RolesOption, Snapshot, Text};
pub use tally::{CallerId, Tally};

use attempt::Attempt;
use knowledge::Knowledge;
use when::Phase;

/// All that a request knows about its role writes.
pub struct State<H: Host> {
    pub phase: Phase<Batch<H>>,
    /// The writes under way, oldest first. Those of one fiber are nested, but fibers take turns in any order. A fatal
    /// error leaves them here.
    attempts: Vec<Attempt<H>>,
    pub known: Knowledge<H>,
    pub tally: Tally,
    /// Retries ran out of time once, so later ones don't wait.
    has_waited_in_vain: bool,
    /// The names of the options whose latest write was refused, since the last flush.
    refused: Vec<String>,
}

impl<H: Host> Default for State<H> {
    fn default() -> Self {
        Self {
            phase: Phase::Idle,
            attempts: Vec::new(),
            known: Knowledge::default(),
            tally: Tally::default(),
            has_waited_in_vain: false,
            refused: Vec::new(),
        }
    }
}
