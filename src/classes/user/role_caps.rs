//! `WP_User::get_role_caps()`: a user's roles, and all capabilities that follow from them.

use super::{ALLCAPS, CAPS, CLASS, ROLES, SITE_ID};
use crate::classes::{exactly, is_equal, role, roles};
use crate::engine::{Array, Function, Object, Result, Value, call, name};
use crate::state::request;
use crate::wordpress::api::site;
use crate::wordpress::identity::release;
use fastroles_core::push_recent;

const MOST_MERGED: usize = 8;

/// `$this->get_role_caps()`
#[inline]
pub fn refresh(this: &Object) -> Result<()> {
    if this.is_exactly(&CLASS) { get_role_caps(this) } else { this.call_method(name!("get_role_caps"), &[]) }.map(drop)
}

pub fn get_role_caps(this: &Object) -> Result<Value> {
    let is_elsewhere =
        site::is_multisite()? && !is_equal(release::STRICT_USER, &site::current_id()?, &this.get(&SITE_ID)?)?;
    if is_elsewhere {
        call(name!("switch_to_blog"), &[&this.get(&SITE_ID)?])?;
    }
    let all_roles = roles::current()?;
    if this.get(&CAPS)?.as_array().is_some() {
        pick_roles(this, &all_roles)?;
    }
    this.set(&ALLCAPS, Array::new())?;
    match plain_sources(this, &all_roles) {
        Some(sources) => this.set(&ALLCAPS, merge(sources)?)?,
        None => merge_step_by_step(this, &all_roles)?,
    }
    if is_elsewhere {
        call(name!("restore_current_blog"), &[])?;
    }
    this.get(&ALLCAPS)
}

/// Sets `$this->roles` to those keys of `$this->caps` that name a role.
fn pick_roles(this: &Object, all_roles: &Value) -> Result<()> {
    let is_list = release::has(release::LISTS);
    if is_list {
        this.set(&ROLES, Array::new())?;
    }
    let caps = this.get(&CAPS)?;
    let names = exactly(all_roles, &roles::CLASS).and_then(|all| all.slot(roles::ROLE_NAMES.slot)?.into_array());
    if let Some((caps, names)) = caps.as_array().zip(names).filter(|_| this.has_to_itself(&ROLES)) {
        let mut picked = Array::new();
        for (position, (key, _)) in caps.iter().enumerate().filter(|(_, (key, _))| names.has(*key)) {
            picked.set(if is_list { picked.len() } else { position } as i64, key.to_value());
        }
        return this.set(&ROLES, picked);
    }
    if !is_list {
        let is_role = Array::list([all_roles.clone(), name!("is_role").into()]);
        return this.set(&ROLES, call(name!("array_filter"), &[&call(name!("array_keys"), &[&caps])?, &is_role])?);
    }
    for key in caps.iterated()?.keys().values() {
        if all_roles.call_method(name!("is_role"), &[&key])?.is_truthy() {
            this.place(&ROLES).append(&key)?;
        }
    }
    Ok(())
}

/// The arrays to merge, if collecting them can't raise a warning or run any code.
fn plain_sources(this: &Object, all_roles: &Value) -> Option<Array> {
    (this.has_to_itself(&ALLCAPS) && this.slot(ALLCAPS.slot)?.as_array()?.is_empty()).then_some(())?;
    let objects = exactly(all_roles, &roles::CLASS)?.slot(roles::ROLE_OBJECTS.slot)?.into_array()?;
    let names = this.slot(ROLES.slot)?.into_array()?;
    let mut sources = Array::with_capacity(names.len() + 1);
    for name in names.values() {
        let role = objects.get(crate::engine::Key::of(&name)?)?;
        sources.push(exactly(&role, &role::CLASS)?.slot(role::CAPABILITIES.slot)?.into_array()?);
    }
    sources.push(this.slot(CAPS.slot)?.into_array()?);
    Some(sources)
}

/// PHP copies an array that we hold before anyone writes to it, so the same arrays mean the same result.
fn merge(sources: Array) -> Result<Value> {
    let is_same = |known: &Array| {
        known.len() == sources.len() && known.values().zip(sources.values()).all(|(a, b)| a.is_same(&b))
    };
    if let Some(merged) = request()
        .merged_caps
        .read(|all| all.iter().rfind(|(known, _)| is_same(known)).map(|(_, merged)| merged.clone()))
    {
        return Ok(merged);
    }
    let array_merge = Function::named(name!("array_merge"))?;
    let merged = match (sources.get(0), sources.get(1)) {
        // Most users have one role. Stock first merges it into an empty array, which makes no difference here.
        (Some(role), Some(own)) if sources.len() == 2 && own.is_truthy() => array_merge.call(&[&role, &own])?,
        _ => sources.values().try_fold(Value::from(Array::new()), |all, source| array_merge.call(&[&all, &source]))?,
    };
    if sources.values().all(|source| source.as_array().is_some_and(|source| source.is_immutable() || source.is_flat()))
    {
        request().merged_caps.write(|all| push_recent(all, MOST_MERGED, (sources, merged.clone())));
    }
    Ok(merged)
}

fn merge_step_by_step(this: &Object, all_roles: &Value) -> Result<()> {
    let add = |caps: &dyn Fn() -> Result<Value>| {
        let so_far = this.get(&ALLCAPS)?.to_array();
        this.set(&ALLCAPS, call(name!("array_merge"), &[&so_far, &caps()?.to_array()])?)
    };
    for name in this.get(&ROLES)?.to_array().values() {
        let role = all_roles.call_method(name!("get_role"), &[&name])?;
        add(&|| role.property(name!("capabilities")))?;
    }
    add(&|| this.get(&CAPS))
}
