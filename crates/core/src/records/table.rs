//! The host's table of sites: a hash table in a file, with one line of JSON in each of its slots.
//!
//! It is read and written with system calls, never through a mapping. So a full disk, or someone who empties the file,
//! gives an error and no signal. A slot lies within one page, which a worker that is killed can't leave half written.

use super::site::{Row, Site};
use super::text::to_json;
use indexmap::IndexMap;
use serde::{Deserialize, Serialize};
use std::cmp::Reverse;
use std::fs::File;
use std::io::{self, ErrorKind};
use std::ops::Range;
use std::os::unix::fs::FileExt;

const HEADER: &[u8] = b"fastroles sites, version 1\n";
const SLOT_BYTES: u64 = 2048;
/// Over three times the 5,000 installations that it is meant for, so that a row all but surely finds a place.
const HOMES: u64 = 16_384;
/// A row may take its home or any of the slots that follow it.
const PROBES: u64 = 32;
/// The first slot is the header's.
pub const FILE_BYTES: u64 = (HOMES + PROBES) * SLOT_BYTES;
/// A password that keeps changing must not crowd out other installations.
const MOST_ROWS_OF_ONE: usize = 4;
const WEEK: u64 = 7 * 24 * 3600;

type Bytes = [u8; SLOT_BYTES as usize];

/// An installation has a row for each database password that was used with it, so that a guess reveals nothing.
#[derive(Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct Key {
    pub id: u64,
    pub secret: u64,
}

#[derive(Serialize, Deserialize)]
struct Slot {
    key: Key,
    /// How many rows have lost this slot.
    dropped: u64,
    row: Row,
}

#[derive(Serialize)]
pub struct Sites {
    pub sites: Vec<Site>,
    pub dropped: u64,
}

pub struct Table(File);

impl Table {
    /// An empty file is an empty table.
    pub fn of(file: File) -> io::Result<Self> {
        let (facts, table) = (file.metadata()?, Self(file));
        let is_table = facts.is_file() && (facts.len() == 0 || table.bytes(0)?.starts_with(HEADER));
        if is_table { Ok(table) } else { Err(foreign()) }
    }

    pub fn file(&self) -> &File {
        &self.0
    }

    /// The bytes that a writer must lock before it adds to the row of `key`.
    pub fn range_of(key: Key) -> Range<u64> {
        places(key).start * SLOT_BYTES..places(key).end * SLOT_BYTES
    }

    pub fn add(&self, key: Key, request: Row) -> io::Result<()> {
        match self.bytes(0)? {
            first if first.starts_with(HEADER) => {}
            // The file is new, or was emptied to reset the counts.
            [0, ..] => self.0.write_all_at(HEADER, 0)?,
            _ => return Err(foreign()),
        }
        let (place, slot) = match self.place_for(key, request.counts().last_request)? {
            (place, Some(mut own)) if own.key == key => {
                own.row.add(request);
                (place, own)
            }
            (place, other) => {
                let dropped = other.map_or(0, |other| other.dropped.saturating_add(1));
                (place, Slot { key, dropped, row: request })
            }
        };
        let mut line = to_json(&slot)?.into_bytes();
        if line.len() >= SLOT_BYTES as usize {
            return Err(io::Error::other("a row is too long"));
        }
        line.push(b'\n');
        line.resize(SLOT_BYTES as usize, 0);
        self.0.write_all_at(&line, place * SLOT_BYTES)
    }

    /// The row's own slot, or else a free one, or else that of the neighbour who will be missed least.
    fn place_for(&self, key: Key, now: u64) -> io::Result<(u64, Option<Slot>)> {
        let mut others = Vec::new();
        for place in places(key) {
            match parse(&self.bytes(place)?) {
                Some(other) if other.key != key => others.push((place, other)),
                own_or_free => return Ok((place, own_or_free)),
            }
            if others.iter().filter(|(_, other)| other.key.id == key.id).count() == MOST_ROWS_OF_ONE {
                others.retain(|(_, other)| other.key.id == key.id);
                break;
            }
        }
        let worth = |site: &Site| (now.saturating_sub(site.last_request) < WEEK, site.requests);
        let least = others.into_iter().min_by_key(|(_, other)| worth(other.row.counts()));
        least.map(|(place, other)| (place, Some(other))).ok_or_else(foreign)
    }

    pub fn row(&self, key: Key) -> io::Result<Option<Row>> {
        for place in places(key) {
            match self.slot(place)? {
                Some(other) if other.key != key => {}
                own_or_free => return Ok(own_or_free.map(|slot| slot.row)),
            }
        }
        Ok(None)
    }

    /// Worst first, with each installation's rows added up.
    pub fn sites(&self) -> io::Result<Sites> {
        let all = (1..HOMES + PROBES).filter_map(|place| self.slot(place).transpose());
        let mut slots = all.collect::<io::Result<Vec<_>>>()?;
        slots.sort_by_key(|slot| slot.row.counts().last_request);
        let dropped = slots.iter().fold(0, |sum: u64, slot| sum.saturating_add(slot.dropped));
        let mut rows = IndexMap::<String, Row>::new();
        for Slot { row, .. } in slots {
            match rows.get_mut(&row.counts().id) {
                Some(earlier) => earlier.add(row),
                None => _ = rows.insert(row.counts().id.clone(), row),
            }
        }
        let mut sites: Vec<_> = rows.into_values().map(Row::into_site).collect();
        sites.sort_by_key(|site| Reverse((site.failed_writes, site.writes, site.writes_saved, site.requests)));
        Ok(Sites { sites, dropped })
    }

    /// A reader takes no lock, so that it can't hold up a worker. It reads until it gets the same bytes twice.
    fn slot(&self, place: u64) -> io::Result<Option<Slot>> {
        let mut bytes = self.bytes(place)?;
        for _ in 0..10 {
            if bytes[0] == 0 || std::mem::replace(&mut bytes, self.bytes(place)?) == bytes {
                break;
            }
        }
        Ok(parse(&bytes))
    }

    /// Past the file's end they are zeros.
    fn bytes(&self, place: u64) -> io::Result<Bytes> {
        let mut bytes = [0; SLOT_BYTES as usize];
        self.0.read_at(&mut bytes, place * SLOT_BYTES).map(|_| bytes)
    }
}

fn places(key: Key) -> Range<u64> {
    let home = 1 + key.id % HOMES;
    home..home + PROBES
}

/// A damaged slot counts as free.
fn parse(bytes: &Bytes) -> Option<Slot> {
    serde_json::from_slice(&bytes[..memchr::memchr(b'\n', bytes)?]).ok()
}

fn foreign() -> io::Error {
    io::Error::new(ErrorKind::InvalidData, "it is not a table of sites of this version")
}

#[cfg(test)]
mod tests;
