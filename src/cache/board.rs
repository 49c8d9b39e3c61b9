//! What workers tell each other besides role sets: counts, logged notices, habits and callers.

use std::sync::atomic::{AtomicU8, AtomicU32, AtomicU64, Ordering::Relaxed};
use twox_hash::XxHash3_64;

const NOTICES: usize = 256;
const HABITS: usize = 8192;
const CALLERS: usize = 2048;
/// How many neighbouring places a notice, a habit or a caller may take.
const PROBES: usize = 8;
/// Of a longer path the end is kept.
pub const LONGEST_PATH: usize = 400;
const PATHS: usize = 2 * LONGEST_PATH + 1;

/// A value that only one installation knows. It keeps customers of one server from reading each other's callers.
pub type Secret = [u8; 32];

#[repr(C)]
pub struct Board {
    pub writes: WriteCounts,
    /// Lines of the change log that the syslog socket didn't take.
    pub lost_records: AtomicU64,
    notices: [AtomicU64; NOTICES],
    /// The installations that write in vain, as hashes of their secrets.
    habits: [AtomicU64; HABITS],
    /// A hash of the installation's secret, the file and the line; 0 for an empty place.
    caller_keys: [AtomicU64; CALLERS],
    callers: [Caller; CALLERS],
}

#[repr(C)]
pub struct WriteCounts {
    pub made: AtomicU64,
    pub avoided: AtomicU64,
    pub merged: AtomicU64,
    pub failed: AtomicU64,
    pub saved: AtomicU64,
}

#[repr(C)]
struct Caller {
    /// In the order of [`CallerRow::counts`].
    counts: [AtomicU64; 4],
    line: AtomicU32,
    path_length: AtomicU32,
    path: [AtomicU8; PATHS],
}

#[derive(Clone, PartialEq, Debug)]
pub struct CallerRow {
    /// The line's file and, after a NUL, that of another plugin that called it.
    pub files: Vec<u8>,
    pub line: u32,
    /// Calls, writes avoided, writes, requests.
    pub counts: [u64; 4],
}

pub fn get() -> Option<&'static Board> {
    super::control().map(|control| &control.board)
}

/// Logs `text` unless a worker of this server has already.
pub fn log_once(text: &str) {
    if get().is_none_or(|board| board.is_new_notice(text)) {
        crate::engine::log(text);
    }
}

fn places(hash: u64, size: usize) -> impl Iterator<Item = usize> + Clone {
    (0..PROBES).map(move |step| ((hash >> 1) as usize + step) % size)
}

fn caller_key(secret: &Secret, file: &[u8], line: u32) -> u64 {
    XxHash3_64::oneshot(&[secret, file, &line.to_le_bytes()].concat()) | 1
}

/// Adds to a set of hashes, in which 0 is an empty place. False if it was there. A crowded set forgets a neighbour.
fn insert(set: &[AtomicU64], bytes: &[u8]) -> bool {
    let hash = XxHash3_64::oneshot(bytes) | 1;
    for place in places(hash, set.len()) {
        match set[place].compare_exchange(0, hash, Relaxed, Relaxed) {
            Ok(_) => return true,
            Err(other) if other == hash => return false,
            Err(_) => {}
        }
    }
    set[(hash >> 1) as usize % set.len()].swap(hash, Relaxed) != hash
}

impl Board {
    fn is_new_notice(&self, text: &str) -> bool {
        insert(&self.notices, text.as_bytes())
    }

    pub fn note_habit(&self, secret: &Secret) {
        insert(&self.habits, secret);
    }

    pub fn has_habit(&self, secret: &Secret) -> bool {
        let hash = XxHash3_64::oneshot(secret) | 1;
        places(hash, HABITS).any(|place| self.habits[place].load(Relaxed) == hash)
    }

