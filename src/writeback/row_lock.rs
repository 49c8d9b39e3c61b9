//! Reading the roles option afresh, while other users of the extension wait their turn.

use super::change::RolesOption;
use crate::cache::board::log_once;
use crate::engine::{Local, Result, Str, Value, log, name};
use crate::settings;
use crate::wordpress::wpdb;
use xxhash_rust::xxh3::Xxh3Default;

/// A named lock of the database server. Unlike a row lock it needs no transaction of our own.
#[derive(Clone, Copy)]
pub struct RowLock(u128);

/// The holder may be waiting for this request's own transaction, so one wait is enough.
static HAS_WAITED_IN_VAIN: Local<bool> = Local::new(false);

impl RowLock {
    pub fn of(option: &RolesOption) -> Self {
        // Names are shared by all databases of a server.
        let database = wpdb::field(name!("dbname"));
        let database = database.as_ref().and_then(Value::as_str).map_or(&[][..], Str::bytes);
        let mut hasher = Xxh3Default::new();
        [database, b"\0", option.table.bytes(), b"\0", option.key.bytes()].iter().for_each(|part| hasher.update(part));
        Self(hasher.digest128())
    }

    /// False if the wait ran out, or the database has no such locks. The write goes ahead either way.
    pub fn acquire(self, option: &RolesOption) -> Result<bool> {
        let seconds = if HAS_WAITED_IN_VAIN.get() { 0 } else { settings::lock_seconds() };
        let statement = Value::from(format!("SELECT GET_LOCK('fastroles:{:032x}', {seconds})", self.0).as_str());
        let answer = wpdb::quietly(name!("get_var"), &statement)?;
        if answer.is_null() {
            log_once(
                "The database refused GET_LOCK(). Role changes are still merged, but two at the same instant can collide.",
            );
        } else if !HAS_WAITED_IN_VAIN.replace(!answer.is_truthy()) && !answer.is_truthy() {
            log(&format!("Waited {seconds} s for the lock on {}, and is writing without it.", option.key));
        }
        Ok(answer.is_truthy())
    }

    pub fn release(self) -> Result<()> {
        let statement = Value::from(format!("SELECT RELEASE_LOCK('fastroles:{:032x}')", self.0).as_str());
        wpdb::quietly(name!("get_var"), &statement).map(drop)
    }
}

pub enum Row {
    Found(Str),
    Missing,
    /// With the database's error.
    Unreadable(Str),
}

pub fn read(option: &RolesOption) -> Result<Row> {
    // Inside a transaction only a locking read sees what others have committed since it began.
    let mut text = wpdb::stored_option(&option.table, &option.key, " FOR UPDATE")?;
    let was_blocked = |error: &Str| error.bytes().ends_with(b"try restarting transaction");
    if wpdb::last_error().is_some_and(|error| !was_blocked(&error)) {
        text = wpdb::stored_option(&option.table, &option.key, "")?;
    }
    Ok(wpdb::last_error().map(Row::Unreadable).or(text.map(Row::Found)).unwrap_or(Row::Missing))
}
