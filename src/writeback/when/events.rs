//! Every event at which a pending change is stored. `docs/writes.md` has the same list for users.

use super::connection::{before_statement, note_statement};
use super::settling::{self, settle};
use super::{reads, scope};
use crate::engine::{Call, Result, Str, Value, is_ending};
use crate::state::request;
use crate::wordpress::api::hooks;
use crate::writeback::how;
use crate::writeback::state::is_pending;
use std::time::Duration;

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
            if request().writes.read(|state| state.known.sql.needs_filter) {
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

pub fn settle_if(is_due: bool) -> Result<()> {
    if is_due { settle().map(drop) } else { Ok(()) }
}

fn settle_before(is_due: bool) -> Result<Option<Value>> {
    settle_if(is_due).map(|()| None)
}

/// The response is sent, or another program starts.
pub fn on_leaving(_: &Call) -> Result<Option<Value>> {
    settle_before(true)
}

/// Another program may go on to read the roles, or to rely on them.
pub fn on_call_out(_: &Call) -> Result<Option<Value>> {
    settle_before(!scope::is_storage_layer())
}

pub fn on_open(call: &Call) -> Result<Option<Value>> {
    let path = call.arguments().first().and_then(Value::as_str).map_or(&[][..], Str::bytes);
    let starts_with = |scheme: &[u8]| path.get(..scheme.len()).is_some_and(|start| start.eq_ignore_ascii_case(scheme));
    if starts_with(b"http://") || starts_with(b"https://") { on_call_out(call) } else { Ok(None) }
}

pub fn on_sleep(call: &Call) -> Result<Option<Value>> {
    before_pause(Duration::from_secs(number(call, 0)))
}

pub fn on_usleep(call: &Call) -> Result<Option<Value>> {
    before_pause(Duration::from_micros(number(call, 0)))
}

pub fn on_wait(_: &Call) -> Result<Option<Value>> {
    before_pause(Duration::ZERO)
}

/// With a chunk size, any `echo` may run the buffer's callback.
pub fn on_ob_start(call: &Call) -> Result<Option<Value>> {
    settle_before(number(call, 1) > 0 && has_listeners())
}

fn number(call: &Call, index: usize) -> u64 {
    call.arguments().get(index).and_then(Value::as_int).map_or(0, |number| number.max(0).unsigned_abs())
}

fn before_pause(pause: Duration) -> Result<Option<Value>> {
    settle_before(!scope::may_go_on_waiting(pause) && !scope::is_storage_layer())
}

/// If the change were stored from inside an output callback, a listener's `ob_start()` would be a fatal error. So
/// it is stored before such a callback can run.
pub fn on_output_callback(_: &Call) -> Result<Option<Value>> {
    settle_before(
        has_listeners() && scope::output_buffers()?.values().last().is_some_and(|top| scope::has_callback(&top)),
    )
}

fn has_listeners() -> bool {
    request().writes.read(|state| state.pending().is_some_and(|batch| batch.circumstances.listeners.are_any()))
}

/// This is how the end of a hook is seen: `do_action()` and its kin call `array_pop()` after their last callback.
pub fn after_array_pop(call: &Call) -> Result<()> {
    let mut callers = call.callers();
    settle_if(callers.next().is_some_and(hooks::runs_a_hook) && !scope::may_wait(callers))
}

/// For the hooks that the native classes run themselves.
#[inline(always)]
pub fn after_native_hook(call: &Call) -> Result<()> {
    settle_if(is_pending() && !scope::may_wait(call.callers()))
}
