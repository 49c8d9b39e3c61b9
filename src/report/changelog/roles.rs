//! Logging the writes of a roles option.

use super::authors::take_author;
use super::line::{Difference, Line, differences, inside, listen_to};
use super::state;
use crate::cache::role_sets::{decode_plain, trimmed};
use crate::engine::{Call, Result, Str, Value, global, name};
use crate::wordpress::api::{option_cache, role_arrays, site, wpdb};
use crate::writeback;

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
    [&b"add_option_"[..], b"update_option_"]
        .into_iter()
        .try_for_each(|start| listen_to(&Str::concat(&[start, key.bytes()])))
}

pub fn before_write(key: &Value, old: &Value) -> Result<()> {
    let Some(key) = as_roles_option(key)? else { return Ok(()) };
    let stored = stored_text(key)?.map(|text| decode_plain(&trimmed(&text))).transpose()?;
    state().before.set((old.clone(), stored.flatten().map_or_else(|| old.clone(), Into::into)));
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
    for role in differences(old, new).values().map(|role| Difference::at(role, old, new)) {
        let write = |change, path: &[&Value], capability: &Value, Difference { was, now, .. }: &Difference| {
            let author = &take_author(call.callers(), path, now)?;
            Line { change, site: &site, user: &Value::NULL, role: &role.key, capability, was, now, author }.write()
        };
        let name = Difference::at(name!("name").into(), &role.was, &role.now);
        let change = match (role.was.is_null(), role.now.is_null()) {
            (true, _) => Some("role_added"),
            (_, true) => Some("role_removed"),
            _ => (!role_arrays::is_equal(&name.was, &name.now)).then_some("role_renamed"),
        };
        change.map_or(Ok(()), |change| write(change, &[&role.key, &name.key], &Value::NULL, &name))?;

        let [had, has] = [&role.was, &role.now].map(|role| inside(role, name!("capabilities")));
        for grant in differences(&had, &has).values().map(|capability| Difference::at(capability, &had, &has)) {
            write(grant.kind(), &[&role.key, name!("capabilities"), &grant.key], &grant.key, &grant)?;
        }
    }
    Ok(())
}
