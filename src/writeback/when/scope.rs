//! How long a change may wait if no event calls for it: to the end of start-up, or of the outermost hook.
//!
//! This goes by PHP's call stack, because WordPress's own list of running hooks is wrong after an exception.

use crate::engine::{Array, Frame, Function, Result, Value, global, is_command_line, is_ending, name, with_frames};
use crate::state::request;
use crate::wordpress::api::hooks;
use std::time::Duration;

/// Far longer than rebuilding a role takes.
const LONGEST_WAIT: Duration = Duration::from_secs(2);

/// The files that fire `admin_init` after they have loaded WordPress.
const ADMIN_ENTRIES: [&[u8]; 3] = [b"/wp-admin/admin.php", b"/wp-admin/admin-ajax.php", b"/wp-admin/admin-post.php"];

/// Whether a change may wait while these frames are running.
pub fn may_wait<'a>(mut frames: impl Iterator<Item = Frame<'a>>) -> bool {
    if is_ending() {
        // A destructor or another extension may be running the request's last code.
        return frames.skip_while(|frame| !is_hook(*frame)).any(|frame| frame.name() == Some(b"shutdown_action_hook"));
    }
    frames.any(|frame| is_hook(frame) || starts_wordpress(frame))
}

/// Start-up lasts to the end of `wp_loaded`, or of `admin_init` where that hook will run.
pub fn is_start_up<'a>(mut frames: impl Iterator<Item = Frame<'a>>) -> bool {
    let is_last_hook = |hook: Value| hook.is_text("wp_loaded") || hook.is_text("admin_init");
    frames.any(|frame| starts_wordpress(frame) || hooks::nearest([frame].into_iter()).is_some_and(is_last_hook))
}

fn starts_wordpress(frame: Frame) -> bool {
    let Some(file) = frame.name().is_none().then(|| frame.file()).flatten() else { return false };
    (file.bytes().ends_with(b"/wp-settings.php") && !hooks::has_fired(name!("wp_loaded")))
        || (ADMIN_ENTRIES.iter().any(|entry| file.bytes().ends_with(entry)) && !hooks::has_fired(name!("admin_init")))
}

/// The native `has_cap()` methods run their filters themselves.
fn is_hook(frame: Frame) -> bool {
    hooks::runs_a_hook(frame) || (frame.is_native() && matches!(frame.name(), Some(b"has_cap")))
}

/// Whether the pending change may go on waiting for `pause`. An exception can end a hook unseen, and a
/// command-line process may stay in one hook for hours.
pub fn may_go_on_waiting(pause: Duration) -> bool {
    let age = || request().writes.read(|state| state.pending().map_or(Duration::ZERO, |batch| batch.since.elapsed()));
    with_frames(|frames| may_wait(frames)) && !(is_command_line() && age().saturating_add(pause) >= LONGEST_WAIT)
}

/// Whether the running code is the database layer's or the object cache's own, such as a probe of a server.
pub fn is_storage_layer() -> bool {
    let layers = [name!("wpdb"), name!("wp_object_cache")].map(global);
    let is_layer = |frame: Frame| layers.iter().any(|layer| frame.runs_on(layer));
    with_frames(|frames| frames.take_while(|frame| !is_hook(*frame)).any(is_layer))
}

/// Whether the database layer is setting up a connection.
pub fn is_connecting() -> bool {
    with_frames(|frames| frames.take_while(|frame| !is_hook(*frame)).any(|frame| frame.name() == Some(b"db_connect")))
}

/// Whether the running statement is the options API's own, and not that of a callback on one of its hooks.
pub fn is_options_api() -> bool {
    let is_other_hook = |frame: &Frame| hooks::nearest([*frame].into_iter()).is_some_and(|hook| !hook.is_text("query"));
    let is_api =
        |frame: Frame| matches!(frame.function_name(), Some(b"update_option" | b"add_option" | b"delete_option"));
    with_frames(|frames| frames.take_while(|frame| !is_other_hook(frame)).any(is_api))
}

/// The open output buffers as `ob_get_status()` describes them, outermost first.
pub fn output_buffers() -> Result<Array> {
    Function::find(name!("ob_get_status"))
        .map_or(Ok(Array::new()), |status| Ok(status.call(&[&Value::TRUE])?.to_array()))
}

pub fn has_callback(buffer: &Value) -> bool {
    buffer.to_array().get(name!("name")).is_some_and(|name| !name.is_text("default output handler"))
}

/// Whether any `echo` may run a callback written in PHP.
pub fn has_chunked_callback() -> Result<bool> {
    let is_chunked = |buffer: Array| buffer.has_truthy(name!("type")) && buffer.has_truthy(name!("chunk_size"));
    Ok(output_buffers()?.values().filter_map(Value::into_array).any(is_chunked))
}
