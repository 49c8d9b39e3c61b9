//! Memory shared by all workers of a server: role sets as frozen arrays, counters and notes.
//!
//! It is mapped before the server forks. Any worker may be killed at any instruction, so nothing
//! here waits for another process, and every state in between is one that the others can use.

#![allow(unsafe_code)]

pub mod board;
mod control;
mod freeze;
mod mapping;
mod mutex;
mod pins;
mod placement;
pub mod role_sets;
mod store;

pub use pins::OwnSeat;
pub use store::Hints;

use crate::engine::{Alone, Fixed, ValuesGone, log};
use crate::settings;
use crate::state::SERVER;
use control::Control;
use mapping::Mapping;
use std::sync::atomic::Ordering::Relaxed;
use store::Store;

/// Below this no real role set fits.
const SMALLEST_SEGMENT: usize = 64 << 10;

/// Why there is no cache.
#[derive(Clone, Copy)]
enum Absence {
    NotStarted,
    TurnedOff,
    BadSize,
    NotMapped(i32),
    NoLocks(i32),
}

pub struct Mappings {
    control: Fixed<Option<Mapping>>,
    segment: Fixed<Result<Mapping, Absence>>,
    /// As PHP started with it. A site's own setting must not count, since the mapping is the whole process's.
    is_protected: Fixed<bool>,
}

impl Mappings {
    pub const fn new() -> Self {
        Self {
            control: Fixed::new(None),
            segment: Fixed::new(Err(Absence::NotStarted)),
            is_protected: Fixed::new(false),
        }
    }
}

/// Maps the memory. Without it the extension still works, and says so once.
pub fn start(alone: &Alone) {
    let not_mapped = |error: std::io::Error| Absence::NotMapped(error.raw_os_error().unwrap_or(0));
    let control = Mapping::new(size_of::<Control>()).map_err(not_mapped);
    SERVER.mappings.control.set(alone, control.ok());
    pins::watch_forks();
    let segment = match settings::SHM_SIZE.read(settings::parse_size) {
        Some(0) => Err(Absence::TurnedOff),
        Some(size @ SMALLEST_SEGMENT..) => {
            control.and_then(|_| prepare_writer()).and_then(|()| Mapping::new(size).map_err(not_mapped))
        }
        _ => Err(Absence::BadSize),
    };
    _ = SERVER.mappings.segment.set(alone, segment);
    SERVER.mappings.is_protected.set(alone, settings::PROTECT_MEMORY.is_on());
    match segment {
        Ok(segment) if SERVER.mappings.is_protected.get() => segment.set_writable(false),
        Ok(_) | Err(Absence::TurnedOff) => {}
        Err(absence) => log(&absence.explain()),
    }
}

/// Any other kind of lock would stay taken when a worker is killed. Counts and notices need none.
fn prepare_writer() -> Result<(), Absence> {
    control().ok_or(Absence::NotStarted)?.writer.initialise().map_err(Absence::NoLocks)
}

pub fn after_request(_: &ValuesGone) {
    pins::release_all();
}

pub fn stop(alone: &Alone) {
    pins::give_up_seat();
    for mapping in
        [SERVER.mappings.control.set(alone, None), SERVER.mappings.segment.set(alone, Err(Absence::NotStarted)).ok()]
            .into_iter()
            .flatten()
    {
        // SAFETY: no request is running, and the globals that led to the mapping are cleared.
        unsafe { mapping.unmap() };
    }
}

fn control() -> Option<&'static Control> {
    // SAFETY: the mapping has this size, zeros are a valid `Control`, and all its fields are made
    // for sharing. It is unmapped only in `stop()`, when no reference is in use.
    SERVER.mappings.control.get().map(|mapping| unsafe { &*mapping.start().cast() })
}

fn store() -> Option<Store> {
    Some(Store { control: control()?, segment: SERVER.mappings.segment.get().ok()? })
}

impl Absence {
    fn explain(self) -> String {
        let size = settings::SHM_SIZE.read(str::to_owned);
        match self {
            Self::NotStarted => "The extension is off.".to_owned(),
            Self::TurnedOff => "fastroles.shm_size is 0.".to_owned(),
            Self::BadSize => {
                format!(
                    "fastroles.shm_size=\"{size}\" is not 0 or a size from 64K up, like 32M. Running without the shared cache."
                )
            }
            Self::NotMapped(code) => format!(
                "fastroles.shm_size={size} could not be mapped: {}. Running without the shared cache.",
                std::io::Error::from_raw_os_error(code)
            ),
            Self::NoLocks(code) => format!(
                "This system has no robust mutexes: {}. Running without the shared cache.",
                std::io::Error::from_raw_os_error(code)
            ),
        }
    }
}

/// The cache's state, over all workers.
#[derive(Default)]
pub struct Usage {
    pub absent_because: Option<String>,
    pub hits: u64,
    pub misses: u64,
    pub evictions: u64,
    pub entries: u64,
    pub used_bytes: u64,
    pub size_bytes: u64,
}

pub fn usage() -> Usage {
    let Some(Store { control, segment }) = store() else {
        return Usage { absent_because: SERVER.mappings.segment.get().err().map(Absence::explain), ..Usage::default() };
    };
    let sizes = || control.occupied().map(|(_, entry)| entry.size.load(Relaxed) as u64);
    Usage {
        absent_because: None,
        hits: control.hits.load(Relaxed),
        misses: control.misses.load(Relaxed),
        evictions: control.evictions.load(Relaxed),
        entries: sizes().count() as u64,
        used_bytes: sizes().sum(),
        size_bytes: segment.size() as u64,
    }
}
