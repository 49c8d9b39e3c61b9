//! What the request's own SQL may have done to a roles option, past the options API.

use crate::engine::Fiber;
use fastroles_core::sql::Transaction;

pub struct OwnSql {
    /// Counts the statements that may have changed a roles option.
    pub writes: i64,
    pub rollbacks: u64,
    /// Counts the statements that a later rollback could return to.
    pub boundaries: u64,
    is_in_transaction: bool,
    /// Also true after a statement that could have begun a transaction, such as `CALL`.
    pub may_be_in_transaction: bool,
    /// A statement has passed through `$wpdb`'s `mysqli` connection since the latest write began.
    pub passes_mysqli: bool,
    /// The database layer doesn't use `mysqli`, so our `query` filter stays on to see rollbacks.
    pub needs_filter: bool,
    /// The fiber that is sending a statement of the extension's own.
    pub own_sender: Option<Fiber>,
}

impl OwnSql {
    pub const NEW: Self = Self {
        writes: 0,
        rollbacks: 0,
        boundaries: 0,
        is_in_transaction: false,
        may_be_in_transaction: false,
        passes_mysqli: false,
        needs_filter: false,
        own_sender: None,
    };

    pub fn note(&mut self, effect: Transaction) {
        // If a transaction begins while the last one seems to be open, a deadlock may have rolled that one back
        // unseen.
        let was_cut_short = effect == Transaction::Begin && self.is_in_transaction;
        self.rollbacks += u64::from(effect == Transaction::Rollback || was_cut_short);
        self.boundaries += 1;
        if effect != Transaction::Savepoint {
            self.is_in_transaction = effect == Transaction::Begin;
            self.may_be_in_transaction = self.is_in_transaction;
        }
    }
}
