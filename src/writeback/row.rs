//! Reading and writing the option's row through `$wpdb`, and what the database's answers mean.

use super::values::RolesOption;
use super::{core, state};
use crate::cache::role_sets;
use crate::engine::{Fiber, Result, Str, Value, call, global, name, unserialize_data};
use crate::wordpress::api::wpdb;
use fastroles_core::roleset::salvage;
use fastroles_core::sql::conditional::{self, Expected, Row, Sent};
use fastroles_core::write::{Outcome, Read};

/// The numbers of the server's errors. Their texts depend on its language.
const ROW_CHANGED_SINCE_SNAPSHOT: i64 = 1020;
const LOCK_WAIT_RAN_OUT: i64 = 1205;
const DEADLOCK: i64 = 1213;
/// Group Replication's word for a write that another node made first.
const ROLLED_BACK_BY_GROUP: i64 = 3101;
/// Shut down, killed, gone away, lost during a query, and idle for too long.
const LOST_CONNECTION: [i64; 5] = [1053, 1927, 2006, 2013, 4031];

fn row_of(option: &RolesOption) -> Row<'_> {
    Row { table: option.table.bytes(), key: option.key.bytes() }
}

fn condition(expected: Expected<&Str>) -> Result<Expected<Vec<u8>>> {
    Ok(match expected {
        Expected::AnyRow => Expected::AnyRow,
        Expected::NoRow => Expected::NoRow,
        Expected::Bytes(text) if wpdb::has_other_driver() => {
            Expected::Bytes(conditional::holds_literal(quoted(text)?.bytes()))
        }
        Expected::Bytes(text) => Expected::Bytes(conditional::has_digest_of(text.bytes())),
    })
}

fn quoted(text: &Str) -> Result<Str> {
    let wpdb = global(name!("wpdb"));
    let prepared = wpdb.call_method(name!("prepare"), &[name!("%s"), text])?;
    wpdb.call_method(name!("remove_placeholder_escape"), &[&prepared])?.to_str()
}

/// Core's statement for the option, made conditional. None for any other statement.
pub fn rewrite(sql: &Str, option: &RolesOption, expected: Expected<&Str>) -> Result<Option<(Str, Sent)>> {
    Ok(row_of(option).rewrite(sql.bytes(), &condition(expected)?).map(|(sql, sent)| (Str::new(&sql), sent)))
}

pub fn write(
    option: &RolesOption,
    expected: Expected<&Str>,
    value: Option<&Str>,
    sent: Option<&Sent>,
) -> Result<Outcome> {
    let (wpdb, row, condition) = (global(name!("wpdb")), row_of(option), condition(expected)?);
    let sql = match value {
        None => row.write(&condition, b"`option_value`", None),
        Some(value) => {
            // The check that $wpdb->update() makes. Without it, the server would cut the value at a bad character.
            let arguments: [&Value; 3] = [&option.table, name!("option_value"), value];
            if !wpdb.call_method(name!("strip_invalid_text_for_column"), &arguments)?.is_same(value) {
                return Ok(Outcome::Refused("The options table can't hold one of its characters.".to_owned()));
            }
            row.write(&condition, quoted(value)?.bytes(), sent.and_then(|sent| sent.autoload.as_deref()))
        }
    };
    if send(sql)? { Ok(Outcome::Matched) } else { last_outcome(expected) }
}

/// True if the statement changed a row. `$wpdb` doesn't check its characters.
fn send(sql: Vec<u8>) -> Result<bool> {
    let (wpdb, statement) = (global(name!("wpdb")), Str::new(&sql));
    drop(sql);
    if let Some(wpdb) = wpdb.as_object() {
        wpdb.set_declared(name!("check_current_query"), Value::FALSE);
    }
    state().own_sender.set(Some(Fiber::current()));
    let changed = wpdb.call_method(name!("query"), &[&statement]);
    state().own_sender.set(None);
    Ok(changed?.is_truthy())
}

