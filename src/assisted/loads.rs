//! Seeing what core's `WP_Roles` loads, since its changes are measured against that.

use super::{callback, state};
use crate::cache::role_sets;
use crate::engine::{Call, Frames, Result, Str, Value, global, name};
use crate::wordpress::api::{core_calls, hooks, site, wpdb};
use crate::writeback;

/// Notes a load. `frames` start with its `get_option()`, and `roles` are None if WordPress is to decode them
/// itself.
pub fn note(mut frames: Frames, key: &Value, roles: Option<&Value>) {
    let is_get_option = frames.next().is_some_and(|frame| frame.function_name() == Some(b"get_option"));
    let Some(owner) = frames.next().filter(|_| is_get_option).and_then(core_calls::roles_object) else { return };
    state().last_seen.set(Some(owner.id()));
    match roles {
        Some(roles) => writeback::note_load(&owner, key, roles),
        None => writeback::forget_load(&owner),
    }
}

/// We don't see every load: one through `get_blog_option()` is missed, for example. After such a load, what the
/// object loaded earlier is forgotten.
pub fn on_roles_init(call: &Call, owner: &Value) {
    let (Some(owner), seen) = (owner.as_object(), state().last_seen.take()) else { return };
    // A plugin may call init_roles() without loading anything.
    let is_load = core_calls::outside_hook(call.callers()).nth(1).is_some_and(|caller| caller.runs_on(owner));
    if is_load && seen != Some(owner.id()) {
        writeback::forget_load(owner);
    }
}

/// A load that finds no row decodes nothing. Only the filter on the option's default shows it.
pub fn watch_current_site() -> Result<()> {
    if wpdb::options_table().is_none() {
        return Ok(());
    }
    let key = site::prefixed(&global(name!("wpdb")), None, "user_roles")?;
    let hook = Str::concat(&[b"default_option_", key.bytes()]);
    state().watched.take().map_or(Ok(()), |earlier| hooks::remove(&earlier, callback(), i64::MAX))?;
    state().watched.set(Some(hook.clone()));
    hooks::add(&hook, callback(), i64::MAX, 2)
}

pub fn on_default(call: &Call, default: &Value, key: &Value) {
    role_sets::forget_decoded();
    note(core_calls::outside_hook(call.callers()), key, Some(default));
}