    /// Adds to a caller's counts. In a crowded table it takes the place of the quietest neighbour.
    pub fn add_caller(&self, secret: &Secret, row: &CallerRow) {
        let key = caller_key(secret, &row.files, row.line);
        let key_at = |place: usize| self.caller_keys[place].load(Relaxed);
        let weight = |place: usize| {
            if key_at(place) == 0 { 0 } else { self.callers[place].counts[0].load(Relaxed).saturating_add(1) }
        };
        let own = places(key, CALLERS).find(|&place| key_at(place) == key);
        let Some(place) = own.or_else(|| places(key, CALLERS).min_by_key(|&place| weight(place))) else { return };
        let caller = &self.callers[place];
        if own.is_none() {
            // The old counts are taken off after the claim, so that nothing added meanwhile is lost.
            let old = caller.counts.each_ref().map(|count| (count, count.load(Relaxed)));
            if self.caller_keys[place].swap(key, Relaxed) != key {
                for (count, old) in old {
                    let _ = count.fetch_update(Relaxed, Relaxed, |now| Some(now.saturating_sub(old)));
                }
            }
        }
        // Written each time, which also mends what a killed worker left half done.
        caller.line.store(row.line, Relaxed);
        caller.path_length.store(row.files.len() as u32, Relaxed);
        caller.path.iter().zip(&row.files).for_each(|(place, byte)| place.store(*byte, Relaxed));
        caller.counts.iter().zip(row.counts).for_each(|(total, count)| _ = total.fetch_add(count, Relaxed));
    }

    /// The rows of the installation with this secret. A row of another installation, or one that is half written,
    /// doesn't hash to its key and is left out.
    pub fn callers(&self, secret: &Secret) -> Vec<CallerRow> {
        let keys = self.caller_keys.iter().map(|key| key.load(Relaxed));
        let rows = keys.zip(&self.callers).filter(|(key, _)| *key != 0).filter_map(|(key, caller)| {
            let path = caller.path.iter().take(caller.path_length.load(Relaxed) as usize);
            let row = CallerRow {
                files: path.map(|byte| byte.load(Relaxed)).collect(),
                line: caller.line.load(Relaxed),
                counts: caller.counts.each_ref().map(|count| count.load(Relaxed)),
            };
            (caller_key(secret, &row.files, row.line) == key).then_some(row)
        });
        rows.collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn board() -> &'static Board {
        let mapping = crate::cache::mapping::Mapping::new(size_of::<Board>()).unwrap();
        // SAFETY: zeros are a valid board, and the mapping is never removed.
        unsafe { &*mapping.start().cast() }
    }

    fn row(line: u32, calls: u64) -> CallerRow {
        CallerRow { files: b"/plugin.php".to_vec(), line, counts: [calls, 2 * calls, 3 * calls, 4 * calls] }
    }

    #[test]
    fn callers_add_up_within_one_installation() {
        let board = board();
        for (secret, calls) in [([1; 32], 2), ([2; 32], 50), ([1; 32], 3)] {
            board.add_caller(&secret, &row(7, calls));
        }
        assert_eq!(board.callers(&[1; 32]), [row(7, 5)]);
        assert_eq!(board.callers(&[3; 32]), []);
    }

    #[test]
    fn a_busy_caller_outlasts_a_crowd() {
        let board = board();
        board.add_caller(&[1; 32], &row(0, 1000));
        (1..20_000).for_each(|line| board.add_caller(&[1; 32], &row(line, 1)));
        let rows = board.callers(&[1; 32]);
        assert!(rows.len() <= CALLERS && rows.contains(&row(0, 1000)));
        assert!(rows.iter().all(|row| row.line == 0 || row.counts[0] == 1));
    }

    #[test]
    fn a_habit_is_one_installations() {
        let board = board();
        board.note_habit(&[1; 32]);
        assert_eq!([1, 2].map(|byte| board.has_habit(&[byte; 32])), [true, false]);
    }

    #[test]
    fn a_notice_is_new_once() {
        let board = board();
        assert_eq!(["a", "b", "a"].map(|text| board.is_new_notice(text)), [true, true, false]);
    }
}
