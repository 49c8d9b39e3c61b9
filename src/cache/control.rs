//! The layout of the shared bookkeeping. All zeros is its empty state.

use super::board::Board;
use super::mutex::RobustMutex;
use std::sync::atomic::{AtomicBool, AtomicU32, AtomicU64, AtomicUsize, Ordering::SeqCst};

pub const MOST_ENTRIES: usize = 4096;
pub const MOST_SEATS: usize = 4096;

/// One bit for each entry.
pub type PinWords = [AtomicU64; MOST_ENTRIES / 64];

/// An entry holds nothing, or is being written.
pub const FREE: u32 = 0;
pub const READY: u32 = 1;
/// Intact, but closed to new readers while the writer looks for old ones.
pub const DOOMED: u32 = 2;

#[repr(C)]
pub struct Control {
    /// Held to add or evict an entry. Readers never take it.
    pub writer: RobustMutex,
    pub hits: AtomicU64,
    pub misses: AtomicU64,
    pub evictions: AtomicU64,
    /// Counts insertions, and so measures how long an entry has gone unused.
    pub clock: AtomicU64,
    /// Counts the times that pins were copied for a forked process.
    pub handovers: AtomicU64,
    /// How many entries and seats have ever been used, so that a scan can stop there.
    pub entries_used: AtomicUsize,
    pub seats_used: AtomicUsize,
    /// Pins of forked processes that found no seat. Nobody can tell when those end, so they stay.
    pub lasting_pins: PinWords,
    /// The length of each entry's text, kept apart for a quick scan.
    pub text_lengths: [AtomicUsize; MOST_ENTRIES],
    pub entries: [Entry; MOST_ENTRIES],
    pub seats: [Seat; MOST_SEATS],
    pub board: Board,
}

/// A stretch of the segment: a serialized text, then the same value frozen.
#[repr(C)]
pub struct Entry {
    pub state: AtomicU32,
    pub was_hit: AtomicBool,
    pub offset: AtomicUsize,
    pub size: AtomicUsize,
    pub text_hash: AtomicU64,
    pub last_used: AtomicU64,
}

/// Where one worker says which entries it may be pointing into.
#[repr(C, align(64))]
pub struct Seat {
    /// Held for as long as the worker lives.
    pub taken: RobustMutex,
    pub is_initialised: AtomicBool,
    /// Until this second of the monotonic clock the seat is kept for a process being forked.
    pub reserved_until: AtomicU64,
    pub pins: PinWords,
}

impl Control {
    pub fn used_entries(&self) -> &[Entry] {
        &self.entries[..self.entries_used.load(SeqCst).min(MOST_ENTRIES)]
    }

    pub fn occupied(&self) -> impl Iterator<Item = (usize, &Entry)> {
        self.used_entries().iter().enumerate().filter(|(_, entry)| entry.state.load(SeqCst) != FREE)
    }

    pub fn usable_seats(&self) -> impl Iterator<Item = &Seat> {
        self.seats.iter().take(self.seats_used.load(SeqCst)).filter(|seat| seat.is_initialised.load(SeqCst))
    }
}
