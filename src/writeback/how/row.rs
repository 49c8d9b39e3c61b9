//! The SQL of a conditional write.

use super::errors::{ends_the_transaction, lost_a_race};
use crate::engine::{Fiber, Result, Str, Value, call, global, name};
use crate::state::request;
use crate::wordpress::api::wpdb;
use crate::writeback::state::{RolesOption, Sent};
use memchr::memmem::{find, rfind};
use sha2::{Digest, Sha256};

pub enum Outcome {
    Matched,
    Missed,
    /// No row was changed, and the layer doesn't tell whether one matched.
    Unchanged,
    Refused(Str),
}

/// Core's `UPDATE` or `INSERT` for the option, made conditional on `expected` if that is given: on the row's
/// bytes, or on there being no row. None for any other statement.
pub fn rewrite(sql: &Str, option: &RolesOption, expected: Option<Option<&Str>>) -> Result<Option<(Str, Sent)>> {
    let (sql, table, key) = (sql.bytes(), option.table.bytes(), option.key.bytes());
    let text = |parts: &[&[u8]]| Str::concat(parts);
    let after = |start: Str| find(sql, start.bytes()).map(|at| at + start.bytes().len());
    let sent = |is_insert, autoload: Option<&[u8]>| Sent {
        is_conditional: expected.is_some(),
        is_insert,
        autoload: autoload.map(Str::new),
    };
    // A name among the roles can look like any of the pieces that follow the value. So each is sought from the end.
    // A filter may have put a hint between `UPDATE` and the table.
    let update = after(text(&[b" `", table, b"` SET `option_value` = "]));
    if let Some(end) = update.and_then(|_| rfind(sql, text(&[b" WHERE `option_name` = '", key, b"'"]).bytes())) {
        let autoload = final_autoload(&sql[..end]);
        let condition = expected.flatten().map_or(Ok(name!("").clone()), condition)?;
        // A server hangs up on a statement longer than `max_allowed_packet`, which is set in whole megabytes.
        if sql.len() >> 20 != (sql.len() + condition.bytes().len() + PACKET_HEADER) >> 20 {
            return Ok(Some((Str::new(sql), Sent { is_conditional: false, ..sent(false, autoload) })));
        }
        let (head, rest) = sql.split_at(end + b" WHERE ".len());
        return Ok(Some((text(&[head, condition.bytes(), rest]), sent(false, autoload))));
    }
    let insert = after(text(&[b"INSERT INTO `", table, COLUMNS, key, b"', "]));
    let values = insert.and_then(|start| sql.get(start..rfind(sql, b"') ON DUPLICATE KEY UPDATE ")? + 1));
    let Some((value, autoload)) =
        values.and_then(|both| rfind(both, b"', '").map(|at| (&both[..=at], &both[at + 3..])))
    else {
        return Ok(None);
    };
    let sql = match expected {
        Some(row) => statement(option, Some(row), value, Some(autoload))?,
        None => Str::new(sql),
    };
    Ok(Some((sql, sent(true, Some(autoload)))))
}

/// The `'on'` of assignments that end in ``, `autoload` = 'on'``. Serialized roles can't: they end in a brace.
fn final_autoload(assignments: &[u8]) -> Option<&[u8]> {
    let is_word = |byte: &&u8| byte.is_ascii_alphabetic() || **byte == b'-';
    let word_length = assignments.strip_suffix(b"'")?.iter().rev().take_while(is_word).count();
    let (start, literal) = assignments.split_at(assignments.len().checked_sub(word_length + 2)?);
    (start.ends_with(b"', `autoload` = ") && literal.starts_with(b"'")).then_some(literal)
}

const PACKET_HEADER: usize = 8;
const COLUMNS: &[u8] = b"` (`option_name`, `option_value`, `autoload`) VALUES ('";

/// A statement of our own. `expected` is as for [`rewrite`], and `value` and `autoload` are SQL expressions.
fn statement(
    option: &RolesOption,
    expected: Option<Option<&Str>>,
    value: &[u8],
    autoload: Option<&[u8]>,
) -> Result<Str> {
    let (table, key) = (option.table.bytes(), option.key.bytes());
    if expected.is_some_and(|row| row.is_none()) {
        let autoload = autoload.unwrap_or(b"'yes'");
        return Ok(Str::concat(&[b"INSERT IGNORE INTO `", table, COLUMNS, key, b"', ", value, b", ", autoload, b")"]));
    }
    let condition = expected.flatten().map_or(Ok(name!("").clone()), condition)?;
    let set = Str::concat(&[b"UPDATE `", table, b"` SET `option_value` = ", value]);
    let autoload = autoload.map_or(name!("").clone(), |autoload| Str::concat(&[b", `autoload` = ", autoload]));
    Ok(Str::concat(&[set.bytes(), autoload.bytes(), b" WHERE ", condition.bytes(), b"`option_name` = '", key, b"'"]))
}

