//! The methods of `WP_User` that change roles and capabilities. Real changes are stored at once.

use super::{ALLCAPS, CAP_KEY, CAPS, CLASS, ID, ROLES, role_caps};
use crate::classes::is_equal;
use crate::engine::{Array, Call, Object, Place, Result, Value, bind_global, call, name, type_error};
use crate::wordpress::api::{hooks, site};
use crate::wordpress::identity::release;
use crate::wordpress::shortcuts::user_meta;
use crate::writeback;

pub fn add_role(call: &Call) -> Result<()> {
    let (this, role) = (call.this(), call.argument(0));
    if !role.is_truthy() || is_among(role, &this.get(&ROLES)?)? {
        return Ok(());
    }
    this.place(&CAPS).assign(&[role], &Value::TRUE)?;
    store_caps(call)?;
    hooks::do_action(name!("add_user_role"), &[this.get(&ID)?, role.clone()])
}

pub fn remove_role(call: &Call) -> Result<()> {
    let (this, role) = (call.this(), call.argument(0));
    if !is_among(role, &this.get(&ROLES)?)? {
        return Ok(());
    }
    this.place(&CAPS).unset(&[role])?;
    store_caps(call)?;
    hooks::do_action(name!("remove_user_role"), &[this.get(&ID)?, role.clone()])
}

pub fn set_role(call: &Call) -> Result<()> {
    let (this, role) = (call.this(), call.argument(0));
    if is_only_role(this, role)? {
        return Ok(());
    }
    for old_role in this.get(&ROLES)?.to_array().values() {
        this.place(&CAPS).unset(&[&old_role])?;
    }
    let old_roles = this.get(&ROLES)?;
    // Callbacks on the meta hooks see the new role as a key.
    let mut in_between = Value::from(Array::new());
    if role.is_truthy() {
        this.place(&CAPS).assign(&[role], &Value::TRUE)?;
        Place::variable(&mut in_between).assign(&[role], &Value::TRUE)?;
    }
    this.set(&ROLES, in_between)?;
    store_caps(call)?;

    for old_role in
        old_roles.iterated()?.values().filter(|old_role| old_role.is_truthy() && !old_role.is_identical(role))
    {
        hooks::do_action(name!("remove_user_role"), &[this.get(&ID)?, old_role])?;
    }
    if role.is_truthy() && !is_among(role, &old_roles)? {
        hooks::do_action(name!("add_user_role"), &[this.get(&ID)?, role.clone()])?;
    }
    hooks::do_action(name!("set_user_role"), &[this.get(&ID)?, role.clone(), old_roles])
}

fn is_only_role(this: &Object, role: &Value) -> Result<bool> {
    let roles = this.get(&ROLES)?;
    let current = match roles.as_array() {
        Some(roles) if roles.len() == 1 => roles.current().unwrap_or(Value::FALSE),
        None if call(name!("count"), &[&roles])?.as_int() == Some(1) => call(name!("current"), &[&roles])?,
        _ => return Ok(false),
    };
    is_equal(release::STRICT_USER, &current, role)
}

/// `in_array( $role, $roles, true )`
fn is_among(role: &Value, roles: &Value) -> Result<bool> {
    let not_an_array =
        || type_error(&["in_array(): Argument #2 ($haystack) must be of type array, ", roles.type_name(), " given"]);
    Ok(roles.as_array().ok_or_else(not_an_array)?.values().any(|other| other.is_identical(role)))
}

pub fn add_cap(call: &Call) -> Result<()> {
    call.this().place(&CAPS).assign(&[call.argument(0)], call.argument_or(1, &Value::TRUE))?;
    store_caps(call)
}

pub fn remove_cap(call: &Call) -> Result<()> {
    let (this, cap) = (call.this(), call.argument(0));
    if !this.get_quietly(&CAPS)?.has_offset(cap)? {
        return Ok(());
    }
    this.place(&CAPS).unset(&[cap])?;
    store_caps(call)
}

