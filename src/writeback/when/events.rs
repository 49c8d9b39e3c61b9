//! Every event at which a pending change is stored. `docs/writes.md` has the same list for users.

use super::settling::{self, settle};
use super::{reads, scope};
use crate::engine::{Call, Fiber, Intercept, Result, Str, Value, global, intercept, is_ending, name};
use crate::wordpress::sql::{self, Transaction};
use crate::wordpress::{hooks, mode, wpdb};
use crate::writeback::how;
use crate::writeback::state::{RolesOption, STATE, is_pending, pending_option};
use std::time::Duration;

/// Rows of `names => condition`. Before such a function runs, a pending change is stored if the condition holds.
macro_rules! settled_before {
    ($($($name:literal)|+ => $condition:expr;)* and $($other:expr),*) => {
        &[$($(intercept!($name, when is_pending(), before |call| settle_if($condition(call)?).map(|()| None)),)+)* $($other),*]
    };
}

/// PHP's own functions. Unlike hooks, no plugin can remove these.
pub static FUNCTIONS: &[&Intercept] = settled_before! {
    "flush" | "fastcgi_finish_request" | "litespeed_finish_request" => always;
    "mail" | "exec" | "passthru" | "popen" | "proc_open" | "shell_exec" | "system" | "pcntl_exec" | "pcntl_fork" => always;
    "curl_exec" | "curl_multi_exec" | "get_headers" => calls_out;
    "fsockopen" | "pfsockopen" | "stream_socket_client" | "socket_connect" => calls_out;
    "fopen" | "file_get_contents" | "file" | "readfile" | "copy" => opens_url;
    "sleep" | "time_nanosleep" => |call| pauses_too_long(Duration::from_secs(number(call, 0)));
    "usleep" => |call| pauses_too_long(Duration::from_micros(number(call, 0)));
    "time_sleep_until" | "stream_select" => |_| pauses_too_long(Duration::ZERO);
    "ob_flush" | "ob_end_flush" | "ob_get_flush" | "ob_clean" | "ob_end_clean" | "ob_get_clean" => runs_output_callback;
    "mysqli_init" => replaces_connection;
    "ob_start" => |call| Ok(number(call, 1) > 0 && has_listeners());
    and intercept!("array_pop", when is_pending(), after after_array_pop),
    intercept!("md5", when is_pending(), before before_md5)
};

/// Each `mysqli` operation as a function and as a method. These matter even with nothing pending.
macro_rules! on_connection {
    ($($name:literal => $body:expr,)*) => {
        &[$(
            intercept!(concat!("mysqli_", $name), when mode::is_on(), before |call| match call.arguments() {
                [link, rest @ ..] => on_connection(link, rest, $body),
                _ => Ok(None),
            }),
            intercept!(concat!("mysqli::", $name), when mode::is_on(), before |call| {
                on_connection(call.this(), call.arguments(), $body)
            }),
        )*]
    };
}

pub static MYSQLI: &[&Intercept] = on_connection! {
    "query" => query,
    "execute_query" => unbuffered_query,
    "real_query" => unbuffered_query,
    "multi_query" => |arguments| unbuffered_query(arguments).map(|()| suspect_transaction_if(true)),
    "prepare" => unbuffered_query,
    "begin_transaction" => |_| transaction(Transaction::Begin),
    "commit" => |arguments| end_transaction(Transaction::Commit, arguments),
    "autocommit" => |_| transaction(Transaction::Savepoint),
    "savepoint" => |_| transaction(Transaction::Savepoint),
    "select_db" => |_| transaction(Transaction::Savepoint),
    "rollback" => |arguments| end_transaction(Transaction::Rollback, arguments),
    "change_user" => |_| transaction(Transaction::Rollback),
    "close" => |_| transaction(Transaction::Rollback),
};

/// The last steps of a request, however it ends.
pub const END_REQUEST: [fn() -> Result<()>; 3] = [settling::resume_interrupted, || settle_if(true), how::mend_at_end];

/// `_fastroles_on_hook()`, for WordPress's hooks and as a shutdown function.
pub fn on_hook(call: &Call) -> Result<Value> {
    let value = call.argument_or(0, &Value::NULL).clone();
    let hook = hooks::nearest(call.callers()).unwrap_or_default();
    match hook.as_str().map(Str::bytes) {
        Some(b"pre_update_option") => return how::on_pre_update(call),
        Some(b"alloptions") => return reads::on_autoloaded_options(call, value),
        Some(b"query") => {
            before_statement(&value)?;
            if STATE.read(|state| state.known.sql.needs_filter) {
                note_statement(&value);
            }
            return how::on_query(call, value);
        }
        Some(b"wp_loaded") => {}
        Some(hook) if hook.starts_with(b"pre_option_") => return reads::before_get_option(call, value),
        None | Some(b"shutdown") if is_ending() => END_REQUEST.iter().try_for_each(|step| step())?,
        _ => settle_if(true)?,
    }
    Ok(value)
}

fn settle_if(is_due: bool) -> Result<()> {
    if is_due { settle().map(drop) } else { Ok(()) }
}

fn always(_: &Call) -> Result<bool> {
    Ok(true)
}

/// Another program may go on to read the roles, or to rely on them.
fn calls_out(_: &Call) -> Result<bool> {
    Ok(!scope::is_storage_layer())
}

