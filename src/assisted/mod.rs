//! Assisted mode: core's own role classes run, and their loads and writes are handed to `writeback`.
//!
//! `WP_Roles` stores by calling `update_option()`. The last callback on `pre_update_option` sees that caller,
//! takes the filtered roles, and hands back the old value, at which `update_option()` returns.

mod loads;
mod users;
mod writes;

pub use writes::has_met_unknown_write;

use crate::engine::{Call, Intercept, Result, Str, Value, intercept, name};
use crate::wordpress::{hooks, mode};
use crate::{rescue, writeback};

/// Answers `get_option()` for a roles option, in either mode.
pub static UNSERIALIZE: [&Intercept; 1] = [intercept!("unserialize", when mode::is_on(), around |call| {
    if mode::is_assisted() { writes::on_unserialize(call) } else { writeback::on_unserialize(call) }
}, rescue::on_unserialized_false)];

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
        [default, key] if hook.as_str().is_some_and(|hook| hook.bytes().starts_with(b"default_option_")) => {
            loads::on_default(call, default, key);
            Ok(default.clone())
        }
        _ => Ok(call.argument_or(0, &Value::NULL).clone()),
    }
}
