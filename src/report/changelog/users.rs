//! Logging the writes of a user's roles and capabilities.

use super::difference::{differences, inside};
use super::line::Line;
use super::{authors, state};
use crate::engine::{Array, Call, Key, Result, Value, call, global, name};
use crate::wordpress::api::{core_calls, wpdb};
use fastroles_core::records::change::Change;

/// An entry outlives its write, since a listener may write the same row in the middle of it, and both need it.
const MOST_ROWS_KEPT: usize = 1000;

/// The site whose capabilities the meta key holds. The database ignores the key's case.
fn site_of(key: &Value) -> Option<i64> {
    let (key, prefix) = (key.as_str()?.bytes().to_ascii_lowercase(), wpdb::base_prefix()?.bytes().to_ascii_lowercase());
    let middle = key.strip_suffix(b"capabilities")?.strip_prefix(&prefix[..])?;
    if middle.is_empty() { Some(1) } else { str::from_utf8(middle.strip_suffix(b"_")?).ok()?.parse().ok() }
}

/// Whether the write may concern capabilities. `update_metadata_by_mid()` can give a row any other key, and its
/// actions tell only the new one.
fn is_watched(call: &Call, key: &Value) -> bool {
    let caller = || core_calls::outside_hook(call.callers()).next()?.function_name();
    site_of(key).is_some() || caller() == Some(b"update_metadata_by_mid")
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
        remember(row, user.clone(), key.clone(), new.clone());
        if site_of(&old_key) != site_of(key) {
            log(call, &user, &old_key, &std::mem::take(&mut old), &Value::NULL)?;
        }
        log(call, &user, key, &old, new)?;
    }
    Ok(())
}

pub fn log(call: &Call, user: &Value, key: &Value, old: &Value, new: &Value) -> Result<()> {
    let Some(site) = site_of(key).map(Value::from) else { return Ok(()) };
    // The meta doesn't tell roles from capabilities.
    let roles =
        global(name!("wp_roles")).as_object().and_then(|all| all.declared(name!("role_names"))).unwrap_or_default();
    let author = &authors::running(call.callers());
    for values in &differences(old, new) {
        let name = &values.key;
        let (role, capability, is_granted) = if inside(&roles, name).is_null() {
            (&Value::NULL, name, values.now.is_truthy())
        } else {
            // A user has a role by its name alone, even where the value is false.
            let is_named = new.as_array().zip(Key::of(name)).is_some_and(|(new, name)| new.element(name).is_some());
            (name, &Value::NULL, is_named)
        };
        let change = if is_granted { Change::Granted } else { Change::Revoked };
        Line { change, site: &site, user, role, capability, values, author }.write()?;
    }
    Ok(())
}
