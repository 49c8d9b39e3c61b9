//! The methods of `WP_Roles` that change the role set.

use super::{ROLE_KEY, ROLE_NAMES, ROLE_OBJECTS, ROLES, USE_DB};
use crate::classes::{is_equal, role};
use crate::engine::{Array, Call, Key, Object, Result, Value, call, name};
use crate::report::changelog;
use crate::wordpress::identity::release;
use crate::writeback::{self, Edit, RoleCall};

pub fn add_role(
    native_call: &Call,
    this: &Object,
    role: &Value,
    display_name: &Value,
    capabilities: &Value,
) -> Result<Value> {
    make_way(this, |roles| Key::of(role).is_some_and(|role| roles.has(role)))?;
    if !role.is_truthy() || this.get_quietly(&ROLES)?.has_offset(role)? {
        return Ok(Value::NULL);
    }
    let is_list = release::has(release::LISTS) && call(name!("wp_is_numeric_array"), &[capabilities])?.is_truthy();
    let capabilities =
        if is_list { call(name!("array_fill_keys"), &[capabilities, &Value::TRUE])? } else { capabilities.clone() };
    let entry = Array::record([(name!("name"), display_name.clone()), (name!("capabilities"), capabilities.clone())]);
    let edit = Edit { path: &[role], value: Some(&entry) };
    note_intent(native_call, this, edit)?;
    edit_and_store(native_call, this, edit, release::has(release::AUTOLOAD))?;
    this.place(&ROLE_OBJECTS).assign(&[role], &*role::new(role.clone(), capabilities)?)?;
    this.place(&ROLE_NAMES).assign(&[role], display_name)?;
    this.get(&ROLE_OBJECTS)?.offset(role)
}

pub fn remove_role(native_call: &Call, this: &Object, role: &Value) -> Result<()> {
    let edit = Edit { path: &[role], value: None };
    make_way(this, |roles| edit.is_idle_in(roles))?;
    note_intent(native_call, this, edit)?;
    if !this.get_quietly(&ROLE_OBJECTS)?.has_offset(role)? {
        return Ok(());
    }
    this.place(&ROLE_OBJECTS).unset(&[role])?;
    this.place(&ROLE_NAMES).unset(&[role])?;
    edit_and_store(native_call, this, edit, false)?;
    if is_equal(release::STRICT_ROLES, &call(name!("get_option"), &[name!("default_role")])?, role)? {
        call(name!("update_option"), &[name!("default_role"), name!("subscriber")])?;
    }
    Ok(())
}

#[inline(always)]
pub fn add_cap(call: &Call, this: &Object, role: &Value, cap: &Value, grant: &Value) -> Result<()> {
    let edit = Edit { path: &[role, name!("capabilities"), cap], value: Some(grant) };
    make_way(this, |roles| edit.is_idle_in(roles))?;
    if !this.get_quietly(&ROLES)?.has_offset(role)? {
        return Ok(());
    }
    edit_and_store(call, this, edit, false)
}

#[inline(always)]
pub fn remove_cap(call: &Call, this: &Object, role: &Value, cap: &Value) -> Result<()> {
    let edit = Edit { path: &[role, name!("capabilities"), cap], value: None };
    make_way(this, |roles| edit.is_idle_in(roles))?;
    note_intent(call, this, edit)?;
    if !this.get_quietly(&ROLES)?.has_offset(role)? {
        return Ok(());
    }
    edit_and_store(call, this, edit, false)
}

fn uses_db(this: &Object) -> bool {
    this.slot(USE_DB.slot).is_some_and(|flag| flag.is_truthy())
}

#[inline(always)]
fn make_way(this: &Object, changes_nothing: impl FnOnce(&Array) -> bool) -> Result<()> {
    if !writeback::is_pending() || !uses_db(this) {
        return Ok(());
    }
    let is_idle = || this.peek(&ROLES).and_then(Value::into_array).filter(changes_nothing);
    this.slot(ROLE_KEY.slot).map_or(Ok(()), |key| writeback::make_way_for(this, &key, is_idle))
}

fn note_intent(call: &Call, this: &Object, edit: Edit) -> Result<()> {
    if uses_db(this) { writeback::note_intent(call.callers(), this, edit) } else { Ok(()) }
}

#[inline(always)]
fn edit_and_store(call: &Call, this: &Object, edit: Edit, autoload: bool) -> Result<()> {
    // A subclass could run code of its own in the middle of the edit, so its roles are looked at afterwards.
    let step = writeback::before_edit(|| this.peek(&ROLES), edit)?;
    if changelog::is_on() && uses_db(this) {
        changelog::note_edit(call.callers(), &this.slot(ROLES.slot).unwrap_or_default(), edit)?;
    }
    this.place(&ROLES).edit(edit.path, edit.value)?;
    if !this.get(&USE_DB)?.is_truthy() {
        return Ok(());
    }
    let (key, roles) = (&this.get(&ROLE_KEY)?, &this.get(&ROLES)?);
    writeback::store(&RoleCall { callers: call.callers(), owner: this, key, roles, edit: Some(edit), autoload }, step)
}
