//! What the running code is in the middle of.
//!
//! This goes by PHP's call stack, because WordPress's own list of running hooks is wrong after an exception.

use crate::engine::{Array, Frame, Frames, Function, Result, Value, global, is_ending, name, with_frames};
use crate::wordpress::api::hooks;
use fastroles_core::write::when::Scope;

/// The files that fire `admin_init` after they have loaded WordPress.
const ADMIN_ENTRIES: [&[u8]; 3] = [b"/wp-admin/admin.php", b"/wp-admin/admin-ajax.php", b"/wp-admin/admin-post.php"];

pub fn of(frames: Frames) -> Scope {
    if is_ending() {
        // A destructor or another extension may be running the request's last code.
        let mut hooks = frames.skip_while(|frame| !is_hook(*frame));
        return if hooks.any(|frame| frame.name() == Some(b"shutdown_action_hook")) {
            Scope::Hook
        } else {
            Scope::Outside
        };
    }
    let mut scope = Scope::Outside;
    for frame in frames {
        if is_hook(frame) {
            if frame.parameter(0).is_some_and(|hook| hook.is_text("wp_loaded") || hook.is_text("admin_init")) {
                return Scope::StartUp;
            }
            scope = Scope::Hook;
        } else if starts_wordpress(frame) {
            return Scope::StartUp;
        }
    }
    scope
}

fn starts_wordpress(frame: Frame) -> bool {
    let (None, Some(file)) = (frame.name(), frame.file()) else { return false };
    (file.bytes().ends_with(b"/wp-settings.php") && !hooks::has_fired(name!("wp_loaded")))
        || (ADMIN_ENTRIES.iter().any(|entry| file.bytes().ends_with(entry)) && !hooks::has_fired(name!("admin_init")))
}

/// The native `has_cap()` methods run their filters themselves.
fn is_hook(frame: Frame) -> bool {
    hooks::runs_a_hook(frame) || (frame.is_native() && matches!(frame.name(), Some(b"has_cap")))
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
fn output_buffers() -> Result<Array> {
    Function::find(name!("ob_get_status"))
        .map_or(Ok(Array::new()), |status| Ok(status.call(&[&Value::TRUE])?.to_array()))
}

pub fn top_buffer_has_callback() -> Result<bool> {
    let name = output_buffers()?.values().last().and_then(|top| top.to_array().get(name!("name")));
    Ok(name.is_some_and(|name| !name.is_text("default output handler")))
}

/// Whether any `echo` may run a callback written in PHP.
pub fn has_chunked_callback() -> Result<bool> {
    let is_chunked = |buffer: Array| buffer.has_truthy(name!("type")) && buffer.has_truthy(name!("chunk_size"));
    Ok(output_buffers()?.values().filter_map(Value::into_array).any(is_chunked))
}
