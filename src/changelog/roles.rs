//! Logging the writes of a roles option.

use super::authors::take_author;
use super::line::{Difference, Line, differences, inside, listen_to};
use crate::cache::role_sets::{decode_plain, trimmed};
use crate::engine::{Call, Local, Result, Str, Value, global, name};
use crate::wordpress::{option_cache, role_arrays, site};

/// The old value as the coming write's hooks get it, after the option's filters, and as it is stored.
static BEFORE: Local<(Value, Value)> = Local::new((Value::NULL, Value::NULL));

fn current_key() -> Result<Str> {
    site::prefixed(&global(name!("wpdb")), None, "user_roles")
}

fn is_roles_option(key: &Value) -> Result<bool> {
    Ok(key.as_str().is_some_and(|key| key.bytes().ends_with(b"user_roles")) && current_key()?.is_same(key))
}

/// The actions that are named after the option come before those for all options.
pub fn watch() -> Result<()> {
    let key = current_key()?;
    [&b"add_option_"[..], b"update_option_"]
        .into_iter()
        .try_for_each(|start| listen_to(&Str::concat(&[start, key.bytes()])))
}

pub fn before_write(key: &Value, old: &Value) -> Result<()> {
    if !is_roles_option(key)? {
        return Ok(());
    }
    let stored =
        option_cache::text(&current_key()?)?.into_str().map(|text| decode_plain(&trimmed(&text))).transpose()?;
    BEFORE.set((old.clone(), stored.flatten().map_or_else(|| old.clone(), Into::into)));
    watch()
}

pub fn after_write(call: &Call, key: &Value, old: &Value, new: &Value) -> Result<()> {
    if !is_roles_option(key)? {
        return Ok(());
    }
    // After a merge the hooks get the row that was replaced, which is newer than what WordPress had.
    let (filtered, stored) = BEFORE.take();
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