/// Why the last statement changed no row.
pub fn last_outcome<T>(expected: Expected<T>) -> Result<Outcome> {
    if let Some(error) = wpdb::last_error() {
        let is_conflict = expected.is_conditional() && lost_a_race()?;
        return Ok(if is_conflict { Outcome::Missed } else { Outcome::Refused(error.to_string()) });
    }
    // "Rows matched: 1  Changed: 0  Warnings: 0", in the server's language.
    let info = wpdb::connection().map_or(Ok(Value::NULL), |link| call(name!("mysqli_info"), &[&link]))?;
    Ok(match info.as_str().and_then(|info| info.bytes().iter().find(|byte| byte.is_ascii_digit())) {
        Some(b'0') => Outcome::Missed,
        Some(_) => Outcome::Matched,
        None if matches!(expected, Expected::NoRow) => Outcome::Missed,
        None => Outcome::Unchanged,
    })
}

pub fn read(option: &RolesOption) -> Result<Read<Str>> {
    // Inside a transaction only a locking read sees what others have committed. Proxies send it to the primary.
    // SQLite has one writer at a time, and its older driver refuses the clause.
    for lock in [if wpdb::has_other_driver() { "" } else { " FOR UPDATE" }, ""] {
        let text = wpdb::stored_option(&option.table, &option.key, lock)?;
        match wpdb::last_error() {
            None => return Ok(text.map_or(Read::NoRow, Read::Found)),
            Some(error) if ends_the_transaction(&error)? => return Ok(Read::Aborted(error.to_string())),
            Some(_) => {}
        }
    }
    Ok(Read::Failed)
}

/// As far as the last statement showed.
pub fn was_lost(link: &Value) -> Result<bool> {
    let error = if wpdb::is_mysqli(link) { call(name!("mysqli_errno"), &[link])?.as_int() } else { None };
    Ok(error.is_some_and(|error| LOST_CONNECTION.contains(&error)))
}

/// Stores a text that doesn't decode under another name, where `fastroles_check()` finds it.
pub fn keep_if_damaged(option: &RolesOption, text: &Str) -> Result<()> {
    const DEEPEST: usize = 4096;
    let content = role_sets::trimmed(text);
    if content.bytes().is_empty() || unserialize_data(&content, Some(DEEPEST))?.is_ok() {
        return Ok(());
    }
    let name = salvage::name_for_keeping(option.key.bytes(), text.bytes());
    let copy = Row { key: &name, ..row_of(option) };
    send(copy.write(&Expected::NoRow, quoted(text)?.bytes(), Some(b"'no'"))).map(drop)
}

fn last_error_number() -> Result<Option<i64>> {
    wpdb::connection().map_or(Ok(None), |link| Ok(call(name!("mysqli_errno"), &[&link])?.as_int()))
}

/// Whether the last statement's error may have undone more than that statement.
fn ends_the_transaction(error: &Str) -> Result<bool> {
    Ok(match last_error_number()? {
        Some(DEADLOCK | ROLLED_BACK_BY_GROUP) => !lost_a_race()?,
        Some(ROW_CHANGED_SINCE_SNAPSHOT | LOCK_WAIT_RAN_OUT) => true,
        // Another driver gives only the text.
        _ => error.bytes().ends_with(b"try restarting transaction"),
    })
}

/// A Galera cluster reports a deadlock when another node wrote the row first. Outside a transaction that undoes
/// nothing but the last statement, so it is a conflict like any other.
fn lost_a_race() -> Result<bool> {
    let Some(link) = wpdb::connection() else { return Ok(false) };
    if !matches!(last_error_number()?, Some(DEADLOCK | ROLLED_BACK_BY_GROUP))
        || core().read(|core| core.known.transactions.may_be_open)
    {
        return Ok(false);
    }
    // Either setting opens transactions without a statement. We ask past `$wpdb`, which may route or cache a read.
    let question = name!("SELECT @@autocommit AND @@completion_type = 'NO_CHAIN'");
    let answer = call(name!("mysqli_query"), &[&link, question])?;
    Ok(answer.as_object().is_some() && call(name!("mysqli_fetch_column"), &[&answer])?.is_truthy())
}
