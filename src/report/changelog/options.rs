//! Logging the writes of a site's roles, and of the settings that give newcomers a role.

use super::difference::{Difference, differences, inside};
use super::line::{Line, Subject};
use super::{authors, listen_to, lookup, state};
use crate::cache::role_sets::{decode_plain, trimmed};
use crate::engine::{Call, Result, Str, Value, global, name};
use crate::wordpress::api::{option_cache, role_arrays, site, wpdb};
use crate::writeback;
use fastroles_core::records::change::Change;

/// The watched options are these and then the roles.
const SETTINGS: [&str; 2] = ["default_role", "users_can_register"];
pub const WATCHED: usize = SETTINGS.len() + 1;

fn current_key() -> Result<Str> {
    site::prefixed(&global(name!("wpdb")), None, "user_roles")
}

/// The key, and which of the watched options the database takes it for.
fn watched(key: &Value) -> Result<Option<(&Str, usize)>> {
    let [first, second] = SETTINGS.map(|setting| Str::new(setting.as_bytes()));
    let index = lookup::position(key, &[&first, &second, &current_key()?], name!("options"), "option_name")?;
    Ok(key.as_str().zip(index))
}

pub fn watch() -> Result<()> {
    watch_option(&current_key()?)
}

/// The actions that are named after the option come before those for all options.
fn watch_option(key: &Str) -> Result<()> {
    listen_to(&Str::concat(&[b"add_option_", key.bytes()]))?;
    listen_to(&Str::concat(&[b"update_option_", key.bytes()]))
}

pub fn before_write(key: &Value, old: &Value) -> Result<()> {
    let Some((key, index)) = watched(key)? else { return Ok(()) };
    let stored = match stored_text(key)? {
        Some(text) if index < SETTINGS.len() => Some(text.into()),
        Some(text) => decode_plain(&trimmed(&text))?.map(Value::from),
        None => None,
    };
    state().before[index].set((old.clone(), stored.unwrap_or_else(|| old.clone())));
    watch_option(key)
}

/// `add_option()` and `delete_option()` don't always load the value, so it may not be cached.
fn stored_text(key: &Str) -> Result<Option<Str>> {
    match (option_cache::text(key)?.into_str(), wpdb::options_table()) {
        (None, Some(table)) if !writeback::is_writing() => {
            wpdb::keeping_results(|| wpdb::stored_option(&table, key, ""))
        }
        (cached, _) => Ok(cached),
    }
}

pub fn after_write(call: &Call, key: &Value, old: &Value, new: &Value) -> Result<()> {
    let Some((_, index)) = watched(key)? else { return Ok(()) };
    // After a merge the hooks get the row that was replaced, which is newer than what WordPress had.
    let (filtered, stored) = state().before[index].take();
    let old = if filtered.is_same(old) { &stored } else { old };
    if let Some(setting) = SETTINGS.get(index) {
        return log_setting(call, setting, old, new);
    }
    let site = site::current_id()?;
    differences(old, new).iter().try_for_each(|role| log_role(call, &site, role))
}

pub fn log_setting(call: &Call, setting: &'static str, old: &Value, new: &Value) -> Result<()> {
    // The database holds text, whatever type the caller gave.
    let stored = |value: &Value| {
        if value.is_scalar() && !value.is_null() { value.to_str().map(Value::from) } else { Ok(value.clone()) }
    };
    let values = &Difference { key: Value::NULL, was: stored(old)?, now: stored(new)? };
    let (site, author) = (&site::current_id()?, &authors::running(call.callers()));
    let subject = Subject { setting: Some(setting), ..Subject::default() };
    Line { change: Change::SettingChanged, site, subject, values, author }.write()
}

fn log_role(call: &Call, site: &Value, role: &Difference) -> Result<()> {
    let write = |change, path: &[&Value], capability: Option<&Value>, values: &Difference| {
        let author = &authors::take(call.callers(), path, &values.now)?;
        let subject = Subject { role: Some(&role.key), capability, ..Subject::default() };
        Line { change, site, subject, values, author }.write()
    };
    let name = Difference::at(name!("name").into(), &role.was, &role.now);
    let write_name = |change| write(change, &[&role.key, &name.key], None, &name);
    if role.was.is_null() {
        write_name(Change::RoleAdded)?;
    } else if role.now.is_null() {
        write_name(Change::RoleRemoved)?;
    } else if !role_arrays::is_equal(&name.was, &name.now) {
        write_name(Change::RoleRenamed)?;
    }
    let field = name!("capabilities");
    // WordPress takes an object's properties for capabilities.
    let [was, now] = [&role.was, &role.now].map(|role| match inside(role, field) {
        object if object.as_object().is_some() => object.to_array().into(),
        other => other,
    });
    for grant in differences(&was, &now) {
        let change = if grant.now.is_truthy() { Change::Granted } else { Change::Revoked };
        write(change, &[&role.key, field, &grant.key], Some(&grant.key), &grant)?;
    }
    Ok(())
}
