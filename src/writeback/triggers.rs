//! PHP's own functions that settle a change. Unlike hooks, no plugin can remove these.

use super::pending::{self, is_pending};
use super::{own_sql, scope, write};
use crate::cache::role_sets;
use crate::engine::{BeforeHeaders, Call, Intercept, Result, Value, can_run_code, intercept};
use crate::wordpress::sql::Transaction;
use crate::wordpress::{option_cache, release, wpdb};
use std::time::Duration;

pub static READING: [&Intercept; 1] =
    [intercept!("unserialize", when release::running().is_some(), before unserialize)];

pub static END_OF_HOOK: [&Intercept; 1] = [intercept!("array_pop", when is_pending(), after scope::after_array_pop)];

macro_rules! while_pending {
    ($body:expr => $($name:literal),*) => {
        [$(intercept!($name, when is_pending(), before $body)),*]
    };
}

/// Whatever reaches another program, which may then read the roles or rely on them.
pub static OUTGOING: [&Intercept; 17] = while_pending!(settle_first =>
    "curl_exec", "curl_multi_exec", "fsockopen", "pfsockopen", "stream_socket_client", "socket_connect", "get_headers", "mail",
    "exec", "passthru", "popen", "proc_open", "shell_exec", "system", "pcntl_exec", "pcntl_fork", "fastcgi_finish_request"
);

pub static PAUSES: [&Intercept; 5] = [
    intercept!("sleep", when is_pending(), before |call| scope::before_pause(Duration::from_secs(length(call)))),
    intercept!("usleep", when is_pending(), before |call| scope::before_pause(Duration::from_micros(length(call)))),
    intercept!("time_nanosleep", when is_pending(), before |call| scope::before_pause(Duration::from_secs(length(call)))),
    intercept!("time_sleep_until", when is_pending(), before |_| scope::before_pause(Duration::ZERO)),
    intercept!("stream_select", when is_pending(), before |_| scope::before_pause(Duration::ZERO)),
];

pub static OUTGOING_IF_URL: [&Intercept; 5] =
    while_pending!(settle_before_url => "fopen", "file_get_contents", "file", "readfile", "copy");

/// Each `mysqli` operation as a function and as a method. Rollbacks and plain SQL on the option matter even with nothing pending.
macro_rules! on_connection {
    ($($name:literal => $body:expr),*) => {
        [$(
            intercept!(concat!("mysqli_", $name), when release::running().is_some(), before |call| match call.arguments() {
                [link, rest @ ..] if wpdb::is_its_connection(link) => $body(rest).map(|()| None),
                _ => Ok(None),
            }),
            intercept!(concat!("mysqli::", $name), when release::running().is_some(), before |call| {
                if wpdb::is_its_connection(&call.this()) { $body(call.arguments()).map(|()| None) } else { Ok(None) }
            }),
        )*]
    };
}

pub static DATABASE: [&Intercept; 26] = on_connection!(
    "query" => query,
    "execute_query" => unbuffered_query,
    "real_query" => unbuffered_query,
    "multi_query" => unbuffered_query,
    "prepare" => unbuffered_query,
    "begin_transaction" => boundary,
    "autocommit" => boundary,
    "savepoint" => boundary,
    "commit" => boundary,
    "select_db" => boundary,
    "change_user" => rolls_back,
    "rollback" => rolls_back,
    "close" => rolls_back
);

pub const BEFORE_HEADERS: BeforeHeaders =
    BeforeHeaders { is_needed: || is_pending() && can_run_code(), run: || pending::settle().map(drop) };

/// Answers `get_option()` for a roles option. With our hooks removed, the change may still be pending here.
fn unserialize(call: &Call) -> Result<Option<Value>> {
    let Some((key, mut text)) = role_sets::being_read(call) else { return Ok(None) };
    if pending::target().is_some_and(|(pending, table)| {
        pending.is_same(&key) && wpdb::options_table().is_some_and(|own| own.is_same(&table))
    }) {
        pending::settle()?;
        text = option_cache::text(&key)?.as_str().cloned().unwrap_or(text);
    }
    // What a write reads is about to be replaced.
    Ok(role_sets::read(key, text, !write::is_under_way())?.map(Into::into))
}

fn length(pause: &Call) -> u64 {
    pause.arguments().first().and_then(Value::as_int).map_or(0, |length| length.max(0).unsigned_abs())
}

fn settle_first(_: &Call) -> Result<Option<Value>> {
    pending::settle().map(|_| None)
}

fn settle_before_url(call: &Call) -> Result<Option<Value>> {
    let is_http = |path: &[u8]| {
        [&b"http://"[..], b"https://"]
            .iter()
            .any(|scheme| path.get(..scheme.len()).is_some_and(|start| start.eq_ignore_ascii_case(scheme)))
    };
    if call.arguments().first().and_then(Value::as_str).is_some_and(|path| is_http(path.bytes())) {
        settle_first(call)
    } else {
        Ok(None)
    }
}

fn query(arguments: &[Value]) -> Result<()> {
    let [statement] = arguments else { return unbuffered_query(arguments) };
    pending::before_statement(statement)?;
    own_sql::note_statement(statement);
    Ok(())
}

/// The connection may be busy afterwards, so even a read comes after the change.
fn unbuffered_query(arguments: &[Value]) -> Result<()> {
    pending::settle()?;
    arguments.first().into_iter().for_each(own_sql::note_statement);
    Ok(())
}

fn boundary(_: &[Value]) -> Result<()> {
    pending::settle().map(|_| own_sql::note_transaction(Transaction::Boundary))
}

fn rolls_back(_: &[Value]) -> Result<()> {
    pending::settle().map(|_| own_sql::note_transaction(Transaction::Rollback))
}
