//! Taking over the writes of core's `WP_Roles`.

use super::{callback, loads, state};
use crate::cache::board::log_once;
use crate::cache::role_sets;
use crate::engine::{Call, Frame, Frames, Key, Place, Result, Value, is_in_fiber, name};
use crate::report::changelog;
use crate::wordpress::api::core_calls::{self, RolesWrite, is_change};
use crate::wordpress::api::{hooks, role_arrays};
use crate::writeback::{self, Edit, RoleCall};
use fastroles_core::write::when::Event;

pub fn on_unserialize(call: &Call) -> Result<Option<Value>> {
    let Some((key, _)) = role_sets::being_read(call) else { return Ok(None) };
    // The first caller is maybe_unserialize(), and the second get_option().
    let frames = core_calls::outside_first(call.callers());
    before_write(frames.clone())?;
    let roles = writeback::on_unserialize(call)?;
    loads::note(frames, &key, roles.as_ref());
    Ok(roles)
}

/// For when `get_option()`, the first of `frames`, reads a roles option. It may be the old value for a write.
pub fn before_write(frames: Frames) -> Result<()> {
    let Some(write) = RolesWrite::of(core_calls::outside_first(frames)) else { return Ok(()) };
    if writeback::has_filters(&write.key) {
        state().has_met_filters.set(true);
    }
    put_callback_last()
}

/// A later callback could change the old value that we hand back, and core would store that.
fn is_callback_last() -> bool {
    let last =
        hooks::callbacks(name!("pre_update_option")).get(i64::MAX).and_then(Value::into_array).unwrap_or_default();
    let mut ids = last.iter().rev().map(|(id, _)| id.as_bytes().unwrap_or_default());
    ids.find(|id| *id != writeback::callback().bytes()) == Some(callback().bytes())
}

fn put_callback_last() -> Result<()> {
    if is_callback_last() {
        return Ok(());
    }
    hooks::remove(name!("pre_update_option"), callback(), i64::MAX)?;
    hooks::add(name!("pre_update_option"), callback(), i64::MAX, 3)
}

/// Gives the value for `update_option()` to go on with: `old` if the write is ours to make.
pub fn on_pre_update(call: &Call, new: &Value, old: &Value) -> Result<Value> {
    let Some(write) = RolesWrite::of(core_calls::outside_hook(call.callers())) else { return Ok(new.clone()) };
    // Our write runs inside this hook, with the option's filters taken off. Other fibers must not meet that.
    if is_in_fiber() {
        return leave_to_core(&write, new);
    }
    if !write.can_be_taken_over() || !stores_its_roles(&write, new) {
        state().has_met_unknown_write.set(true);
        log_once(
            "This WordPress stores roles in a way that this build doesn't recognise. \
             Those writes are made as on stock, so repeating them is not avoided. Update fastroles.",
        );
        return leave_to_core(&write, new);
    }
    if !is_callback_last() {
        return leave_to_core(&write, new);
    }
    note_intent(&write)?;
    if role_arrays::is_equal(new, old) {
        writeback::count_call(write.callers);
        return Ok(old.clone());
    }
    // On stock this filter has ended before the write's hooks fire, so `doing_filter()` must not show it to them.
    let running = Place::global(name!("wp_current_filter"));
    running.pop();
    let is_taken = store(&write, new, old)?;
    running.push(name!("pre_update_option"));
    Ok(if is_taken { old } else { new }.clone())
}

/// False if the write is left to core.
fn store(write: &RolesWrite, new: &Value, old: &Value) -> Result<bool> {
    writeback::make_way_for(&write.owner, &write.key, || None)?;
    let new = &redo_if_overtaken(write, new, old)?;
    let note = |old: &Value, edit: Edit| {
        if changelog::is_on() { changelog::note_edit(write.callers.clone(), old, edit) } else { Ok(()) }
    };
    let step = match writeback::pending_array().zip(new.as_array()) {
        Some((pending, new)) => {
            let (path, value) = role_arrays::narrowest_edit(&pending, new);
            let edit = Edit { path: &path.iter().collect::<Vec<_>>(), value: value.as_ref() };
            note(&pending, edit)?;
            writeback::step_to(new, &pending, edit)?
        }
        None => note(old, Edit { path: &[], value: Some(new) }).map(|()| None)?,
    };
    let (callers, autoload) = (write.callers.clone(), write.asks_for_autoload());
    with_edit(write, |edit| {
        writeback::try_store(
            &RoleCall { callers, owner: &write.owner, key: &write.key, roles: new, edit, autoload },
            step,
        )
    })
}

