//! The roles in effect, which code may have supplied or added to.

use super::facts::{Cache, Stored, StoredRoles};
use super::meta::Meta;
use super::names;
use bstr::{BString, ByteSlice};
use indexmap::IndexMap;

/// The value under one key of a role's capabilities, or of a user's capability meta.
#[derive(Clone, Copy)]
pub struct Grant {
    pub is_truthy: bool,
    pub is_null: bool,
    /// The key is a number and the value is a name, as in `['read']`.
    pub is_list_item: bool,
}

/// An integer key is kept as its digits, since `7` and `"7"` are one key in PHP.
#[derive(Clone, Default)]
pub struct Caps(pub IndexMap<BString, Grant>);

impl Caps {
    pub fn get(&self, name: impl AsRef<[u8]>) -> Option<&Grant> {
        self.0.get(name.as_ref())
    }

    pub fn grants(&self, name: impl AsRef<[u8]>) -> bool {
        self.get(name).is_some_and(|grant| grant.is_truthy)
    }

    pub fn is_set(&self, name: impl AsRef<[u8]>) -> bool {
        self.get(name).is_some_and(|grant| !grant.is_null)
    }

    pub(super) fn as_meta(&self) -> Meta {
        self.0.iter().map(|(name, grant)| (name.clone(), grant.is_truthy)).collect()
    }

    pub fn has_list_items(&self) -> bool {
        self.0.values().any(|grant| grant.is_list_item)
    }
}

pub type CapsByRole = IndexMap<BString, Caps>;

/// What the running WordPress has besides the row.
#[derive(Default)]
pub struct Running {
    /// The role objects, if they are loaded and are this site's.
    pub loaded: Option<CapsByRole>,
    /// `$wp_user_roles`
    pub fixed: Option<StoredRoles>,
    pub is_option_filtered: bool,
    pub has_init_fired: bool,
}

pub struct Roles {
    pub caps: CapsByRole,
    /// The row's roles. Empty if code takes its place.
    pub stored: StoredRoles,
    /// `$wp_user_roles` or a filter takes the row's place.
    pub is_supplied: bool,
    /// False before plugins could add roles, as with `SHORTINIT`.
    pub is_complete: bool,
}

impl Roles {
    pub fn in_effect(stored: &Stored, running: Running) -> Self {
        // What was loaded from a stale cache says nothing about the row.
        let loaded = if stored.cache == Cache::Agrees { running.loaded } else { None };
        let row = stored.row.content.array();
        let is_supplied = running.fixed.is_some() || (row.is_none() && loaded.is_some() && running.is_option_filtered);
        let defined = running.fixed.as_ref().or(row).into_iter().flatten();
        Self {
            is_complete: loaded.is_some() && running.has_init_fired,
            caps: loaded.unwrap_or_else(|| defined.map(|(name, role)| (name.clone(), role.caps.clone())).collect()),
            stored: if is_supplied { StoredRoles::new() } else { row.cloned().unwrap_or_default() },
            is_supplied,
        }
    }

    /// False if the site's roles are lost, damaged or under another prefix.
    pub fn are_in_place(&self, stored: &Stored) -> bool {
        let is_displaced = (self.is_stub() && !stored.misplaced.is_empty()) || self.are_overwritten(stored);
        self.is_supplied || (stored.row.content.array().is_some() && !is_displaced)
    }

    /// When the row is missing, the first plugin to add a role makes a new one with only that role.
    pub fn is_stub(&self) -> bool {
        self.managers().next().is_none() && !names::ROLES.all().any(|role| self.exists(role))
    }

    /// Whether the row is still the one that replaced a damaged text.
    pub fn are_overwritten(&self, stored: &Stored) -> bool {
        stored.overwritten.is_some() && !self.exists("administrator")
    }

    pub fn get(&self, role: impl AsRef<[u8]>) -> Option<&Caps> {
        self.caps.get(role.as_ref())
    }

    pub fn exists(&self, role: impl AsRef<[u8]>) -> bool {
        self.get(role).is_some()
    }

    pub fn grants(&self, role: impl AsRef<[u8]>, cap: &str) -> bool {
        self.get(role).is_some_and(|caps| caps.grants(cap))
    }

    pub fn managers(&self) -> impl Iterator<Item = &BString> {
        self.caps.keys().filter(|role| self.grants(role, "manage_options"))
    }

    pub fn powers(&self, role: impl AsRef<[u8]>) -> Vec<&'static str> {
        names::POWERS.all().filter(|cap| self.grants(&role, cap)).collect()
    }

    /// Whether the row has these capabilities as they are in effect, so that editing it would change them.
    pub fn is_row_deciding(&self, role: impl AsRef<[u8]>, caps: &[&str]) -> bool {
        let Some(stored) = self.stored.get(role.as_ref()) else { return false };
        caps.iter().all(|cap| stored.caps.grants(cap) == self.grants(&role, cap))
    }

    /// Whether a user with this meta has `cap`. Own grants override the roles.
    pub fn allow(&self, meta: &Caps, cap: &str) -> bool {
        meta.get(cap).map_or_else(|| self.allow_by_roles(meta, cap), |grant| grant.is_truthy)
    }

    /// A later role overrides an earlier one.
    pub fn allow_by_roles(&self, meta: &Caps, cap: &str) -> bool {
        meta.0.keys().rev().find_map(|role| self.get(role)?.get(cap)).is_some_and(|grant| grant.is_truthy)
    }

    pub fn any_in(&self, meta: &Caps) -> bool {
        meta.0.keys().any(|name| self.exists(name))
    }

    pub fn has_capability(&self, name: &[u8]) -> bool {
        self.caps.values().any(|caps| caps.get(name).is_some())
    }

    /// The role that has this name, or is the only one that it can be a misspelling of.
    pub fn meant_by(&self, name: &[u8]) -> Option<&BString> {
        self.caps.get_key_value(name).map(|(role, _)| role).or_else(|| self.misspelt_as(name))
    }

    /// The one role whose key, or else whose display name, differs from `name` only in case, blanks and quotes.
    pub fn misspelt_as(&self, name: &[u8]) -> Option<&BString> {
        // A site may have deleted `editor`, and shown another role as "Editor".
        if self.exists(name) || names::ROLES.has(name) || self.has_capability(name) {
            return None;
        }
        let name = plain(name);
        let mut matches: Vec<_> = self.caps.keys().filter(|role| plain(role) == name).collect();
        if matches.is_empty() {
            let is_shown_so = |role: &&BString| self.stored.get(*role).is_some_and(|role| plain(&role.label) == name);
            matches.extend(self.caps.keys().filter(is_shown_so));
        }
        if let [only] = matches[..] { Some(only).filter(|_| !name.is_empty()) } else { None }
    }
}

fn plain(name: &[u8]) -> String {
    let name = name.to_str_lossy().to_lowercase();
    let words = name.split(|letter: char| letter.is_whitespace() || "_-\"'\u{feff}".contains(letter));
    words.filter(|word| !word.is_empty()).collect::<Vec<_>>().join("_")
}
