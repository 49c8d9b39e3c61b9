//! The log line that gives a locked-out operator a command to run, in native and in assisted mode.

pub mod command;

use crate::cache::board::log_once;
use crate::cache::role_sets;
use crate::engine::{Call, Result, Str, Value, log_even_to_stderr, name};
use crate::wordpress::api::site;
use command::Start;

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
    match owner.declared(name!("role_key")).and_then(Value::into_str).filter(|_| is_loaded) {
        Some(key) => pointer(&key).map(|line| line.as_deref().map_or((), log_even_to_stderr)),
        None => Ok(()),
    }
}

/// `unserialize()` gives `false` for a damaged text, and for the one text that means `false`.
#[cold]
pub fn on_unserialized_false(call: &Call) -> Result<()> {
    match role_sets::being_read(call).filter(|_| !call.argument(0).is_text("b:0;")) {
        Some((key, _)) => pointer(&key).map(|line| line.as_deref().map_or((), log_once)),
        None => Ok(()),
    }
}

/// None for a plugin's own option whose name only ends alike.
fn pointer(key: &Str) -> Result<Option<String>> {
    let Some(id) = key.bytes().strip_suffix(b"user_roles").and_then(site::id_of_prefix) else { return Ok(None) };
    let is_network = site::is_multisite()?;
    Ok((is_network || id == 1).then(|| {
        let command = command::running(is_network.then_some(id), Start::Bare, "print_r(fastroles_check());");
        format!("The option {key} doesn't decode, so its site has no roles. For the cause and a remedy, run: {command}")
    }))
}
