//! Using `$wpdb` without disturbing whoever else is using it.

use crate::engine::{Class, Result, Str, Value, finally, global, name, with_frames};
use crate::state::request;

/// `$wpdb->options`, which tells the sites apart.
#[inline(always)]
pub fn options_table() -> Option<Str> {
    let known = &request().options_slot;
    let wpdb = global(name!("wpdb"));
    let wpdb = wpdb.as_object()?;
    let (_, slot) = known.get().filter(|(class, _)| *class == wpdb.class()).or_else(|| {
        known.set(Some((wpdb.class(), wpdb.class().slot_of(name!("options"))?)));
        known.get()
    })?;
    wpdb.slot(slot)?.into_str()
}

/// A declared property of `$wpdb`, protected or not.
pub fn field(name: &Str) -> Option<Value> {
    global(name!("wpdb")).as_object()?.declared(name)
}

/// Whether `$wpdb` is connected through something else than `mysqli`, as on SQLite.
pub fn has_other_driver() -> bool {
    field(name!("dbh")).is_some_and(|link| link.as_object().is_some() && !is_mysqli(&link))
}

/// `$wpdb`'s `mysqli` connection.
pub fn connection() -> Option<Value> {
    field(name!("dbh")).filter(is_mysqli)
}

pub fn is_mysqli(link: &Value) -> bool {
    link.as_object().zip(Class::find(name!("mysqli"))).is_some_and(|(link, class)| link.is_instance_of(class))
}

pub fn base_prefix() -> Option<Str> {
    field(name!("base_prefix"))?.into_str()
}

/// Whether `link` is the connection of `$wpdb`.
pub fn is_its_connection(link: &Value) -> bool {
    field(name!("dbh")).is_some_and(|own| own.is_same(link))
}

/// Whether `$wpdb` sends its statements with code of its own, as a layer does that picks a connection for each.
pub fn has_own_query_method() -> bool {
    let query = |class: Class| class.method(name!("query"));
    global(name!("wpdb")).as_object().and_then(|wpdb| query(wpdb.class())) != Class::find(name!("wpdb")).and_then(query)
}

/// The error of the last statement, if it failed.
pub fn last_error() -> Option<Str> {
    field(name!("last_error"))?.into_str().filter(|error| !error.bytes().is_empty())
}

/// Runs `work`, then puts back the fields that describe the last statement.
pub fn keeping_results<T>(work: impl FnOnce() -> Result<T>) -> Result<T> {
    let Some(wpdb) = global(name!("wpdb")).as_object().cloned() else { return work() };
    let fields = [
        name!("result"),
        name!("last_result"),
        name!("col_info"),
        name!("last_query"),
        name!("func_call"),
        name!("last_error"),
        name!("num_rows"),
        name!("rows_affected"),
        name!("insert_id"),
        name!("check_current_query"),
    ];
    let saved = fields.map(|field| wpdb.class().slot_of(field).map(|slot| (slot, wpdb.slot(slot).unwrap_or_default())));
    // Our own statement would free the last result. It would also inherit a flag that exempts it from the check of
    // its characters.
    wpdb.set_declared(name!("result"), Value::NULL);
    wpdb.set_declared(name!("check_current_query"), Value::TRUE);
    wpdb.set_declared(name!("last_error"), name!("").into());
    finally(work(), || {
        saved.into_iter().flatten().for_each(|(slot, value)| wpdb.set_slot(slot, value));
        Ok(())
    })
}

/// W3 Total Cache's `$wpdb` overlooks a write that is sent while it is handling another statement.
pub fn flush_query_cache_if_nested() -> Result<()> {
    let (wpdb, flush) = (global(name!("wpdb")), name!("flush_cache"));
    let has_cache = wpdb.as_object().is_some_and(|wpdb| wpdb.class().method(flush).is_some());
    let is_due = has_cache && with_frames(|mut frames| frames.any(|frame| frame.runs_on(&wpdb)));
    if is_due { wpdb.call_method(flush, &[]).map(drop) } else { Ok(()) }
}

/// Calls a method of `$wpdb` with a statement, and neither shows nor logs its error.
pub fn quietly(method: &Str, statement: &Value) -> Result<Value> {
    let wpdb = global(name!("wpdb"));
    let was_quiet = wpdb.call_method(name!("suppress_errors"), &[&Value::TRUE])?;
    // If it was quiet, whoever made it so puts that back. That may be another fiber, which may end first.
    if was_quiet.is_truthy() {
        return wpdb.call_method(method, &[statement]);
    }
    finally(wpdb.call_method(method, &[statement]), || {
        wpdb.call_method(name!("suppress_errors"), &[&was_quiet]).map(drop)
    })
}

/// An option's row in the database, past all caches and filters. `ending` closes the statement.
pub fn stored_option(table: &Str, key: &Str, ending: &str) -> Result<Option<Str>> {
    let template = Str::concat(&[
        b"SELECT option_value FROM ",
        table.bytes(),
        b" WHERE option_name = %s LIMIT 1",
        ending.as_bytes(),
    ]);
    let statement = global(name!("wpdb")).call_method(name!("prepare"), &[&template, key])?;
    // Not get_var(), which gives null for an empty value too.
    let column = quietly(name!("get_col"), &statement)?;
    Ok(column.as_array().and_then(|column| column.get(0)?.as_str().cloned()))
}
