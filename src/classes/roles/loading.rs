//! The methods of `WP_Roles` that load a site's roles.

use super::{CLASS, ROLE_KEY, ROLE_NAMES, ROLE_OBJECTS, ROLES, SITE_ID, USE_DB};
use crate::classes::{is_equal, role};
use crate::engine::{Array, Object, Result, Value, bind_global, call, name};
use crate::state::request;
use crate::wordpress::api::{hooks, site};
use crate::wordpress::identity::release;
use crate::writeback;
use fastroles_core::write::when::Event;

pub fn construct(this: &Object, site_id: &Value) -> Result<()> {
    this.set(&USE_DB, !bind_global(name!("wp_user_roles")).is_truthy())?;
    if this.is_exactly(&CLASS) {
        for_site(this, site_id)
    } else {
        this.call_method(name!("for_site"), &[site_id]).map(drop)
    }
}

pub fn for_site(this: &Object, site_id: &Value) -> Result<()> {
    writeback::before(Event::OptionIsUsed)?;
    this.set(&SITE_ID, site::id_or_current(site_id)?)?;
    // Most requests load roles once, and one call costs less than checking that the shortcut for it is safe.
    let key = site::prefixed_by_core(&bind_global(name!("wpdb")), Some(&this.get(&SITE_ID)?), "user_roles")?;
    this.set(&ROLE_KEY, key)?;
    if this.get_quietly(&ROLES)?.is_truthy() && !this.get(&USE_DB)?.is_truthy() {
        return Ok(());
    }
    if this.is_exactly(&CLASS) {
        this.set(&ROLES, get_roles_data(this)?)?;
        init_roles(this)
    } else {
        this.set(&ROLES, this.call_method(name!("get_roles_data"), &[])?)?;
        this.call_method(name!("init_roles"), &[]).map(drop)
    }
}

pub fn get_roles_data(this: &Object) -> Result<Value> {
    let fixed = bind_global(name!("wp_user_roles"));
    if fixed.is_truthy() {
        writeback::forget_load(this);
        return Ok(fixed);
    }
    if !site::is_multisite()? || is_equal(release::STRICT_ROLES, &site::current_id()?, &this.get(&SITE_ID)?)? {
        return writeback::load(this, &this.get(&ROLE_KEY)?);
    }
    writeback::forget_load(this);
    // Reading another site's option switches to that site, which must not reload the roles.
    let (hook, reload): (&Value, &Value) = (name!("switch_blog"), name!("wp_switch_roles_and_user"));
    call(name!("remove_action"), &[hook, reload, &1_i64.into()])?;
    let roles = call(name!("get_blog_option"), &[&this.get(&SITE_ID)?, &this.get(&ROLE_KEY)?, &Array::new()])?;
    call(name!("add_action"), &[hook, reload, &1_i64.into(), &2_i64.into()])?;
    Ok(roles)
}

pub fn init_roles(this: &Object) -> Result<()> {
    if !this.get_quietly(&ROLES)?.is_truthy() {
        return Ok(());
    }
    this.set(&ROLE_OBJECTS, Array::new())?;
    this.set(&ROLE_NAMES, Array::new())?;
    let roles = this.get(&ROLES)?;
    if let Some((objects, names)) = roles.as_array().filter(|_| this.is_exactly(&CLASS)).and_then(index_well_formed) {
        this.set(&ROLE_OBJECTS, objects)?;
        this.set(&ROLE_NAMES, names)?;
    } else {
        for name in call(name!("array_keys"), &[&roles])?.to_array().values() {
            let field = |field: &Value| this.get(&ROLES)?.offset(&name)?.offset(field);
            this.place(&ROLE_OBJECTS).assign(&[&name], &*role::new(name.clone(), field(name!("capabilities"))?)?)?;
            this.place(&ROLE_NAMES).assign(&[&name], &field(name!("name"))?)?;
        }
    }
    drop(roles);
    hooks::do_action(name!("wp_roles_init"), &[this.into()])
}

/// The role objects and names, if building them can't raise a warning or run any code.
fn index_well_formed(roles: &Array) -> Option<(Array, Array)> {
    role::CLASS.revealed()?;
    let objects = roles.map(|key, entry| {
        Some(role::new(key.to_value(), entry.as_array()?.get(name!("capabilities"))?).ok()?.into())
    })?;
    Some((objects, names_of(roles)?))
}

fn names_of(roles: &Array) -> Option<Array> {
    request().role_names.read(|(frozen, names)| frozen.is_same(roles).then(|| names.to_array())).or_else(|| {
        let names = roles.map(|_, entry| entry.as_array()?.get(name!("name")))?;
        if roles.is_immutable() {
            request().role_names.set((roles.into(), (&names).into()));
        }
        Some(names)
    })
}
