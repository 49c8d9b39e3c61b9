//! `fastroles.log_changes`: one line of JSON in PHP's log for each stored change to roles or to a user's access.
//!
//! It listens to WordPress's own actions, so it also sees direct calls of `update_option()` and `update_user_meta()`.

mod authors;
mod difference;
mod line;
mod roles;
mod users;

use crate::engine::{Array, Call, Frames, Local, Result, Str, Value, name};
use crate::state::request;
use crate::wordpress::api::hooks;
use crate::writeback::Edit;

#[derive(Default)]
pub struct State {
    /// The old roles as the coming write's hooks get them, after the option's filters, and as they are stored.
    before: Local<(Value, Value)>,
    /// By place: the value that was put there, and its author. A place is a role, or a role's name or capability.
    notes: Local<Array>,
    /// The author of a direct edit of the array, which is stored by whoever makes the next call.
    last_author: Local<Array>,
    /// The user, key and value of each meta row that is being written, by its id. WordPress's actions lack some.
    meta_rows: Local<Array>,
}

fn state() -> &'static State {
    &request().change_log
}

#[inline(always)]
pub fn is_on() -> bool {
    request().lasting.logs_changes.get()
}

pub fn start(is_wanted: bool) -> Result<()> {
    request().lasting.logs_changes.set(is_wanted);
    if !is_wanted {
        return Ok(());
    }
    let actions = [
        name!("add_option"),
        name!("update_option"),
        name!("delete_option"),
        name!("deleted_option"),
        name!("added_user_meta"),
        name!("update_user_meta"),
        name!("updated_user_meta"),
        name!("delete_user_meta"),
        name!("deleted_user_meta"),
    ];
    actions.into_iter().try_for_each(listen_to)
}

/// First, so that a listener that throws or changes roles can't hide a change or put it out of order.
fn listen_to(action: &Str) -> Result<()> {
    hooks::add(action, name!("_fastroles_log"), i64::MIN, 4)
}

/// Comes before `edit` is made in `roles`. With an empty path its value is the whole new set.
pub fn note_edit(callers: Frames, roles: &Value, edit: Edit) -> Result<()> {
    roles::watch()?;
    authors::note_edit(callers, roles, edit)
}

/// `_fastroles_log()`
pub fn on_hook(call: &Call) -> Result<Value> {
    if !is_on() {
        return Ok(Value::NULL);
    }
    let hook = hooks::nearest(call.callers()).unwrap_or_default();
    match (hook.as_str().map_or(&[][..], Str::bytes), call.arguments()) {
        (b"add_option" | b"delete_option", [key, ..]) => roles::before_write(key, &Value::NULL),
        (b"update_option", [key, old, _]) => roles::before_write(key, old),
        (b"deleted_option", [key]) => roles::after_write(call, key, &Value::NULL, &Value::NULL),
        (b"update_user_meta" | b"delete_user_meta", [rows, _, key, _]) => users::before_write(call, rows, key),
        (b"added_user_meta", [_, user, key, new]) => users::log(call, user, key, &Value::NULL, new),
        (b"updated_user_meta", [row, _, key, new]) => users::after_write(call, row, key, new),
        (b"deleted_user_meta", [rows, _, key, _]) => users::after_write(call, rows, key, &Value::NULL),
        (hook, [key, new]) if hook.starts_with(b"add_option_") => roles::after_write(call, key, &Value::NULL, new),
        (hook, [old, new, key]) if hook.starts_with(b"update_option_") => roles::after_write(call, key, old, new),
        _ => Ok(()),
    }?;
    Ok(Value::NULL)
}
