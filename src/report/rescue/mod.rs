//! The log line that gives a locked-out operator a command to run, in native and in assisted mode.

pub mod commands;

use crate::cache::board::log_once;
use crate::cache::role_sets;
use crate::engine::{Call, Result, Str, Value, log_even_to_stderr, name};
use crate::wordpress::api::site;

/// WordPress never tries to decode a cut-off row. It hands the text to `array_keys()`, and dies of that.
pub fn on_array_keys(call: &Call) -> Result<Option<Value>> {
    match call.arguments() {
        [roles] if roles.as_array().is_none() => on_fatal_roles(call, roles).map(|()| None),
        _ => Ok(None),
    }
}

/// Logs in every request, so that the line stands beside the fatal error that the operator will look at.
#[cold]
fn on_fatal_roles(call: &Call, roles: &Value) -> Result<()> {
    let Some(owner) = call.callers().next().and_then(|caller| caller.this()) else { return Ok(()) };
    let is_loaded = owner.declared(name!("roles")).is_some_and(|own| own.is_same(roles))
        && owner.declared(name!("use_db")).is_some_and(|flag| flag.is_truthy());
    if is_loaded
        && let Some(key) = owner.declared(name!("role_key")).and_then(Value::into_str)
        && let Some(line) = pointer(&key)?
    {
        log_even_to_stderr(&line);
    }
    Ok(())
}

/// `unserialize()` gives `false` for a damaged text, and for the one text that means `false`.
#[cold]
pub fn on_unserialized_false(call: &Call) -> Result<()> {
    if let Some((key, _)) = role_sets::being_read(call)
        && !call.argument(0).is_text("b:0;")
        && let Some(line) = pointer(&key)?
    {
        log_once(&line);
    }
    Ok(())
}

/// None for a plugin's own option whose name only ends alike.
fn pointer(key: &Str) -> Result<Option<String>> {
    let Some(id) = key.bytes().strip_suffix(b"user_roles").and_then(site::id_of_prefix) else { return Ok(None) };
    let is_network = site::is_multisite()?;
    if !is_network && id != 1 {
        return Ok(None);
    }
    let command = commands::location(is_network.then_some(id)).check_line();
    let fault = format!("The option {key} doesn't decode, so its site has no roles.");
    Ok(Some(format!("{fault} For the cause and a remedy, run: {command}")))
}
