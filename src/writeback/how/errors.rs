//! What a database error means for the write.

use crate::engine::{Result, Str, call, name};
use crate::state::request;
use crate::wordpress::api::wpdb::connection;
use memchr::memmem::find;

/// The numbers of the server's errors. Their texts depend on its language.
const ROW_CHANGED_SINCE_SNAPSHOT: i64 = 1020;
const LOCK_WAIT_RAN_OUT: i64 = 1205;
const DEADLOCK: i64 = 1213;

fn last_error_number() -> Result<Option<i64>> {
    connection().map_or(Ok(None), |link| Ok(call(name!("mysqli_errno"), &[&link])?.as_int()))
}

/// Whether the last statement's error may have undone more than that statement.
pub fn ends_the_transaction(error: &Str) -> Result<bool> {
    Ok(match last_error_number()? {
        Some(DEADLOCK) => !lost_a_race()?,
        Some(ROW_CHANGED_SINCE_SNAPSHOT | LOCK_WAIT_RAN_OUT) => true,
        // Another driver gives only the text.
        _ => error.bytes().ends_with(b"try restarting transaction"),
    })
}

/// A Galera cluster reports a deadlock when another node wrote the row first. Outside a transaction that undoes
/// nothing but the last statement, so it is a conflict like any other.
pub fn lost_a_race() -> Result<bool> {
    let may_have =
        last_error_number()? == Some(DEADLOCK) && !request().writes.read(|state| state.known.sql.may_be_in_transaction);
    let Some(link) = connection().filter(|_| may_have) else { return Ok(false) };
    // Either setting opens transactions without a statement. We ask past `$wpdb`, which may route or cache a read.
    let question = name!("SELECT @@autocommit AND @@completion_type = 'NO_CHAIN'");
    let answer = call(name!("mysqli_query"), &[&link, question])?;
    Ok(answer.as_object().is_some() && call(name!("mysqli_fetch_column"), &[&answer])?.is_truthy())
}

/// Whether the database lacks what the condition uses. SQLite's drivers quote the statement in every error.
pub fn blames_the_condition(error: &Str) -> bool {
    let error = error.bytes().to_ascii_lowercase();
    ["sha2", "no such function", "does not exist", "syntax error"]
        .iter()
        .any(|words| find(&error, words.as_bytes()).is_some())
}
