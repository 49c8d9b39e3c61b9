//! The methods of `WP_User` that fill it.

use super::{CAP_KEY, CAPS, CLASS, DATA, ID, SITE_ID, fields, lookup, role_caps};
use crate::classes::deprecated;
use crate::engine::{Object, Result, Value, bind_global, name};
use crate::wordpress::api::site;
use crate::wordpress::shortcuts::user_meta;

pub fn construct(this: &Object, id: &Value, login: &Value, site_id: &Value) -> Result<()> {
    fields::define_old_keys()?;
    let data = match id.as_object() {
        Some(user) if CLASS.revealed().is_some_and(|class| user.is_instance_of(class)) => user.get(&DATA)?,
        Some(row) => row.into(),
        None => {
            let found = match (id.is_truthy(), id.is_numeric()) {
                (true, true) => lookup::get_data_by(name!("id"), id)?,
                (true, false) => lookup::get_data_by(name!("login"), id)?,
                (false, _) => lookup::get_data_by(name!("login"), login)?,
            };
            if !found.is_truthy() {
                return this.set(&DATA, Object::plain());
            }
            found
        }
    };
    if this.is_exactly(&CLASS) {
        init(this, &data, site_id)
    } else {
        this.call_method(name!("init"), &[&data, site_id]).map(drop)
    }
}

pub fn init(this: &Object, data: &Value, site_id: &Value) -> Result<()> {
    if data.plain_property(name!("ID")).is_none() && !data.has_property(name!("ID"))? {
        data.set_property(name!("ID"), &0_i64.into())?;
    }
    this.set(&DATA, data.clone())?;
    this.set(&ID, data.plain_property(name!("ID")).map_or_else(|| data.property(name!("ID")), Ok)?.to_int()?)?;
    if this.is_exactly(&CLASS) {
        for_site(this, site_id)
    } else {
        this.call_method(name!("for_site"), &[site_id]).map(drop)
    }
}

pub fn for_blog(this: &Object, site_id: &Value) -> Result<()> {
    deprecated("WP_User::for_blog", "4.9.0", "WP_User::for_site()")?;
    this.call_method(name!("for_site"), &[site_id]).map(drop)
}

pub fn for_site(this: &Object, site_id: &Value) -> Result<()> {
    this.set(&SITE_ID, site::id_or_current(site_id)?)?;
    load_caps(this, &Value::NULL)
}

pub fn init_caps(this: &Object, cap_key: &Value) -> Result<()> {
    deprecated("WP_User::_init_caps", "4.9.0", "WP_User::for_site()")?;
    load_caps(this, cap_key)
}

/// From the site's own key if `cap_key` is empty.
fn load_caps(this: &Object, cap_key: &Value) -> Result<()> {
    if cap_key.is_truthy() {
        this.set(&CAP_KEY, cap_key.clone())?;
    } else {
        this.set(&CAP_KEY, site::prefixed(&bind_global(name!("wpdb")), Some(&this.get(&SITE_ID)?), "capabilities")?)?;
    }
    this.set(&CAPS, get_caps_data(this)?)?;
    role_caps::refresh(this)
}

pub fn get_caps_data(this: &Object) -> Result<Value> {
    Ok(user_meta::get(&this.get(&ID)?, &this.get(&CAP_KEY)?)?.into_array().unwrap_or_default().into())
}
