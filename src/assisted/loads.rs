//! Seeing what core's `WP_Roles` loads, since its changes are measured against that.

use super::{callback, state};
use crate::cache::role_sets;
use crate::engine::{Call, Frames, Object, Result, Str, Value, global, name};
use crate::wordpress::api::{core_calls, hooks, site, wpdb};
use crate::writeback;
use fastroles_core::write::when::Event;

/// Notes a load. `frames` start with its `get_option()`, and `roles` are None if WordPress is to decode them
/// itself.
pub fn note(frames: Frames, key: &Value, roles: Option<&Value>) {
    let Some(owner) = loading_object(frames) else { return };
    state().last_seen.set(Some(owner.id()));
    match roles {
        Some(roles) => writeback::note_load(&owner, key, roles),
        None => writeback::forget_load(&owner),
    }
}

fn loading_object(mut frames: Frames) -> Option<Object> {
    if frames.next()?.function_name() == Some(b"get_option") { core_calls::roles_object(frames.next()?) } else { None }
}

/// If a filter answers a load with no roles, nothing further shows that load. So each is noted as such at first.
pub fn before_load(frames: Frames, key: &Value) -> Result<()> {
    let Some(owner) = loading_object(frames.clone()) else { return Ok(()) };
    // A method that changes the roles may only be comparing them with the option.
    if core_calls::changing_roles(frames).is_some() {
        return Ok(());
    }
    writeback::before(Event::OptionIsUsed)?;
    role_sets::forget_decoded();
    state().last_seen.set(None);
    writeback::note_load(&owner, key, &Value::FALSE);
    Ok(())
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

/// A load that finds no row, or that a filter answers, decodes nothing. Only the option's filters show it.
pub fn watch_current_site() -> Result<()> {
    if wpdb::options_table().is_none() {
        return Ok(());
    }
    let key = site::prefixed(&global(name!("wpdb")), None, "user_roles")?;
    let hooks_of =
        |key: &Str| [&b"pre_option_"[..], b"default_option_"].map(|start| Str::concat(&[start, key.bytes()]));
    for hook in state().watched.take().iter().flat_map(hooks_of) {
        hooks::remove(&hook, callback(), i64::MAX)?;
    }
    state().watched.set(Some(key.clone()));
    hooks_of(&key).iter().try_for_each(|hook| hooks::add(hook, callback(), i64::MAX, 2))
}

pub fn on_default(call: &Call, default: &Value, key: &Value) {
    role_sets::forget_decoded();
    note(core_calls::outside_hook(call.callers()), key, Some(default));
}
