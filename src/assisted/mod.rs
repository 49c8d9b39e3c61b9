//! Assisted mode: core's own role classes run, and their loads and writes are handed to `writeback`.
//!
//! `WP_Roles` stores by calling `update_option()`. The last callback on `pre_update_option` sees that caller,
//! takes the filtered roles, and hands back the old value, at which `update_option()` returns.

mod loads;
mod users;
mod writes;

use crate::engine::{Call, Local, Result, Str, Value, name};
use crate::wordpress::api::{core_calls, hooks};
use crate::wordpress::identity::mode;
use crate::writeback;
use std::cell::Cell;

#[derive(Default)]
pub struct State {
    /// The option on whose `pre_option_` and `default_option_` hooks our callback is.
    watched: Local<Option<Str>>,
    /// The object whose load was seen last.
    last_seen: Cell<Option<u32>>,
    /// Whether the option has had a filter. It is remembered because a filter may remove itself while it runs.
    has_met_filters: Cell<bool>,
    /// Whether `WP_Roles` has stored its roles in a way that is left to WordPress.
    pub has_met_unknown_write: Cell<bool>,
    /// A method of `WP_User` stores the capabilities and then the user level. This is true between the two, so that
    /// the call is counted only once.
    is_user_counted: Cell<bool>,
}

fn state() -> &'static State {
    &crate::state::request().assisted
}

/// Answers `get_option()` for a roles option, in either mode.
pub fn on_unserialize(call: &Call) -> Result<Option<Value>> {
    writeback::statements::on_unserialize(call);
    if mode::is_assisted() { writes::on_unserialize(call) } else { writeback::on_unserialize(call) }
}

/// For when WordPress is about to load its own role classes.
pub fn start() -> Result<()> {
    hooks::add(name!("pre_update_option"), callback(), i64::MAX, 3)?;
    hooks::add(name!("update_user_metadata"), callback(), i64::MAX, 5)?;
    hooks::add(name!("deleted_user_meta"), callback(), i64::MIN, 3)?;
    hooks::add(name!("wp_roles_init"), callback(), i64::MIN, 1)?;
    // Before core's own callback loads the other site's roles.
    hooks::add(name!("switch_blog"), callback(), 0, 1)?;
    loads::watch_current_site()
}

fn callback() -> &'static Str {
    name!("_fastroles_assist")
}

/// `_fastroles_assist()`
pub fn on_hook(call: &Call) -> Result<Value> {
    let hook = hooks::nearest(call.callers()).filter(|_| mode::is_assisted()).unwrap_or_default();
    match call.arguments() {
        [new, _, old] if hook.is_text("pre_update_option") => writes::on_pre_update(call, new, old),
        [verdict, user_id, key, value, _] if hook.is_text("update_user_metadata") && verdict.is_null() => {
            users::on_update_meta(call, user_id, key, value)
        }
        [_] if hook.is_text("switch_blog") => loads::watch_current_site().map(|()| Value::NULL),
        [_, _, key] if hook.is_text("deleted_user_meta") => {
            users::on_deleted_meta(call, key);
            Ok(Value::NULL)
        }
        [owner] if hook.is_text("wp_roles_init") => {
            loads::on_roles_init(call, owner);
            Ok(Value::NULL)
        }
        [answer, key] if hook.as_str().is_some_and(|hook| hook.bytes().starts_with(b"pre_option_")) => {
            let frames = core_calls::outside_hook(call.callers());
            // While a change waits, the old value of the next is not decoded, so this is the only sign of that call.
            if writeback::is_pending() {
                writes::before_write(frames.clone())?;
            }
            loads::before_load(frames, key)?;
            Ok(answer.clone())
        }
        [default, key] if hook.as_str().is_some_and(|hook| hook.bytes().starts_with(b"default_option_")) => {
            writes::before_write(core_calls::outside_hook(call.callers()))?;
            loads::on_default(call, default, key);
            Ok(default.clone())
        }
        _ => Ok(call.argument_or(0, &Value::NULL).clone()),
    }
}