/// True only of a row that holds exactly `text`, which `=` is not: it ignores case and accents. Ends in `AND`.
fn condition(text: &Str) -> Result<Str> {
    if wpdb::has_other_driver() {
        // SQLite has no SHA2(). Nor has it a limit on packets, so the statement may double in size.
        return Ok(Str::concat(&[b"REPLACE(option_value, ", quoted(text)?.bytes(), b", '') = '' AND "]));
    }
    let digest = Sha256::digest(text.bytes());
    // The cast is for a column whose character set is not the connection's. They all agree on ASCII.
    let condition = match text.bytes().is_ascii() {
        true => format!("SHA2(option_value, 256) = '{digest:x}'"),
        false => format!("'{digest:x}' IN (SHA2(option_value, 256), SHA2(CAST(option_value AS CHAR), 256))"),
    };
    Ok(Str::concat(&[condition.as_bytes(), b" AND ", REPLICATE_AS_ROW, b" AND "]))
}

/// Always true. With `RAND()` in it, a server whose `binlog_format` is `MIXED` sends its replicas the new row instead
/// of the statement. A replica whose row had drifted would find the condition false, and keep its old roles for ever.
const REPLICATE_AS_ROW: &[u8] = b"RAND() < 2";

fn quoted(text: &Str) -> Result<Str> {
    let wpdb = global(name!("wpdb"));
    let prepared = wpdb.call_method(name!("prepare"), &[name!("%s"), text])?;
    wpdb.call_method(name!("remove_placeholder_escape"), &[&prepared])?.to_str()
}

/// Writes `value` if the row is as `expected`. With no value it only finds out whether it is.
pub fn write(
    option: &RolesOption,
    expected: Option<Option<&Str>>,
    value: Option<&Str>,
    sent: Option<&Sent>,
) -> Result<Outcome> {
    let wpdb = global(name!("wpdb"));
    if let Some(value) = value {
        // The check that $wpdb->update() makes. Without it, the server would cut the value at a bad character.
        let arguments: [&Value; 3] = [&option.table, name!("option_value"), value];
        if !wpdb.call_method(name!("strip_invalid_text_for_column"), &arguments)?.is_same(value) {
            return Ok(Outcome::Refused(name!("The options table can't hold one of its characters.").clone()));
        }
    }
    let literal = value.map_or(Ok(name!("`option_value`").clone()), quoted)?;
    let autoload = sent.filter(|_| value.is_some()).and_then(|sent| sent.autoload.as_ref()).map(Str::bytes);
    let sql = statement(option, expected, literal.bytes(), autoload)?;
    wpdb.as_object().into_iter().for_each(|wpdb| wpdb.set_declared(name!("check_current_query"), Value::FALSE));
    let mark = |sender| request().writes.write(|state| state.known.sql.own_sender = sender);
    mark(Some(Fiber::current()));
    let changed = wpdb.call_method(name!("query"), &[&sql]);
    mark(None);
    Ok(match if changed?.is_truthy() { Outcome::Matched } else { last_outcome()? } {
        Outcome::Unchanged if expected.is_some_and(|row| row.is_none()) => Outcome::Missed,
        Outcome::Refused(_) if expected.is_some() && lost_a_race()? => Outcome::Missed,
        outcome => outcome,
    })
}

/// Why the last statement changed no row.
pub fn last_outcome() -> Result<Outcome> {
    if let Some(error) = wpdb::last_error() {
        return Ok(Outcome::Refused(error));
    }
    let Some(link) = wpdb::connection() else { return Ok(Outcome::Unchanged) };
    // "Rows matched: 1  Changed: 0  Warnings: 0", in the server's language.
    let info = call(name!("mysqli_info"), &[&link])?;
    Ok(match info.as_str().and_then(|info| info.bytes().iter().find(|byte| byte.is_ascii_digit())) {
        Some(b'0') => Outcome::Missed,
        Some(_) => Outcome::Matched,
        None => Outcome::Unchanged,
    })
}

pub enum Read {
    /// The row's bytes, or None if there is no row.
    Found(Option<Str>),
    Failed,
    /// The server may have rolled a transaction back, with this error.
    Aborted(Str),
}

pub fn read(option: &RolesOption) -> Result<Read> {
    // Inside a transaction only a locking read sees what others have committed. Proxies send it to the primary.
    // SQLite has one writer at a time, and its older driver refuses the clause.
    for lock in [if wpdb::has_other_driver() { "" } else { " FOR UPDATE" }, ""] {
        let text = wpdb::stored_option(&option.table, &option.key, lock)?;
        match wpdb::last_error() {
            None => return Ok(Read::Found(text)),
            Some(error) if ends_the_transaction(&error)? => return Ok(Read::Aborted(error)),
            Some(_) => {}
        }
    }
    Ok(Read::Failed)
}
