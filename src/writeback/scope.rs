//! How long a change may wait if nothing else calls for it.
//!
//! This goes by PHP's call stack: WordPress's own list of running hooks is wrong after an exception.

use super::{pending, write};
use crate::engine::{Call, Frame, Result, Value, headers_sent, is_command_line, is_ending, name, with_frames};
use crate::settings;
use crate::wordpress::{hooks, site};
use std::time::Duration;

/// Far longer than rebuilding a role takes.
const LONGEST_WAIT: Duration = Duration::from_secs(2);

#[derive(Clone, Copy, PartialEq)]
pub enum Scope {
    /// Until the end of `wp_loaded`.
    StartUp,
    /// Until the end of the outermost running hook.
    Hook,
}

/// None if a change made in `call` is to be stored at once.
pub fn of(call: &Call) -> Option<Scope> {
    if must_not_wait() || write::is_under_way() || !settings::defers_writes() || !site::Position::can_be_taken_up() {
        return None;
    }
    if call.callers().any(starts_wordpress) {
        Some(Scope::StartUp)
    } else {
        call.callers().any(is_hook).then_some(Scope::Hook)
    }
}

/// Whether the pending change may go on waiting.
pub fn is_open() -> bool {
    let is_start_up = pending::scope() == Some(Scope::StartUp);
    // An exception or the removal of callbacks can end a scope unseen.
    !must_not_wait()
        && with_frames(|mut frames| frames.any(|frame| is_hook(frame) || (is_start_up && starts_wordpress(frame))))
}

fn starts_wordpress(frame: Frame) -> bool {
    frame.name().is_none() && frame.file().is_some_and(|file| file.bytes().ends_with(b"/wp-settings.php"))
}

/// A command-line process may stay in one hook for hours, and sends no headers to end the wait.
pub fn is_overdue(after: Duration) -> bool {
    is_command_line() && pending::age().saturating_add(after) >= LONGEST_WAIT
}

/// Before a pause of about `length`, in which the change would lie idle.
pub fn before_pause(length: Duration) -> Result<Option<Value>> {
    if is_open() && !is_overdue(length) { Ok(None) } else { pending::settle().map(|_| None) }
}

fn must_not_wait() -> bool {
    headers_sent() || is_ending()
}

/// The native `has_cap()` methods run their filters themselves.
fn is_hook(frame: Frame) -> bool {
    hooks::runs_a_hook(frame) || (frame.is_native() && matches!(frame.name(), Some(b"has_cap")))
}

/// Each of WordPress's functions that run a hook ends with `array_pop()`, after the last callback.
pub fn after_array_pop(call: &Call) -> Result<()> {
    let mut callers = call.callers();
    if !callers.next().is_some_and(hooks::runs_a_hook) {
        return Ok(());
    }
    let may_end = pending::scope() == Some(Scope::Hook) || hooks::has_fired(name!("wp_loaded"));
    if may_end && !callers.any(is_hook) { pending::settle().map(drop) } else { Ok(()) }
}

#[inline(always)]
pub fn after_native_hook(call: &Call) -> Result<()> {
    if pending::scope() == Some(Scope::Hook) && !call.callers().any(is_hook) {
        pending::settle().map(drop)
    } else {
        Ok(())
    }
}