pub fn remove_all_caps(native_call: &Call) -> Result<()> {
    let this = native_call.this();
    this.set(&CAPS, Array::new())?;
    if call(name!("delete_user_meta"), &[&this.get(&ID)?, &this.get(&CAP_KEY)?])?.is_truthy() {
        writeback::count_user_write(native_call.callers());
    }
    call(name!("delete_user_meta"), &[&this.get(&ID)?, &level_key()?])?;
    role_caps::refresh(this)
}

fn store_caps(call: &Call) -> Result<()> {
    let this = call.this();
    let has_written = store_meta(&this.get(&ID)?, &this.get(&CAP_KEY)?, &this.get(&CAPS)?)?;
    if has_written {
        writeback::count_user_write(call.callers());
    }
    role_caps::refresh(this)?;
    if this.is_exactly(&CLASS) {
        store_level(call, has_written)
    } else {
        this.call_method(name!("update_user_level_from_caps"), &[]).map(drop)
    }
}

/// False if the value was there already.
fn store_meta(user_id: &Value, key: &Value, value: &Value) -> Result<bool> {
    if user_meta::holds(user_id, key, value)? {
        return Ok(false);
    }
    call(name!("update_user_meta"), &[user_id, key, value]).map(|_| true)
}

/// The current site's, whichever site the user was loaded for.
fn level_key() -> Result<Value> {
    site::prefixed(&bind_global(name!("wpdb")), None, "user_level").map(Into::into)
}

pub fn update_user_level(call: &Call) -> Result<()> {
    store_level(call, false)
}

/// `is_counted` is true if this call has already been counted for `fastroles_callers()`.
fn store_level(native_call: &Call, is_counted: bool) -> Result<()> {
    let this = native_call.this();
    let allcaps = this.get(&ALLCAPS)?;
    let level = match allcaps.as_array().filter(|_| this.is_exactly(&CLASS)) {
        Some(allcaps) => allcaps.iter().filter_map(|(cap, _)| level_of(cap.as_bytes()?)).max().unwrap_or(0).into(),
        None => {
            let reduction = Array::list([this.into(), name!("level_reduction").into()]);
            call(name!("array_reduce"), &[&call(name!("array_keys"), &[&allcaps])?, &reduction, &0_i64.into()])?
        }
    };
    this.set_property(name!("user_level"), &level)?;
    let has_written = store_meta(&this.get(&ID)?, &level_key()?, &this.property(name!("user_level"))?)?;
    if !has_written {
        writeback::count_saved_level();
    }
    match has_written {
        _ if is_counted => {}
        true => writeback::count_user_write(native_call.callers()),
        false => _ = writeback::count_call(native_call.callers()),
    }
    Ok(())
}

pub fn level_reduction(highest: &Value, cap: &Value) -> Result<Value> {
    // substr() takes its text as preg_match() does, with the same warnings and errors.
    let cap = if cap.as_str().is_some() { cap.clone() } else { call(name!("substr"), &[cap, &0_i64.into()])? };
    match (level_of(cap.to_str()?.bytes()), highest.as_int()) {
        (None, _) => Ok(highest.clone()),
        (Some(level), Some(highest)) => Ok(level.max(highest).into()),
        (Some(level), None) => call(name!("max"), &[highest, &level.into()]),
    }
}

/// `level_0` to `level_10`, in any case. Stock's pattern also lets one line end pass.
fn level_of(cap: &[u8]) -> Option<i64> {
    let (_, number) = cap.split_at_checked(6).filter(|(prefix, _)| prefix.eq_ignore_ascii_case(b"level_"))?;
    match number.strip_suffix(b"\n").unwrap_or(number) {
        b"10" => Some(10),
        [digit @ b'0'..=b'9'] => Some(i64::from(digit - b'0')),
        _ => None,
    }
}
