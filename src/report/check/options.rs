//! Facts about the roles: in the options table, in the object cache and in the running WordPress.

use super::database::{self, table};
use super::decode;
use crate::engine::{Result, Str, Value, global, name};
use crate::wordpress::api::{hooks, option_cache};
use bstr::BString;
use fastroles_core::check::facts::{Cache, RolesRow, Site, Stored, are_usable};
use fastroles_core::check::roles::{CapsByRole, Running};
use fastroles_core::roleset::salvage;

pub fn stored(site: &Site) -> Result<Stored> {
    let (name, text) = database::option(&site.roles_key)?;
    let template = format!(
        "SELECT option_name FROM {} WHERE option_name LIKE %s AND option_name != %s AND option_value LIKE %s \
         ORDER BY option_name LIMIT 10",
        table(name!("options"))
    );
    let mut others = Vec::new();
    for other in database::select_texts(&template, &[b"%user\\_roles", &site.roles_key, b"a:%\"capabilities\";%"])? {
        let (_, text) = database::option(&other)?;
        others.push(roles_row(other, text)?);
    }
    let cache = cache(&Str::new(&site.roles_key), name.is_some(), &text)?;
    let row = roles_row(name.unwrap_or_else(|| site.roles_key.clone()), text)?;
    Ok(Stored { overwritten: overwritten(site)?, ..Stored::new(row, cache, others) })
}

/// The first damaged text that was kept. A later one would be of the row that replaced it.
fn overwritten(site: &Site) -> Result<Option<RolesRow>> {
    let options = table(name!("options"));
    let template = format!("SELECT option_name FROM {options} WHERE option_name LIKE %s ORDER BY option_id LIMIT 1");
    let Some(name) = database::select_texts(&template, &[&salvage::pattern_of_kept(&site.roles_key)])?.pop() else {
        return Ok(None);
    };
    let (_, text) = database::option(&name)?;
    roles_row(name, text).map(Some)
}

fn roles_row(name: BString, text: BString) -> Result<RolesRow> {
    let content = decode::content(&text, decode::roles)?;
    let recovery = if content.is_damaged() { decode::recovery(&text)? } else { None };
    Ok(RolesRow { name, text, content, recovery })
}

fn cache(key: &Str, has_row: bool, row: &[u8]) -> Result<Cache> {
    if !option_cache::is_persistent() {
        return Ok(Cache::Agrees);
    }
    Ok(match option_cache::text(key)?.as_str().map(Str::bytes) {
        Some(cached) if cached == row => Cache::Agrees,
        Some(cached) if decode::content(cached, decode::roles)?.array().is_some_and(are_usable) => {
            Cache::StaleWithUsableRoles
        }
        Some(_) => Cache::Stale,
        None if has_row && option_cache::is_missing(key)? => Cache::Stale,
        None => Cache::Agrees,
    })
}

pub fn running(site: &Site) -> Running {
    let fixed = global(name!("wp_user_roles")).into_array().filter(|roles| !roles.is_empty());
    Running {
        loaded: loaded_caps(site),
        fixed: fixed.as_ref().map(decode::roles),
        is_option_filtered: is_filtered(&site.roles_key),
        has_init_fired: hooks::has_fired(name!("init")),
    }
}

/// From the role objects, since those are what a check consults. None unless they are this site's.
fn loaded_caps(site: &Site) -> Option<CapsByRole> {
    let loaded = global(name!("wp_roles"));
    let field = |name: &Str| loaded.as_object()?.declared(name);
    // After a switch to a site without roles, the objects of the last site are still there.
    if field(name!("role_key"))?.as_str()?.bytes() != site.roles_key || !field(name!("roles"))?.is_truthy() {
        return None;
    }
    let caps_of = |role: Value| Some(decode::caps(role.as_object()?.declared(name!("capabilities"))?.as_array()?));
    let objects = field(name!("role_objects"))?.into_array().filter(|objects| !objects.is_empty())?;
    Some(objects.iter().map(|(name, role)| (decode::name_of(name), caps_of(role.get()).unwrap_or_default())).collect())
}

/// Whether a plugin filters the option, so that its row may not be what counts.
pub fn is_filtered(option: &[u8]) -> bool {
    let is_heard = |hook: &Str| {
        let is_ours = |id: Option<&[u8]>| id.is_some_and(|id| id.starts_with(b"_fastroles_"));
        hooks::callbacks(hook).values().any(|entries| entries.to_array().iter().any(|(id, _)| !is_ours(id.as_bytes())))
    };
    let own_hooks = ["pre_option_", "default_option_", "option_"];
    is_heard(name!("pre_option")) || own_hooks.iter().any(|start| is_heard(&Str::concat(&[start.as_bytes(), option])))
}
