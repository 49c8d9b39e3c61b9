//! The WordPress hooks that settle a change. They are there only while one is pending.

use super::change::hook_name;
use super::scope::Scope;
use super::{pending, write};
use crate::engine::{Call, Local, Result, Str, Value, call, is_ending, name};
use crate::wordpress::{hooks, option_cache};

static HAS_SHUTDOWN_FUNCTION: Local<bool> = Local::new(false);

pub fn callback() -> &'static Str {
    name!("_fastroles_on_hook")
}

/// With priorities. Only the first and the last can be left in mid-run without `WP_Hook` skipping another.
fn watched(key: &Str) -> [(Str, i64); 7] {
    [
        (hook_name("pre_option_", key), i64::MAX),
        (name!("alloptions").clone(), i64::MIN),
        (name!("query").clone(), i64::MAX),
        (name!("switch_blog").clone(), i64::MIN),
        (name!("pre_http_request").clone(), i64::MAX),
        (name!("shutdown").clone(), i64::MIN),
        // The end of a hook is seen only if it has a callback.
        (name!("wp_loaded").clone(), i64::MAX),
    ]
}

pub fn start(key: &Str, scope: Scope) -> Result<()> {
    for (hook, priority) in
        watched(key).iter().filter(|(hook, _)| scope == Scope::StartUp || !hook.is_text("wp_loaded"))
    {
        hooks::add(hook, callback(), *priority, 1)?;
        if *priority == i64::MIN {
            hooks::move_to_front(hook, callback(), *priority)?;
        }
    }
    if !HAS_SHUTDOWN_FUNCTION.replace(true) {
        call(name!("register_shutdown_function"), &[callback()])?;
    }
    Ok(())
}

pub fn stop(key: &Str) -> Result<()> {
    watched(key).iter().try_for_each(|(hook, priority)| hooks::remove(hook, callback(), *priority))
}

/// `_fastroles_on_hook()`
pub fn on_hook(call: &Call) -> Result<Value> {
    let value = call.argument_or(0, &Value::NULL).clone();
    let hook = hooks::nearest(call.callers()).unwrap_or_default();
    match hook.as_str().map(Str::bytes) {
        Some(b"pre_update_option") => return write::on_pre_update(call),
        Some(b"alloptions") => return on_autoloaded_options(call, value),
        Some(b"query") => pending::before_statement(&value)?,
        Some(b"wp_loaded") => {}
        None | Some(b"shutdown") if is_ending() => super::END_REQUEST.iter().try_for_each(|step| step())?,
        _ => drop(pending::settle()?),
    }
    Ok(value)
}

/// Core loads them for every option it reads, and reaches the roles only through `get_option()`.
fn on_autoloaded_options(call: &Call, options: Value) -> Result<Value> {
    let mut callers = call.callers().skip_while(|frame| !matches!(frame.function_name(), Some(b"wp_load_alloptions")));
    let files = callers.next().and_then(|core| core.file()).zip(callers.next().and_then(|caller| caller.file()));
    let is_core = files.is_some_and(|(core, caller)| {
        let folder = core.bytes().strip_suffix(b"option.php").unwrap_or(core.bytes());
        caller.bytes().starts_with(folder)
    });
    let Some((key, _)) = pending::target().filter(|_| !is_core) else { return Ok(options) };
    pending::settle()?;
    let cached = option_cache::autoloaded(false)?;
    let Some((mut options, cached)) = options.as_array().cloned().zip(cached.as_array()) else { return Ok(options) };
    match cached.get(&key) {
        Some(stored) => options.set(&key, stored),
        None => options.remove(&key),
    }
    Ok(options.into())
}
