//! The roles in effect, which code may have supplied or added to.

use super::site::{self, Site};
use super::stored::Stored;
use crate::engine::{Array, Key, Result, Str, Value, global, name};
use crate::wordpress::api::{hooks, option_cache};

/// Each of these is enough to take a site over, or to shut its owner out.
const POWERS: &str = "manage_options install_plugins activate_plugins edit_plugins install_themes edit_themes \
                      promote_users edit_users create_users delete_users";

pub struct Roles {
    /// Capabilities by role.
    caps: Array,
    /// The row's roles. Empty if code takes its place.
    pub stored: Array,
    /// `$wp_user_roles` or a filter takes the row's place.
    pub is_supplied: bool,
    /// The object cache holds something else than the row.
    pub is_cache_stale: bool,
    /// False before plugins could add roles, as with `SHORTINIT`.
    pub is_complete: bool,
}

impl Roles {
    pub fn in_effect(site: &Site, stored: &Stored) -> Result<Self> {
        let is_cache_stale = is_cache_stale(site, stored)?;
        // What was loaded from a stale cache says nothing about the row.
        let loaded = loaded_caps(site).filter(|_| !is_cache_stale);
        let fixed = global(name!("wp_user_roles")).into_array().filter(|roles| !roles.is_empty());
        let row = stored.content.array();
        let is_supplied = fixed.is_some() || (row.is_none() && loaded.is_some() && site::is_filtered(&site.roles_key));
        Ok(Self {
            is_complete: loaded.is_some() && hooks::has_fired(name!("init")),
            caps: loaded.or_else(|| fixed.as_ref().or(row).map(caps_by_role)).unwrap_or_default(),
            stored: row.filter(|_| !is_supplied).cloned().unwrap_or_default(),
            is_supplied,
            is_cache_stale,
        })
    }

    pub fn names(&self) -> impl Iterator<Item = Str> {
        self.caps.iter().map(|(role, _)| text_of(role))
    }

    pub fn exists(&self, role: &Str) -> bool {
        self.caps.has(role)
    }

    pub fn caps(&self, role: &Str) -> Array {
        self.caps.get(role).and_then(Value::into_array).unwrap_or_default()
    }

    pub fn grants(&self, role: &Str, cap: &Str) -> bool {
        self.caps(role).has_truthy(cap)
    }

    pub fn managers(&self) -> impl Iterator<Item = Str> {
        self.names().filter(|role| self.grants(role, name!("manage_options")))
    }

    pub fn powers(&self, role: &Str) -> Vec<Str> {
        let caps = self.caps(role);
        words(POWERS).filter(|cap| caps.has_truthy(cap)).collect()
    }

    /// Whether the row has these capabilities as they are in effect, so that editing it would change them.
    pub fn is_row_deciding(&self, role: &Str, caps: &[Str]) -> bool {
        let Some(stored) = self.stored.get(role).map(|role| caps_of(&role)) else { return false };
        caps.iter().all(|cap| stored.has_truthy(cap) == self.grants(role, cap))
    }

    /// Whether a user with this meta has `cap`. A later role overrides an earlier one, and own grants override both.
    pub fn allow(&self, meta: &Array, cap: &Str) -> bool {
        let of_roles = || meta.iter().rev().find_map(|(role, _)| self.caps(&text_of(role)).get(cap));
        meta.get(cap).or_else(of_roles).is_some_and(|grant| grant.is_truthy())
    }
}

pub fn words(list: &str) -> impl Iterator<Item = Str> {
    list.split_ascii_whitespace().map(|word| Str::new(word.as_bytes()))
}

pub fn text_of(key: Key) -> Str {
    key.as_bytes().map_or_else(|| Str::new((key.hash() as i64).to_string().as_bytes()), Str::new)
}

pub fn caps_of(role: &Value) -> Array {
    role.as_array().and_then(|role| role.get(name!("capabilities"))?.into_array()).unwrap_or_default()
}

fn caps_by_role(roles: &Array) -> Array {
    let mut caps = Array::new();
    roles.iter().for_each(|(name, role)| caps.set(name, caps_of(&role.get())));
    caps
}

/// From the role objects, since those are what a check consults. None unless they are this site's.
fn loaded_caps(site: &Site) -> Option<Array> {
    let loaded = global(name!("wp_roles"));
    let loaded = loaded.as_object()?;
    loaded.declared(name!("role_key")).filter(|key| key.is_same(&site.roles_key))?;
    // After a switch to a site without roles, the objects of the last site are still there.
    loaded.declared(name!("roles")).filter(Value::is_truthy)?;
    let mut caps = Array::new();
    for (name, role) in loaded.declared(name!("role_objects"))?.into_array()?.iter() {
        let granted = role.get().as_object().and_then(|role| role.declared(name!("capabilities"))?.into_array());
        caps.set(name, granted.unwrap_or_default());
    }
    Some(caps).filter(|caps| !caps.is_empty())
}

fn is_cache_stale(site: &Site, stored: &Stored) -> Result<bool> {
    if !option_cache::is_persistent() {
        return Ok(false);
    }
    Ok(match option_cache::text(&site.roles_key)?.as_str() {
        Some(cached) => cached.bytes() != stored.text.bytes(),
        None => stored.name.is_some() && option_cache::is_missing(&site.roles_key)?,
    })
}
