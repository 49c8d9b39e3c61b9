//! The magic properties of `WP_User`: columns of the user's row, and user meta.

use super::{CLASS, DATA, FILTER, ID};
use crate::engine::{Array, Object, Place, Result, Str, Value, bind_global, call, global, name, warn};
use crate::wordpress::identity::release;
use crate::wordpress::shortcuts::user_meta;

/// `self::$back_compat_keys`, which leads from old names to meta keys.
fn old_keys() -> Value {
    CLASS.static_property(name!("back_compat_keys"))
}

fn set_old_keys(keys: Value) {
    CLASS.set_static_property(name!("back_compat_keys"), keys);
}

pub fn define_old_keys() -> Result<()> {
    if !old_keys().is_null() {
        return Ok(());
    }
    let wpdb = if release::has(release::GLOBAL_WPDB) { bind_global(name!("wpdb")) } else { global(name!("wpdb")) };
    if !release::has(release::GLOBAL_WPDB) && !crate::engine::has_global(name!("wpdb")) {
        warn(&["Undefined global variable $wpdb"])?;
    }
    let prefix = wpdb.property(name!("prefix"))?.to_str()?;
    let prefixed = |name: &str| Str::concat(&[prefix.bytes(), name.as_bytes()]);
    let keys = Array::record([
        (name!("user_firstname"), name!("first_name").into()),
        (name!("user_lastname"), name!("last_name").into()),
        (name!("user_description"), name!("description").into()),
        (name!("user_level"), prefixed("user_level").into()),
        (&prefixed("usersettings"), prefixed("user-settings").into()),
        (&prefixed("usersettingstime"), prefixed("user-settings-time").into()),
    ]);
    set_old_keys(keys.into());
    Ok(())
}

fn meta_key(key: &Value) -> Result<Value> {
    let old_keys = old_keys();
    if old_keys.has_offset(key)? { old_keys.offset(key) } else { Ok(key.clone()) }
}

/// Whether `key` is the deprecated spelling of `ID`, which is then reported.
fn is_old_id(key: &Value) -> Result<bool> {
    if !key.is_text("id") {
        return Ok(false);
    }
    let advice =
        call(name!("sprintf"), &[&call(name!("__"), &[name!("Use %s instead.")])?, name!("<code>WP_User->ID</code>")])?;
    call(name!("_deprecated_argument"), &[name!("WP_User->id"), name!("2.1.0"), &advice]).map(|_| true)
}

/// `$this->$method( $key )` for a magic method that is `native` unless overridden.
pub fn through(
    this: &Object,
    method: &Str,
    native: fn(&Object, &Value) -> Result<Value>,
    key: &Value,
) -> Result<Value> {
    if this.is_exactly(&CLASS) { native(this, key) } else { this.call_method(method, &[key]) }
}

pub fn is_set(this: &Object, key: &Value) -> Result<Value> {
    let key = if is_old_id(key)? { name!("ID") } else { key };
    if this.get_quietly(&DATA)?.has_property(key)? {
        return Ok(Value::TRUE);
    }
    let key = meta_key(key)?;
    call(name!("metadata_exists"), &[name!("user"), &this.get(&ID)?, &key])
}

#[inline(always)]
pub fn get(this: &Object, key: &Value) -> Result<Value> {
    let column = || this.peek(&DATA)?.plain_property(key.as_str()?);
    match this.peek(&FILTER).filter(|filter| filter.is_null() && !key.is_text("id")).and_then(|_| column()) {
        Some(value) => Ok(value),
        None => get_any(this, key),
    }
}

fn get_any(this: &Object, key: &Value) -> Result<Value> {
    if is_old_id(key)? {
        return this.get(&ID);
    }
    let (key, value) = if this.get_quietly(&DATA)?.has_property(key)? {
        (key.clone(), this.get(&DATA)?.property(&key.to_str()?)?)
    } else {
        let key = meta_key(key)?;
        let value = user_meta::get(&this.get(&ID)?, &key)?;
        (key, value)
    };
    if !this.get(&FILTER)?.is_truthy() {
        return Ok(value);
    }
    call(name!("sanitize_user_field"), &[&key, &value, &this.get(&ID)?, &this.get(&FILTER)?])
}

pub fn set(this: &Object, key: &Value, value: &Value) -> Result<()> {
    if is_old_id(key)? {
        this.set(&ID, value.clone())
    } else {
        this.get_to_modify(&DATA)?.set_property(&key.to_str()?, value)
    }
}

pub fn unset(this: &Object, key: &Value) -> Result<()> {
    is_old_id(key)?;
    if this.get_quietly(&DATA)?.has_property(key)? {
        this.get(&DATA)?.unset_property(&key.to_str()?)?;
    }
    let mut keys = old_keys();
    if keys.has_offset(key)? {
        Place::variable(&mut keys).unset(&[key])?;
        set_old_keys(keys);
    }
    Ok(())
}
