//! The file that `fastroles.stats_file` names.

use crate::engine::system::{RangeLock, largest_file, user_id};
use crate::engine::{is_command_line, log};
use crate::settings;
use crate::state::SERVER;
use fastroles_core::records::site::Row;
use fastroles_core::records::table::{FILE_BYTES, Key, Sites, Table};
use parking_lot::{Mutex, MutexGuard};
use std::fs::{File, OpenOptions};
use std::io::{self, ErrorKind};
use std::os::unix::fs::{MetadataExt, OpenOptionsExt};
use std::time::Duration;

/// A holder needs the lock for microseconds. Past about 25 ms it has been stopped, and we go without.
const PAUSES_FOR_LOCK: [u64; 6] = [50, 250, 1000, 4000, 8000, 12_000];

const WAIT_FOR_THREADS: Duration = Duration::from_millis(250);

/// The table that the server opened with the rights that it started with, or why it couldn't.
///
/// A lock on a file belongs to the whole process, so its threads take turns. None calls PHP meanwhile.
pub struct Held(Mutex<Option<io::Result<Table>>>);

impl Held {
    pub const fn new() -> Self {
        Self(Mutex::new(None))
    }
}

/// It gives up, since a forked process may have a copy of a lock that another thread held.
fn held() -> io::Result<MutexGuard<'static, Option<io::Result<Table>>>> {
    SERVER
        .table_of_sites
        .0
        .try_lock_for(WAIT_FOR_THREADS)
        .ok_or_else(|| io::Error::other("another thread keeps it busy"))
}

fn hold(table: Option<io::Result<Table>>) {
    if let Ok(mut held) = held() {
        *held = table;
    }
}

/// A command keeps its rights, so it opens the file only if it comes to run WordPress.
pub fn start() {
    hold(settings::stats_file().filter(|_| !is_command_line()).map(|path| open_to_write(&path)));
    if let Some(complaint) = complaint() {
        log(&complaint);
    }
}

pub fn stop() {
    hold(None);
}

pub fn complaint() -> Option<String> {
    Some(describe(held().ok()?.as_ref()?.as_ref().err()?) + " No site is counted.")
}

pub fn describe(error: &io::Error) -> String {
    format!("fastroles.stats_file=\"{}\" can't be used: {error}.", settings::stats_file().unwrap_or_default())
}

fn open(path: &str, options: &mut OpenOptions) -> io::Result<File> {
    // Opening a pipe would wait.
    options.read(true).custom_flags(libc::O_NOFOLLOW | libc::O_NONBLOCK | libc::O_NOCTTY).open(path)
}

fn open_to_write(path: &str) -> io::Result<Table> {
    if largest_file() < FILE_BYTES {
        return Err(io::Error::other(format!("the limit on a file's size is below {FILE_BYTES} bytes")));
    }
    let file = open(path, OpenOptions::new().write(true).create(true).mode(0o600))?;
    let facts = file.metadata()?;
    // Whoever put it there could read all rows, or have root write to another file.
    if facts.uid() != user_id() || facts.nlink() != 1 {
        return Err(io::Error::other("it belongs to another user, or has a second name"));
    }
    Table::of(file)
}

/// None if this process has no table.
pub fn with_table<T>(work: impl FnOnce(&Table) -> io::Result<T>) -> Option<io::Result<T>> {
    match held().as_deref() {
        Ok(Some(table)) => table.as_ref().ok().map(work),
        Ok(None) => open_to_write(&settings::stats_file()?).ok().as_ref().map(work),
        Err(busy) => Some(Err(io::Error::other(busy.to_string()))),
    }
}

pub fn add(table: &Table, key: Key, request: Row) -> io::Result<()> {
    let mut pauses = PAUSES_FOR_LOCK.into_iter().map(Duration::from_micros);
    let _lock = loop {
        match (RangeLock::take(table.file(), Table::range_of(key)), pauses.next()) {
            (Err(error), Some(pause)) if error.kind() == ErrorKind::WouldBlock => std::thread::sleep(pause),
            (lock, _) => break lock?,
        }
    };
    table.add(key, request)
}

/// With the caller's own rights.
pub fn read_all(path: &str) -> io::Result<Sites> {
    // Closing a file gives up all of the process's locks on it.
    let _no_writer = held()?;
    Table::of(open(path, &mut OpenOptions::new())?)?.sites()
}
