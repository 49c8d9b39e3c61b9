//! The host's table of sites: adding each request to it, `fastroles_sites()`, and a site's own row.

pub mod file;
mod row;

use crate::cache::board::log_once;
use crate::engine::{Array, Key, Result, Str, Value, runtime_exception};
use crate::settings;
use crate::state::request;
use crate::wordpress::identity::{installation, mode};
use crate::writeback::statements;
use serde_json::Value as Json;

/// For when WordPress comes to its role classes, whatever the mode.
pub fn start_request() -> Result<()> {
    if settings::stats_file().is_none() {
        return Ok(());
    }
    request().counted_process.set(Some(std::process::id()));
    if mode::is_on() { statements::watch_other_driver() } else { Ok(()) }
}

/// A forked process has a copy of its parent's counts.
fn is_counted() -> bool {
    request().counted_process.get().is_some_and(|id| id == std::process::id())
}

/// At the end of a request.
pub fn publish() -> Result<()> {
    if is_counted() {
        let (key, request) = (installation::row_key(), row::of_this_request());
        if let Some(Err(fault)) = file::with_table(|table| file::add(table, key, request)) {
            log_once(&format!("{} Some requests are not counted.", file::describe(&fault)));
        }
    }
    Ok(())
}

/// With this request in it. Null if there is no table.
pub fn own_row() -> Value {
    if !is_counted() {
        return Value::NULL;
    }
    let (key, request) = (installation::row_key(), row::of_this_request());
    let Some(Ok(stored)) = file::with_table(|table| table.row(key)) else { return Value::NULL };
    let row = match stored {
        Some(mut stored) => {
            stored.add(request);
            stored
        }
        None => request,
    };
    to_php(serde_json::to_value(row.into_site()).unwrap_or_default())
}

pub fn list() -> Result<Value> {
    let Some(path) = settings::stats_file() else {
        return Err(runtime_exception(&[
            "There is no table of sites. php.ini must set fastroles.stats_file to an absolute path.",
        ]));
    };
    let all = file::read_all(&path).map_err(|fault| runtime_exception(&[&file::describe(&fault)]))?;
    Ok(to_php(serde_json::to_value(all).unwrap_or_default()))
}

fn to_php(json: Json) -> Value {
    match json {
        Json::Null => Value::NULL,
        Json::Bool(flag) => flag.into(),
        Json::Number(number) => number.as_u64().into(),
        Json::String(text) => text.as_str().into(),
        Json::Array(items) => items.into_iter().map(to_php).collect::<Array>().into(),
        Json::Object(fields) => {
            let mut record = Array::new();
            for (name, field) in fields {
                record.set(Key::from(&Str::new(name.as_bytes())), to_php(field));
            }
            record.into()
        }
    }
}
