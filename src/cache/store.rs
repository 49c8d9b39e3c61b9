//! Finding and adding frozen arrays by their serialized text.

use super::control::{Control, DOOMED, FREE, MOST_ENTRIES, READY};
use super::freeze;
use super::mapping::Mapping;
use super::pins::{self, Pinned};
use super::placement::{self, Occupant};
use crate::engine::{Array, Value};
use crate::state::{SERVER, worker};
use std::cell::Cell;
use std::sync::atomic::Ordering::{Relaxed, SeqCst};
use twox_hash::XxHash3_64;

/// An entry that has been read again is favoured: the cache must fill up this many times with entries that nobody
/// rereads before it is evicted.
const HIT_BONUS: u64 = 8;

#[derive(Clone, Copy)]
pub struct Store {
    pub control: &'static Control,
    pub segment: Mapping,
}

/// Comparing a text with this many others costs less than hashing it.
const MOST_COMPARED_UNHASHED: usize = 3;

/// Indexes of entries. A wrong one does no harm, since the entry's text is always compared.
pub struct Hints([Cell<usize>; 1024]);

impl Default for Hints {
    fn default() -> Self {
        Self([const { Cell::new(0) }; 1024])
    }
}

fn padded_length(text: &[u8]) -> usize {
    text.len().next_multiple_of(8)
}

impl Store {
    /// A limit on one set's share of the cache, so that it can't evict all the others.
    pub fn largest_entry(self) -> usize {
        self.segment.size() / 4
    }

    /// `name` is a hash of the option's name. The entry that this worker last found under it is tried first.
    pub fn find(self, text: &[u8], name: u64) -> Option<Value> {
        let Hints(hints) = &worker().hints;
        let hint = &hints[name as usize % hints.len()];
        let likely = Some(hint.get()).filter(|&index| self.is_as_long(index, text));
        let hinted = likely.and_then(|index| Some((index, self.open(index, text)?)));
        let (index, frozen) = hinted.or_else(|| self.search(text))?;
        hint.set(index);
        let entry = &self.control.entries[index];
        entry.was_hit.store(true, Relaxed);
        entry.last_used.store(self.control.clock.load(Relaxed), Relaxed);
        Some(frozen)
    }

    fn search(self, text: &[u8]) -> Option<(usize, Value)> {
        let as_long = || (0..self.control.used_entries().len()).filter(|&index| self.is_as_long(index, text));
        let hash = as_long().nth(MOST_COMPARED_UNHASHED).map(|_| XxHash3_64::oneshot(text));
        as_long()
            .filter(|&index| hash.is_none_or(|hash| self.control.entries[index].text_hash.load(Relaxed) == hash))
            .find_map(|index| Some((index, self.open(index, text)?)))
    }

    fn is_as_long(self, index: usize, text: &[u8]) -> bool {
        self.control.text_lengths[index].load(Relaxed) == text.len()
    }

    /// Pins the entry and gives its array, if it holds this text.
    fn open(self, index: usize, text: &[u8]) -> Option<Value> {
        let entry = &self.control.entries[index];
        let pin = pins::pin(self.control, index)?;
        if entry.state.load(SeqCst) == READY && self.is_as_long(index, text) {
            // SAFETY: a ready entry lies within the segment and is whole, and the pin keeps it so
            // until the request's values are gone.
            unsafe {
                let start = self.segment.start().add(entry.offset.load(Relaxed));
                if std::slice::from_raw_parts(start, text.len()) == text {
                    return Some(freeze::read(start.add(padded_length(text))));
                }
            }
        }
        pins::undo(pin, index);
        None
    }

