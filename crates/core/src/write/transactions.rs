//! Following the request's transactions, as far as its statements show them.

use crate::sql::Transaction;

#[derive(Default)]
pub struct Transactions {
    pub rollbacks: u64,
    /// Counts the statements that a later rollback could return to.
    pub boundaries: u64,
    is_open: bool,
    /// The last `COMMIT` or `ROLLBACK` went on to another transaction, or only back to a savepoint.
    pub is_continued: bool,
    /// Also true after a statement that could have begun one, such as `CALL`.
    pub may_be_open: bool,
    /// Then any statement begins one.
    pub is_autocommit_off: bool,
}

impl Transactions {
    /// Whether a write would now be part of a transaction, as far as is known.
    pub fn would_hold_a_write(&self) -> bool {
        self.is_open || self.is_continued || self.is_autocommit_off
    }

    pub(super) fn note(&mut self, effect: Transaction) {
        // If one begins while the last seems to be open, a deadlock may have rolled that one back unseen.
        let was_cut_short = effect == Transaction::Begin && self.is_open;
        self.rollbacks += u64::from(effect == Transaction::Rollback || was_cut_short);
        self.boundaries += 1;
        if effect != Transaction::Savepoint {
            self.is_open = effect == Transaction::Begin;
            self.is_continued = false;
            self.may_be_open = self.is_open;
        }
    }

    /// The server has rolled back any transaction.
    pub fn note_lost_connection(&mut self) {
        if self.may_be_open || self.is_autocommit_off {
            self.note(Transaction::Rollback);
        }
        self.is_autocommit_off = false;
    }
}
