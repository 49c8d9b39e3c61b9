//! Logging the writes of a roles option.

use super::difference::{Difference, differences, inside};
use super::line::Line;
use super::{authors, listen_to, state};
use crate::cache::role_sets::{decode_plain, trimmed};
use crate::engine::{Call, Result, Str, Value, global, name};
use crate::wordpress::api::{option_cache, role_arrays, site, wpdb};
use crate::writeback;
use fastroles_core::records::change::Change;

fn current_key() -> Result<Str> {
    site::prefixed(&global(name!("wpdb")), None, "user_roles")
}

/// The key, if it names the current site's roles. The database ignores its case.
fn as_roles_option(key: &Value) -> Result<Option<&Str>> {
    const ENDING: &[u8; 10] = b"user_roles";
    let may_be = |key: &&Str| key.bytes().last_chunk::<10>().is_some_and(|end| end.eq_ignore_ascii_case(ENDING));
    let Some(key) = key.as_str().filter(may_be) else { return Ok(None) };
    Ok(current_key()?.bytes().eq_ignore_ascii_case(key.bytes()).then_some(key))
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
    let Some(key) = as_roles_option(key)? else { return Ok(()) };
    let stored = match stored_text(key)? {
        Some(text) => decode_plain(&trimmed(&text))?,
        None => None,
    };
    state().before.set((old.clone(), stored.map_or_else(|| old.clone(), Into::into)));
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
    if as_roles_option(key)?.is_none() {
        return Ok(());
    }
    // After a merge the hooks get the row that was replaced, which is newer than what WordPress had.
    let (filtered, stored) = state().before.take();
    let old = if filtered.is_same(old) { &stored } else { old };
    let site = site::current_id()?;
    differences(old, new).iter().try_for_each(|role| log_role(call, &site, role))
}

fn log_role(call: &Call, site: &Value, role: &Difference) -> Result<()> {
    let write = |change, path: &[&Value], capability: &Value, values: &Difference| {
        let author = &authors::take(call.callers(), path, &values.now)?;
        Line { change, site, user: &Value::NULL, role: &role.key, capability, values, author }.write()
    };
    let name = Difference::at(name!("name").into(), &role.was, &role.now);
    let write_name = |change| write(change, &[&role.key, &name.key], &Value::NULL, &name);
    if role.was.is_null() {
        write_name(Change::RoleAdded)?;
    } else if role.now.is_null() {
        write_name(Change::RoleRemoved)?;
    } else if !role_arrays::is_equal(&name.was, &name.now) {
        write_name(Change::RoleRenamed)?;
    }
    let field = name!("capabilities");
    for grant in differences(&inside(&role.was, field), &inside(&role.now, field)) {
        let change = if grant.now.is_truthy() { Change::Granted } else { Change::Revoked };
        write(change, &[&role.key, field, &grant.key], &grant.key, &grant)?;
    }
    Ok(())
}