    /// Freezes `array`, which `text` decodes to. None if it can't be frozen, there is no room, or
    /// another worker is adding something.
    pub fn add(self, text: &[u8], array: &Array) -> Option<Value> {
        let size = padded_length(text) + freeze::measure(array)?;
        // Without a seat the worker could not see that the text is there already, nor use the entry.
        if size > self.largest_entry() || pins::own_seat(self.control).is_none() || !self.control.writer.try_lock() {
            return None;
        }
        // Nothing below calls into PHP, so only death can keep the lock from being released.
        let _unlock = Unlock(self.control);
        self.reprieve_all();
        self.search(text).map(|(_, frozen)| frozen).or_else(|| {
            let (index, offset) = self.make_room(size)?;
            self.fill(index, offset..offset + size, text, array);
            self.open(index, text)
        })
    }

    /// Entries stay doomed if a writer dies while it looks for their readers.
    fn reprieve_all(self) {
        for (_, entry) in self.control.occupied().filter(|(_, entry)| entry.state.load(SeqCst) == DOOMED) {
            entry.state.store(READY, SeqCst);
        }
    }

    /// A free entry, and an offset with `size` free bytes.
    fn make_room(self, size: usize) -> Option<(usize, usize)> {
        let control = self.control;
        let occupants = self.occupants(&Pinned::collect(control)?);
        let placement = placement::choose(&occupants, self.segment.size(), size, occupants.len() == MOST_ENTRIES)?;
        let victims = &occupants[placement.victims];
        if !victims.is_empty() {
            let set_state =
                |state| victims.iter().for_each(|victim| control.entries[victim.entry].state.store(state, SeqCst));
            set_state(DOOMED);
            if Pinned::collect(control).is_none_or(|pinned| victims.iter().any(|victim| pinned.has(victim.entry))) {
                set_state(READY);
                return None;
            }
            set_state(FREE);
            control.evictions.fetch_add(victims.len() as u64, Relaxed);
        }
        let index = control.entries.iter().position(|entry| entry.state.load(SeqCst) == FREE)?;
        control.entries_used.fetch_max(index + 1, SeqCst);
        Some((index, placement.offset))
    }

    fn occupants(self, pinned: &Pinned) -> Vec<Occupant> {
        let bonus = HIT_BONUS * self.control.occupied().count() as u64;
        let mut all: Vec<_> = (self.control.occupied())
            .map(|(index, entry)| {
                let offset = entry.offset.load(Relaxed);
                let worth = entry.last_used.load(Relaxed) + if entry.was_hit.load(Relaxed) { bonus } else { 0 };
                Occupant {
                    entry: index,
                    extent: offset..offset + entry.size.load(Relaxed),
                    worth: (!pinned.has(index)).then_some(worth),
                }
            })
            .collect();
        all.sort_unstable_by_key(|occupant| occupant.extent.start);
        all
    }

    /// The entry counts as free until the last step, so a death on the way leaves no trace.
    fn fill(self, index: usize, extent: std::ops::Range<usize>, text: &[u8], array: &Array) {
        let is_protected = SERVER.mappings.is_protected.get();
        if is_protected {
            self.segment.set_writable(true);
        }
        // SAFETY: the extent was measured for this text and array, lies within the segment, starts
        // at a multiple of 8, and belongs to no entry. Only the holder of the lock writes.
        unsafe {
            let start = self.segment.start().add(extent.start);
            start.copy_from_nonoverlapping(text.as_ptr(), text.len());
            freeze::write(array, start.add(padded_length(text)));
        }
        if is_protected {
            self.segment.set_writable(false);
        }
        let entry = &self.control.entries[index];
        entry.offset.store(extent.start, Relaxed);
        entry.size.store(extent.len(), Relaxed);
        self.control.text_lengths[index].store(text.len(), Relaxed);
        entry.was_hit.store(false, Relaxed);
        entry.last_used.store(self.control.clock.fetch_add(1, Relaxed) + 1, Relaxed);
        entry.text_hash.store(XxHash3_64::oneshot(text), Relaxed);
        entry.state.store(READY, SeqCst);
    }
}

struct Unlock(&'static Control);

impl Drop for Unlock {
    fn drop(&mut self) {
        self.0.writer.unlock();
    }
}
