//! Telling what this request's own SQL did to the row from what another request did.
//!
//! After a rollback stock's objects still hold the undone changes, and its next write stores them again.

use super::change::RolesOption;
use crate::engine::{Frame, Local, Str, Value, abandon, push_recent, with_frames};
use crate::wordpress::sql::{self, Transaction};
use crate::wordpress::wpdb;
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

static WRITES: Local<i64> = Local::new(0);
static ROLLBACKS: Local<u64> = Local::new(0);
static HISTORY: Local<History> =
    Local::with_lists(History { boundaries: 0, options: Vec::new(), checkpoints: Vec::new() }, |history| {
        abandon(history.options)
    });

#[inline(always)]
pub fn rollbacks() -> u64 {
    ROLLBACKS.get()
}

pub fn boundaries() -> u64 {
    HISTORY.read(|history| history.boundaries)
}

/// How many statements outside the options API may have changed a roles option.
#[inline(always)]
pub fn writes() -> i64 {
    WRITES.get()
}

pub fn note_statement(statement: &Value) {
    let Some(sql) = statement.as_str().map(Str::bytes) else { return };
    let is_options_api =
        |frame: Frame| matches!(frame.function_name(), Some(b"update_option" | b"add_option" | b"delete_option"));
    if let Some(effect) = sql::transaction_effect(sql) {
        note_transaction(effect);
    } else if wpdb::base_prefix().is_some_and(|prefix| sql::may_change_roles(sql, prefix.bytes()))
        && !with_frames(|mut frames| frames.any(is_options_api))
    {
        WRITES.set(writes() + 1);
    }
}

pub fn note_transaction(effect: Transaction) {
    HISTORY.write(|history| history.boundaries += 1);
    if effect == Transaction::Rollback {
        ROLLBACKS.set(rollbacks() + 1);
    }
}

/// `row` is about to be overwritten, and holds no other request's changes.
pub fn note_overwrite(option: &RolesOption, row: &Str) {
    HISTORY.write(|history| {
        let boundary = Some(history.boundaries);
        if std::mem::replace(&mut history.written(&option.key).last_boundary, boundary) != boundary {
            push_recent(&mut history.checkpoints, MOST_KEPT, xxh3_64(row.bytes()));
        }
    });
}

pub fn note_write(option: &RolesOption) {
    HISTORY.write(|history| history.written(&option.key).count += 1);
}

/// Whether a rollback is the likely reason that the database holds `row`.
pub fn rollback_explains(option: &RolesOption, row: &Str) -> bool {
    let writes = option.writes();
    HISTORY.write(|history| {
        // What a plugin's own update_option() overwrote is unknown, but that ignores other requests anyway.
        history.written(&option.key).count < writes || history.checkpoints.contains(&xxh3_64(row.bytes()))
    })
}

impl History {
    fn written(&mut self, key: &Str) -> &mut Written {
        let index = self.options.iter().position(|written| written.key.is_same(key)).unwrap_or_else(|| {
            push_recent(&mut self.options, MOST_KEPT, Written { key: key.clone(), count: 0, last_boundary: None });
            self.options.len() - 1
        });
        &mut self.options[index]
    }
}