/// Core's `$wpdb` is about to connect anew, perhaps to another database, while its old connection still works.
fn replaces_connection(call: &Call) -> Result<bool> {
    let mut callers = call.callers();
    let is_core = |file: Str| file.bytes().ends_with(b"/class-wpdb.php") || file.bytes().ends_with(b"/wp-db.php");
    Ok(callers.next().is_some_and(|frame| frame.runs_on(&global(name!("wpdb"))) && frame.file().is_some_and(is_core))
        && callers.next().is_none_or(|frame| frame.name() != Some(b"check_connection"))
        && wpdb::field(name!("dbh")).is_some_and(|link| link.as_object().is_some()))
}

fn opens_url(call: &Call) -> Result<bool> {
    let path = call.arguments().first().and_then(Value::as_str).map_or(&[][..], Str::bytes);
    let starts_with = |scheme: &[u8]| path.get(..scheme.len()).is_some_and(|start| start.eq_ignore_ascii_case(scheme));
    Ok((starts_with(b"http://") || starts_with(b"https://")) && calls_out(call)?)
}

fn number(call: &Call, index: usize) -> u64 {
    call.arguments().get(index).and_then(Value::as_int).map_or(0, |number| number.max(0).unsigned_abs())
}

fn pauses_too_long(pause: Duration) -> Result<bool> {
    Ok(!scope::may_go_on_waiting(pause) && !scope::is_storage_layer())
}

/// If the change were stored from inside an output callback, a listener's `ob_start()` would be a fatal error. So
/// it is stored before such a callback can run.
fn runs_output_callback(_: &Call) -> Result<bool> {
    Ok(has_listeners() && scope::output_buffers()?.values().last().is_some_and(|top| scope::has_callback(&top)))
}

fn has_listeners() -> bool {
    STATE.read(|state| state.pending().is_some_and(|batch| batch.circumstances.listeners.are_any()))
}

/// This is how the end of a hook is seen: `do_action()` and its kin call `array_pop()` after their last callback.
fn after_array_pop(call: &Call) -> Result<()> {
    let mut callers = call.callers();
    settle_if(callers.next().is_some_and(hooks::runs_a_hook) && !scope::may_wait(callers))
}

/// A query cache may answer a read of the option without the `query` filter or the connection seeing it. It does
/// pass the SQL to `md5()` to make its key, and that is where we see the read.
fn before_md5(call: &Call) -> Result<Option<Value>> {
    let is_read = |text: &&Value| text.as_str().is_some_and(|text| sql::is_select(text.bytes()));
    let read = call.arguments().first().filter(is_read).filter(|_| scope::is_storage_layer());
    read.map_or(Ok(()), before_statement).map(|()| None)
}

/// For the hooks that the native classes run themselves.
#[inline(always)]
pub fn after_native_hook(call: &Call) -> Result<()> {
    settle_if(is_pending() && !scope::may_wait(call.callers()))
}

fn on_connection(link: &Value, arguments: &[Value], body: fn(&[Value]) -> Result<()>) -> Result<Option<Value>> {
    // Layers such as HyperDB connect at their first statement, which may come in the middle of a rebuild.
    if wpdb::is_its_connection(link) && !(is_pending() && scope::is_connecting()) {
        STATE.write(|state| state.known.sql.passes_mysqli = true);
        body(arguments)?;
    }
    Ok(None)
}

fn query(arguments: &[Value]) -> Result<()> {
    let [statement] = arguments else { return unbuffered_query(arguments) };
    before_statement(statement).map(|()| note_statement(statement))
}

/// The connection may be busy afterwards, so even a read comes after the change.
fn unbuffered_query(arguments: &[Value]) -> Result<()> {
    settle().map(|_| arguments.first().into_iter().for_each(note_statement))
}

fn transaction(effect: Transaction) -> Result<()> {
    settle().map(|_| STATE.write(|state| state.known.note_transaction(effect)))
}

/// A flag can chain a new transaction to the one that ends.
fn end_transaction(effect: Transaction, arguments: &[Value]) -> Result<()> {
    transaction(effect).map(|()| suspect_transaction_if(arguments.first().is_some_and(Value::is_truthy)))
}

fn suspect_transaction_if(may_be_open: bool) {
    STATE.write(|state| state.known.sql.may_be_in_transaction |= may_be_open);
}

/// Settles first, unless `statement` is a read that can't see the change.
fn before_statement(statement: &Value) -> Result<()> {
    let Some(RolesOption { key, table, .. }) = pending_option() else { return Ok(()) };
    let read = statement.as_str().filter(|sql| sql::is_unrelated_read(sql.bytes(), table.bytes(), key.bytes()));
    let Some(read) = read.filter(|_| scope::may_go_on_waiting(Duration::ZERO)) else { return settle_if(true) };
    let counting = sql::counts_found_rows(read.bytes()).then(|| read.clone());
    STATE.write(|state| state.batch.as_mut().map(|batch| batch.counting = counting));
    Ok(())
}

fn note_statement(statement: &Value) {
    let Some(sql) = statement.as_str().map(Str::bytes) else { return };
    if let Some(effect) = sql::transaction_effect(sql) {
        STATE.write(|state| state.known.note_transaction(effect));
    } else if sql::is_write(sql)
        && !scope::is_options_api()
        && wpdb::base_prefix().is_some_and(|prefix| sql::may_change_roles(sql, prefix.bytes()))
    {
        STATE.write(|state| state.known.sql.writes += i64::from(state.known.sql.own_sender != Some(Fiber::current())));
    }
    suspect_transaction_if(sql::may_leave_a_transaction_open(sql));
}
