//! Telling a row that this request's own rollback put back from one that another request changed.
//!
//! After a rollback stock's objects still hold the undone changes, and its next write stores them again.

use super::change::RolesOption;
use crate::engine::{Local, Str};
use crate::wordpress::sql::Transaction;
use xxhash_rust::xxh3::xxh3_64;

const MOST_KEPT: usize = 256;

#[derive(Default)]
struct History {
    /// Counts the statements that a later rollback could return to.
    boundaries: u64,
    options: Vec<Written>,
    /// Hashes of rows as they were before the first write after a boundary.
    checkpoints: Vec<u64>,
}

/// Our own writes to options of one name.
struct Written {
    key: Str,
    count: i64,
    last_boundary: Option<u64>,
}

static ROLLBACKS: Local<u64> = Local::new(0);
static HISTORY: Local<History> = Local::new(History { boundaries: 0, options: Vec::new(), checkpoints: Vec::new() });

#[inline(always)]
pub fn count() -> u64 {
    ROLLBACKS.get()
}

pub fn note_statement(effect: Transaction) {
    HISTORY.write(|history| history.boundaries += 1);
    if effect == Transaction::Rollback {
        ROLLBACKS.set(count() + 1);
    }
}

/// `row` is about to be overwritten, and holds no other request's changes.
pub fn note_overwrite(option: &RolesOption, row: &Str) {
    HISTORY.write(|history| {
        let boundary = Some(history.boundaries);
        if std::mem::replace(&mut history.written(&option.key).last_boundary, boundary) != boundary {
            history.checkpoints.drain(..history.checkpoints.len().saturating_sub(MOST_KEPT - 1));
            history.checkpoints.push(xxh3_64(row.bytes()));
        }
    });
}

pub fn note_write(option: &RolesOption) {
    HISTORY.write(|history| history.written(&option.key).count += 1);
}

/// Whether a rollback is the likely reason that the database holds `row`.
pub fn explains(option: &RolesOption, row: &Str) -> bool {
    let writes = option.writes();
    HISTORY.write(|history| {
        // What a plugin's own update_option() overwrote is unknown, but that ignores other requests anyway.
        history.written(&option.key).count < writes || history.checkpoints.contains(&xxh3_64(row.bytes()))
    })
}

impl History {
    fn written(&mut self, key: &Str) -> &mut Written {
        let index = self.options.iter().position(|written| written.key.is_same(key)).unwrap_or_else(|| {
            self.options.drain(..self.options.len().saturating_sub(MOST_KEPT - 1));
            self.options.push(Written { key: key.clone(), count: 0, last_boundary: None });
            self.options.len() - 1
        });
        &mut self.options[index]
    }
}
