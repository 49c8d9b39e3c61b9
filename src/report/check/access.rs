//! Facts about who is in charge of the site, and about the role for new users.

use super::database::{self, table};
use super::{decode, options};
use crate::engine::{Array, Result, Str, Value, global, name};
use crate::wordpress::api::{hooks, wpdb};
use bstr::BString;
use fastroles_core::check::facts::{Access, Content, LONGEST_META, Site};
use fastroles_core::check::roles::{Caps, Roles};

/// The most users that are tried as the administrator, and the most roles that they are sought by.
const MOST_TRIED: usize = 200;
const LONGEST_TRIED: usize = 4 * LONGEST_META;

#[derive(PartialEq)]
enum Search {
    Found,
    NotFound,
    CutShort,
}

pub fn read(site: &Site, roles: &Roles) -> Result<Access> {
    let has_administrator = roles.grants("administrator", "manage_options")
        && find_manager(site, roles, &[b"administrator"])? == Search::Found;
    let mut names: Vec<&[u8]> = vec![b"manage_options"];
    names.extend(roles.managers().map(|role| role.as_slice()));
    let has_manager = has_administrator || find_manager(site, roles, &names)? != Search::NotFound;
    let has_super_admin = site.id.is_some() && has_super_admin()?;
    let (_, stored_default) = database::option(b"default_role")?;
    let default_role = filtered_default_role(&stored_default)?;
    Ok(Access {
        has_manager,
        has_administrator,
        has_super_admin,
        are_super_admins_fixed: global(name!("super_admins")).as_array().is_some(),
        is_default_role_filtered: default_role != stored_default,
        default_role,
    })
}

/// Looks for a user who has `manage_options`, among those whose meta holds one of `names`.
fn find_manager(site: &Site, roles: &Roles, names: &[&[u8]]) -> Result<Search> {
    if names.len() > MOST_TRIED {
        return Ok(Search::CutShort);
    }
    let (usermeta, users) = (table(name!("usermeta")), table(name!("users")));
    let patterns: Vec<_> = names.iter().map(|&name| [b"\"", name, b"\""].concat()).collect();
    let mut arguments: Vec<&[u8]> = vec![&site.caps_key, &site.caps_key];
    arguments.extend(patterns.iter().map(Vec::as_slice));
    // WordPress reads only the first row of a user that has the key, in exactly its case.
    let query = format!(
        "SELECT SUBSTR(m.meta_value, 1, {LONGEST_TRIED}) FROM {usermeta} m \
         WHERE m.meta_key = %s AND HEX(m.meta_key) = HEX(%s) \
         AND ({}) AND EXISTS (SELECT 1 FROM {users} u WHERE u.ID = m.user_id) \
         AND m.umeta_id = (SELECT MIN(e.umeta_id) FROM {usermeta} e \
         WHERE e.user_id = m.user_id AND HEX(e.meta_key) = HEX(m.meta_key))",
        vec!["INSTR(m.meta_value, %s) > 0"; names.len()].join(" OR ")
    );
    let is_manager =
        |meta: &Caps| names.iter().any(|name| meta.get(name).is_some()) && roles.allow(meta, "manage_options");
    // The first match is nearly always an administrator, and asking for just one spares reading all users.
    for limit in [1, MOST_TRIED] {
        let texts = database::select_texts(&format!("{query} LIMIT {limit}"), &arguments)?;
        for text in &texts {
            if decode::content(text, decode::caps)?.array().is_some_and(is_manager) {
                return Ok(Search::Found);
            }
        }
        if texts.len() < limit && texts.iter().all(|text| text.len() < LONGEST_TRIED) {
            return Ok(Search::NotFound);
        }
    }
    Ok(Search::CutShort)
}

fn has_super_admin() -> Result<bool> {
    let filters = [name!("pre_site_option_site_admins"), name!("site_option_site_admins")];
    let logins = match global(name!("super_admins")).as_array() {
        Some(fixed) => logins_in(fixed),
        None if filters.into_iter().any(|hook| !hooks::callbacks(hook).is_empty()) => return Ok(true),
        None => stored_super_admins()?,
    };
    if logins.is_empty() {
        return Ok(false);
    }
    let (users, marks) = (table(name!("users")), vec!["%s"; logins.len()].join(", "));
    let template = format!("SELECT user_login FROM {users} WHERE user_login IN ({marks}) LIMIT {MOST_TRIED}");
    let arguments: Vec<_> = logins.iter().map(|login| login.as_slice()).collect();
    Ok(database::select_texts(&template, &arguments)?.iter().any(|found| logins.contains(found)))
}

fn logins_in(list: &Array) -> Vec<BString> {
    list.values().filter_map(|login| Some(login.as_str()?.bytes().into())).take(MOST_TRIED).collect()
}

fn stored_super_admins() -> Result<Vec<BString>> {
    let sitemeta = table(name!("sitemeta"));
    let network = wpdb::field(name!("siteid")).unwrap_or_default().to_str()?;
    let template = format!("SELECT meta_value FROM {sitemeta} WHERE site_id = %d AND meta_key = %s LIMIT 1");
    let Some(text) = database::select_texts(&template, &[network.bytes(), b"site_admins"])?.pop() else {
        // WordPress's default.
        return Ok(vec!["admin".into()]);
    };
    Ok(if let Content::Array(logins) = decode::content(&text, logins_in)? { logins } else { Vec::new() })
}

/// Not through `get_option()`, which would wake an object in the row.
fn filtered_default_role(stored: &[u8]) -> Result<BString> {
    let (option, unset) = (name!("default_role"), &Value::from(false));
    if !options::is_filtered(option.bytes()) {
        return Ok(stored.into());
    }
    let early = hooks::apply_filters(name!("pre_option_default_role"), [unset, option, unset])?;
    let mut role = hooks::apply_filters(name!("pre_option"), [&early, option, unset])?;
    if role.is_false() {
        role = hooks::apply_filters(name!("option_default_role"), [&Str::new(stored), option])?;
    }
    Ok(role.as_str().map_or(stored, Str::bytes).into())
}
