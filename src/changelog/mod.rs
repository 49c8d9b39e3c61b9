//! `fastroles.log_changes`: one line of JSON in PHP's log for each stored change to roles or to a user's access.
//!
//! It listens to WordPress's own actions, so it also sees direct calls of `update_option()` and `update_user_meta()`.

mod line;
mod roles;
mod users;

pub use roles::note_step;

use crate::engine::{Call, Local, Result, Str, Value, name};
use crate::wordpress::hooks;

static IS_ON: Local<bool> = Local::new(false);

#[inline(always)]
pub fn is_on() -> bool {
    IS_ON.get()
}

pub fn start() -> Result<()> {
    IS_ON.set(true);
    let actions = [
        name!("added_option"),
        name!("updated_option"),
        name!("delete_option"),
        name!("deleted_option"),
        name!("added_user_meta"),
        name!("update_user_meta"),
        name!("updated_user_meta"),
        name!("delete_user_meta"),
        name!("deleted_user_meta"),
    ];
    // First, so that a listener that throws can't hide a change.
    actions.into_iter().try_for_each(|action| hooks::add(action, name!("_fastroles_log"), i64::MIN, 4))
}

/// `_fastroles_log()`
pub fn on_hook(call: &Call) -> Result<Value> {
    let hook = hooks::nearest(call.callers()).filter(|_| is_on()).unwrap_or_default();
    match (hook.as_str().map_or(&[][..], Str::bytes), call.arguments()) {
        (b"added_option", [key, new]) => roles::log_write(call, key, &Value::NULL, new),
        (b"updated_option", [key, old, new]) => roles::log_write(call, key, old, new),
        (b"delete_option", [key]) => roles::before_deletion(key),
        (b"deleted_option", [key]) => roles::log_deletion(call, key),
        (b"update_user_meta" | b"delete_user_meta", [_, user, key, _]) => users::before_write(user, key),
        (b"added_user_meta" | b"updated_user_meta", [_, user, key, new]) => users::log_write(call, user, key, new),
        (b"deleted_user_meta", [_, user, key, _]) => users::log_write(call, user, key, &Value::NULL),
        _ => Ok(()),
    }
    .map(|()| Value::NULL)
}