/// The object's roles, if the running call's edit has been lost from them. That happens when earlier changes are
/// written in the middle of this call, and a listener of that write changes or reloads the roles.
fn overtaking_roles(write: &RolesWrite) -> Option<Value> {
    write.owner.declared(name!("roles")).filter(|roles| writeback::is_unchanged(&write.owner, &write.key, roles))
}

/// On stock that listener came before this call, so the call's edit is made again on what the listener left.
fn redo_if_overtaken(write: &RolesWrite, new: &Value, old: &Value) -> Result<Value> {
    let Some((mut roles, (old, edited))) = overtaking_roles(write).zip(old.as_array().zip(new.as_array())) else {
        return Ok(new.clone());
    };
    let (path, value) = role_arrays::narrowest_edit(old, edited);
    let has_role = |role| roles.has_offset(role);
    match &path[..] {
        [] => return Ok(new.clone()),
        // Then the old value was read after that other change, and the difference is its undoing.
        _ if !state().has_met_filters.get() && !is_asked_for(write, &path) => return Ok(new.clone()),
        [role, _, ..] if !has_role(role)? => {}
        _ => Place::variable(&mut roles).edit(&path.iter().collect::<Vec<_>>(), value.as_ref())?,
    }
    write.owner.set_declared(name!("roles"), roles.clone());
    Ok(roles)
}

/// Whether `path` leads to the role or the capability that the running call names.
fn is_asked_for(write: &RolesWrite, path: &[Value]) -> bool {
    let Some(method) = changing_method(write) else { return true };
    let is_named = |index, key: &Value| method.parameter(index).is_some_and(|named| Key::of(&named) == Key::of(key));
    match (method.name(), path) {
        (Some(b"add_cap" | b"remove_cap"), [role, _, cap]) => is_named(0, role) && is_named(1, cap),
        (Some(b"add_role" | b"remove_role"), [role]) => is_named(0, role),
        _ => false,
    }
}

/// Whether the method passed `$this->roles`. Once a filter has had the value, or a destructor has changed the roles
/// again, that can only be assumed.
fn stores_its_roles(write: &RolesWrite, new: &Value) -> bool {
    let roles = write.owner.declared(name!("roles")).unwrap_or_default();
    roles.is_same(new)
        || writeback::pending_array().is_some_and(|pending| pending.is_same(&roles))
        || overtaking_roles(write).is_some()
        || state().has_met_filters.get()
        || writeback::has_filters(&write.key)
}

fn leave_to_core(write: &RolesWrite, new: &Value) -> Result<Value> {
    writeback::before(Event::OptionIsUsed)?;
    writeback::forget_load(&write.owner);
    Ok(new.clone())
}

/// The public method that has led to this write.
fn changing_method<'a>(write: &RolesWrite<'a>) -> Option<Frame<'a>> {
    let methods = write.callers.clone().take_while(|frame| frame.runs_on(&write.owner));
    methods.filter(|frame| core_calls::roles_object(*frame).is_some()).find(|frame| frame.name().is_some_and(is_change))
}

/// Gives `take` what the call asks for, from the arguments of the method that is running.
fn with_edit<T>(write: &RolesWrite, take: impl FnOnce(Option<Edit>) -> T) -> T {
    let Some(method) = changing_method(write) else { return take(None) };
    let [role, cap, grant] = [0, 1, 2].map(|index| method.parameter(index).unwrap_or_default());
    let (role_path, cap_path): (&[&Value], &[&Value]) = (&[&role], &[&role, name!("capabilities"), &cap]);
    match method.name() {
        Some(b"add_cap") => take(Some(Edit { path: cap_path, value: Some(&grant) })),
        Some(b"remove_cap") => take(Some(Edit { path: cap_path, value: None })),
        Some(b"remove_role") => take(Some(Edit { path: role_path, value: None })),
        _ => take(added_role(write, &role).as_ref().map(|added| Edit { path: role_path, value: Some(added) })),
    }
}

fn note_intent(write: &RolesWrite) -> Result<()> {
    with_edit(write, |edit| match edit {
        // A grant shows in the roles themselves.
        Some(edit) if edit.value.is_none() || edit.path.len() == 1 => {
            writeback::note_intent(write.callers.clone(), &write.owner, edit)
        }
        _ => Ok(()),
    })
}

fn added_role(write: &RolesWrite, role: &Value) -> Option<Value> {
    write.owner.declared(name!("roles"))?.as_array()?.get(Key::of(role)?)
}
