//! What passes over `$wpdb`'s connection: statements that must not overtake a waiting change, and transactions.

use super::events::time_passes;
use super::values::RolesOption;
use super::{before, core, is_pending, pending_option, scope, state, statements};
use crate::engine::{Call, Fiber, Result, Str, Value, global, name};
use crate::wordpress::api::wpdb;
use fastroles_core::sql::{self, Transaction};
use fastroles_core::write::when::Event;
use std::time::Duration;

/// The `query` filter also sees the statements of a database layer that doesn't use `mysqli`.
pub(super) fn on_query_filter(statement: &Value) -> Result<()> {
    before_statement(statement)?;
    if state().needs_query_filter.get() {
        note_statement(statement);
    }
    Ok(())
}

pub fn on_query(call: &Call) -> Result<Option<Value>> {
    on_connection(call, |arguments| match arguments {
        [statement] => before_statement(statement).map(|()| note_statement(statement)),
        _ => unbuffered_query(arguments),
    })?;
    statements::before_query(call);
    Ok(None)
}

pub fn on_unbuffered_query(call: &Call) -> Result<Option<Value>> {
    on_connection(call, unbuffered_query)
}

pub fn on_multi_query(call: &Call) -> Result<Option<Value>> {
    on_connection(call, |arguments| unbuffered_query(arguments).map(|()| suspect_transaction_if(true)))
}

pub fn on_begin(call: &Call) -> Result<Option<Value>> {
    on_connection(call, |_| transaction(Transaction::Begin))
}

pub fn on_commit(call: &Call) -> Result<Option<Value>> {
    on_connection(call, |arguments| end_transaction(Transaction::Commit, arguments))
}

pub fn on_rollback(call: &Call) -> Result<Option<Value>> {
    on_connection(call, |arguments| end_transaction(Transaction::Rollback, arguments))
}

pub fn on_boundary(call: &Call) -> Result<Option<Value>> {
    on_connection(call, |_| transaction(Transaction::Savepoint))
}

pub fn on_autocommit(call: &Call) -> Result<Option<Value>> {
    on_connection(call, |arguments| {
        transaction(Transaction::Savepoint).map(|()| note_autocommit(arguments.first().is_some_and(Value::is_truthy)))
    })
}

pub fn on_reset(call: &Call) -> Result<Option<Value>> {
    on_connection(call, |_| transaction(Transaction::Rollback).map(|()| note_autocommit(true)))
}

/// `$wpdb` is about to connect anew, perhaps to another database. A layer that keeps several connections isn't
/// giving one up.
pub fn on_new_connection(call: &Call) -> Result<Option<Value>> {
    let mut callers = call.callers();
    let is_core = |file: Str| file.bytes().ends_with(b"/class-wpdb.php") || file.bytes().ends_with(b"/wp-db.php");
    let Some(method) = callers.next().filter(|frame| frame.runs_on(&global(name!("wpdb")))) else { return Ok(None) };
    let is_reconnecting = callers.next().is_some_and(|frame| frame.name() == Some(b"check_connection"));
    if wpdb::connection().is_none() || !(is_reconnecting || method.file().is_some_and(is_core)) {
        return Ok(None);
    }
    if !is_reconnecting {
        // The old connection still works.
        before(Event::DatabaseIsUsed)?;
    }
    core().write(|core| core.known.transactions.note_lost_connection());
    Ok(None)
}

/// The connection that the waiting changes were made on.
fn waiting_link() -> Option<Value> {
    core().read(|core| core.phase.waiting()?.circumstances.link().cloned())
}

/// A query cache may answer a read of the option without the `query` filter or the connection seeing it. It does
/// pass the SQL to `md5()` to make its key, and that is where we see the read.
pub fn on_md5(call: &Call) -> Result<Option<Value>> {
    if let Some(text) = call.arguments().first().and_then(Value::as_str)
        && sql::is_select(text.bytes())
        && scope::is_storage_layer()
    {
        before_statement(text)?;
    }
    Ok(None)
}

fn on_connection(call: &Call, body: fn(&[Value]) -> Result<()>) -> Result<Option<Value>> {
    let Some((link, arguments)) = call.receiver_and_arguments() else { return Ok(None) };
    let is_watched = wpdb::is_its_connection(link) || waiting_link().is_some_and(|own| own.is_same(link));
    // Layers such as HyperDB connect at their first statement, which may come in the middle of a rebuild.
    if is_watched && !(is_pending() && scope::is_connecting()) {
        state().passes_mysqli.set(true);
        body(arguments)?;
    }
    Ok(None)
}

/// The connection may be busy afterwards, so even a read comes after the change.
fn unbuffered_query(arguments: &[Value]) -> Result<()> {
    before(Event::DatabaseIsUsed)?;
    if let Some(statement) = arguments.first() {
        note_statement(statement);
    }
    Ok(())
}

fn transaction(effect: Transaction) -> Result<()> {
    before(Event::DatabaseIsUsed).map(|()| core().write(|core| core.known.note_transaction(effect)))
}

/// A flag can chain a new transaction to the one that ends.
fn end_transaction(effect: Transaction, arguments: &[Value]) -> Result<()> {
    transaction(effect).map(|()| continue_transaction_if(arguments.first().is_some_and(Value::is_truthy)))
}

fn continue_transaction_if(is_continued: bool) {
    core().write(|core| core.known.transactions.is_continued |= is_continued);
    suspect_transaction_if(is_continued);
}

fn note_autocommit(is_on: bool) {
    core().write(|core| core.known.transactions.is_autocommit_off = !is_on);
}

fn suspect_transaction_if(may_be_open: bool) {
    if may_be_open {
        core().write(|core| core.known.transactions.may_be_open = true);
    }
}

fn before_statement(statement: &Value) -> Result<()> {
    let Some(RolesOption { key, table, .. }) = pending_option() else { return Ok(()) };
    let read = statement.as_str().filter(|sql| sql::is_unrelated_read(sql.bytes(), table.bytes(), key.bytes()));
    let Some(read) = read else { return before(Event::DatabaseIsUsed) };
    before(time_passes(Duration::ZERO))?;
    state().counting.set(sql::counts_found_rows(read.bytes()).then(|| read.clone()));
    Ok(())
}

fn note_statement(statement: &Value) {
    let Some(sql) = statement.as_str().map(Str::bytes) else { return };
    let may_leave_one_open = sql::may_leave_a_transaction_open(sql);
    if let Some(effect) = sql::transaction_effect(sql) {
        core().write(|core| core.known.note_transaction(effect));
        sql::sets_autocommit(sql).into_iter().for_each(note_autocommit);
        continue_transaction_if(may_leave_one_open);
    } else if sql::is_write(sql)
        && state().own_sender.get() != Some(Fiber::current())
        && !scope::is_options_api()
        && wpdb::base_prefix().is_some_and(|prefix| sql::may_change_roles(sql, prefix.bytes()))
    {
        core().write(|core| core.known.sql_writes += 1);
    }
    suspect_transaction_if(may_leave_one_open);
}
