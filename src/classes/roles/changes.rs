//! The methods of `WP_Roles` that change the role set.

use super::{CLASS, ROLE_KEY, ROLE_NAMES, ROLE_OBJECTS, ROLES, USE_DB};
use crate::classes::{is_equal, role};
use crate::engine::{Array, Call, Key, Object, Result, Value, call, name};
use crate::wordpress::release;
use crate::writeback;

pub fn add_role(
    native_call: &Call,
    this: &Object,
    role: &Value,
    display_name: &Value,
    capabilities: &Value,
) -> Result<Value> {
    if !role.is_truthy() || this.get_quietly(&ROLES)?.has_offset(role)? {
        return Ok(Value::NULL);
    }
    let is_list = release::has(release::LISTS) && call(name!("wp_is_numeric_array"), &[capabilities])?.is_truthy();
    let capabilities =
        if is_list { call(name!("array_fill_keys"), &[capabilities, &Value::TRUE])? } else { capabilities.clone() };
    let entry = Array::record([(name!("name"), display_name.clone()), (name!("capabilities"), capabilities.clone())]);
    edit_roles(this, &[role], Some(&entry))?;
    drop(entry);
    store(native_call, this, release::has(release::AUTOLOAD))?;
    this.place(&ROLE_OBJECTS).assign(&[role], &*role::new(role.clone(), capabilities)?)?;
    this.place(&ROLE_NAMES).assign(&[role], display_name)?;
    this.get(&ROLE_OBJECTS)?.offset(role)
}

pub fn remove_role(native_call: &Call, this: &Object, role: &Value) -> Result<()> {
    if !this.get_quietly(&ROLE_OBJECTS)?.has_offset(role)? {
        return Ok(());
    }
    this.place(&ROLE_OBJECTS).unset(&[role])?;
    this.place(&ROLE_NAMES).unset(&[role])?;
    edit_roles(this, &[role], None)?;
    store(native_call, this, false)?;
    if is_equal(release::STRICT_ROLES, &call(name!("get_option"), &[name!("default_role")])?, role)? {
        call(name!("update_option"), &[name!("default_role"), name!("subscriber")])?;
    }
    Ok(())
}

#[inline(always)]
pub fn add_cap(call: &Call, this: &Object, role: &Value, cap: &Value, grant: &Value) -> Result<()> {
    if !this.get_quietly(&ROLES)?.has_offset(role)? {
        return Ok(());
    }
    edit_roles(this, &[role, name!("capabilities"), cap], Some(grant))?;
    store(call, this, false)
}

#[inline(always)]
pub fn remove_cap(call: &Call, this: &Object, role: &Value, cap: &Value) -> Result<()> {
    if !this.get_quietly(&ROLES)?.has_offset(role)? {
        return Ok(());
    }
    edit_roles(this, &[role, name!("capabilities"), cap], None)?;
    store(call, this, false)
}

/// Assigns `value` at `path` in `$this->roles`, or unsets if there is none.
#[inline(always)]
fn edit_roles(this: &Object, path: &[&Value], value: Option<&Value>) -> Result<()> {
    // Told only where asking runs no code, and where the edit can't raise a warning half-way.
    let key_and_roles = || {
        let is_plain = this.is_exactly(&CLASS) && path.iter().all(|key| Key::of(key).is_some());
        let is_stored = is_plain && this.slot(USE_DB.slot)?.is_truthy();
        this.slot(ROLE_KEY.slot).zip(this.slot(ROLES.slot)).filter(|_| is_stored)
    };
    let twin = writeback::before_edit(this, key_and_roles, path, value)?;
    this.place(&ROLES).together_with(twin).edit(path, value)
}

#[inline(always)]
fn store(call: &Call, this: &Object, autoload: bool) -> Result<()> {
    if !this.get(&USE_DB)?.is_truthy() {
        return Ok(());
    }
    writeback::store(call, this, &this.get(&ROLE_KEY)?, &this.get(&ROLES)?, autoload)
}
