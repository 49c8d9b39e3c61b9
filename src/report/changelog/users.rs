//! Logging the writes of a user's roles and capabilities.

use super::difference::{Difference, differences, inside};
use super::line::{Line, Subject};
use super::{authors, lookup, state};
use crate::cache::role_sets::decode_plain;
use crate::engine::{Array, Call, Key, Result, Value, call, global, name};
use crate::wordpress::api::{core_calls, site, wpdb};
use fastroles_core::records::change::Change;
use fastroles_core::sql::access::{AccessRow, may_be_taken_for};

/// An entry outlives its write, since a listener may write the same row in the middle of it, and both need it.
const MOST_ROWS_KEPT: usize = 1000;

/// The site whose capabilities the row with this key holds. WordPress reads only the key that it would make itself.
fn site_of(key: &Value) -> Result<Option<Value>> {
    let prefix = key.as_str().and_then(|key| key.bytes().strip_suffix(b"capabilities"));
    let Some(site) = prefix.and_then(site::id_of_prefix).map(Value::from) else { return Ok(None) };
    let own_key = site::prefixed(&global(name!("wpdb")), Some(&site), "capabilities")?;
    Ok(own_key.is_same(key).then_some(site))
}

/// The function that has fired the running action.
fn is_fired_by(call: &Call, function: &[u8]) -> bool {
    core_calls::outside_hook(call.callers()).next().and_then(|caller| caller.function_name()) == Some(function)
}

/// `update_metadata_by_mid()` can give a row any other key, and its actions tell only the new one.
fn sets_the_key(call: &Call) -> bool {
    is_fired_by(call, b"update_metadata_by_mid")
}

/// Whether the write may concern capabilities. The row's own key then decides.
fn is_watched(call: &Call, key: &Value) -> bool {
    let may_name_them = key.as_str().zip(wpdb::base_prefix()).is_some_and(|(key, prefix)| {
        AccessRow::named(key.bytes(), prefix.bytes()) == Some(AccessRow::Capabilities)
            || may_be_taken_for(key.bytes(), &[prefix.bytes(), b"_capabilities"].concat())
    });
    may_name_them || sets_the_key(call)
}

fn remember(row: i64, user: Value, key: Value, value: Value) {
    let entry = Array::list([user, key, value]);
    state().meta_rows.write(|rows| rows.set(row, entry));
}

/// `rows` is one id, or a list of them.
pub fn before_write(native_call: &Call, rows: &Value, key: &Value) -> Result<()> {
    if !is_watched(native_call, key) {
        return Ok(());
    }
    if state().meta_rows.read(Array::len) > MOST_ROWS_KEPT {
        state().meta_rows.set(Array::new());
    }
    for row in rows.to_array().values() {
        let found = wpdb::keeping_results(|| call(name!("get_metadata_by_mid"), &[name!("user"), &row]))?;
        if found.as_object().is_some() {
            let (row, user) = (row.to_int()?, found.property(name!("user_id"))?.to_int()?);
            remember(row, user.into(), found.property(name!("meta_key"))?, found.property(name!("meta_value"))?);
        }
    }
    Ok(())
}

pub fn after_write(call: &Call, rows: &Value, key: &Value, new: &Value) -> Result<()> {
    if !is_watched(call, key) {
        return Ok(());
    }
    for row in rows.to_array().values() {
        let row = row.to_int()?;
        let Some(before) = state().meta_rows.read(|rows| rows.get(row)?.into_array()) else { continue };
        let [user, old_key, mut old] = [0, 1, 2].map(|index| Value::from(before.get(index)));
        let key = if sets_the_key(call) { key } else { &old_key };
        remember(row, user.clone(), key.clone(), new.clone());
        if !old_key.is_same(key) {
            log(call, &user, &old_key, &std::mem::take(&mut old), &Value::NULL)?;
        }
        log(call, &user, key, &old, new)?;
    }
    Ok(())
}

pub fn log(call: &Call, user: &Value, key: &Value, old: &Value, new: &Value) -> Result<()> {
    let Some(site) = site_of(key)? else { return Ok(()) };
    let [old, new] = &[as_array(call, old)?, as_array(call, new)?];
    // The meta doesn't tell roles from capabilities.
    let roles =
        global(name!("wp_roles")).as_object().and_then(|all| all.declared(name!("role_names"))).unwrap_or_default();
    let author = &authors::running(call.callers());
    for values in &differences(old, new) {
        let name = &values.key;
        let (role, capability, is_granted) = if inside(&roles, name).is_null() {
            (None, Some(name), values.now.is_truthy())
        } else {
            // A user has a role by its name alone, even where the value is false.
            let is_named = new.as_array().zip(Key::of(name)).is_some_and(|(new, name)| new.element(name).is_some());
            (Some(name), None, is_named)
        };
        let change = if is_granted { Change::Granted } else { Change::Revoked };
        let login = lookup::login(user)?;
        let subject = Subject { user: Some((user, &login)), role, capability, setting: None };
        Line { change, site: &site, subject, values, author }.write()?;
    }
    Ok(())
}

/// The deprecated `update_usermeta()` gives its actions the value as text.
fn as_array(call: &Call, value: &Value) -> Result<Value> {
    match value.as_str() {
        Some(text) if is_fired_by(call, b"update_usermeta") => Ok(decode_plain(text)?.into()),
        _ => Ok(value.clone()),
    }
}

/// A user who had any rights has lost them just before, so the login is known. On a network, `wp_delete_user()` only
/// takes the user off one site.
pub fn after_deletion(call: &Call, user: &Value) -> Result<()> {
    let Some(login) = user.as_int().and_then(|id| state().logins.read(|logins| logins.get(id))) else { return Ok(()) };
    if site::is_multisite()? && !is_fired_by(call, b"wpmu_delete_user") {
        return Ok(());
    }
    let (site, author) = (&site::current_id()?, &authors::running(call.callers()));
    let subject = Subject { user: Some((user, &login)), ..Subject::default() };
    Line { change: Change::UserDeleted, site, subject, values: &Difference::default(), author }.write()
}
