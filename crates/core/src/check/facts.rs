//! What the extension finds out about a site. Names are bytes, since the database may hold anything.

use super::roles::{Caps, Roles};
use bstr::{BString, ByteSlice};
use indexmap::IndexMap;

pub const MOST_USERS: i64 = 200_000;
pub const MOST_GROUPS: usize = 500;
pub const LONGEST_META: usize = 16_384;

pub struct Facts {
    pub site: Site,
    pub stored: Stored,
    pub roles: Roles,
    pub members: Members,
    pub stranded: Vec<Stranded>,
    /// None while the site is without its roles. Every user would look broken, and the remedies would do harm.
    pub access: Option<Access>,
}

pub struct Site {
    /// None outside a network.
    pub id: Option<i64>,
    pub prefix: BString,
    /// The name of the roles option.
    pub roles_key: BString,
    /// The user meta key of roles and capabilities.
    pub caps_key: BString,
}

impl Site {
    pub fn new(id: Option<i64>, prefix: &[u8]) -> Self {
        let key = |suffix: &[u8]| [prefix, suffix].concat().into();
        Self { id, prefix: prefix.into(), roles_key: key(b"user_roles"), caps_key: key(b"capabilities") }
    }
}

/// What WordPress makes of a stored text.
pub enum Content<T> {
    Missing,
    /// With the offset where reading stopped.
    Undecodable(usize),
    /// Something else than a serialized array, such as "JSON".
    Other(&'static str),
    Array(T),
}

impl<T> Content<T> {
    pub fn array(&self) -> Option<&T> {
        if let Self::Array(array) = self { Some(array) } else { None }
    }

    pub fn is_damaged(&self) -> bool {
        matches!(self, Self::Undecodable(_) | Self::Other(_))
    }
}

/// The state of a stored role, or of one of its fields.
#[derive(Clone, Copy, PartialEq)]
pub enum Shape {
    Absent,
    Null,
    WrongType,
    Sound,
}

#[derive(Clone)]
pub struct StoredRole {
    pub whole: Shape,
    pub name: Shape,
    pub capabilities: Shape,
    pub caps: Caps,
}

pub type StoredRoles = IndexMap<BString, StoredRole>;

/// Whether each entry has an array of capabilities, without which WordPress can't use it.
pub fn are_usable(roles: &StoredRoles) -> bool {
    !roles.is_empty() && roles.values().all(|role| role.capabilities == Shape::Sound)
}

/// A way to read a damaged text that gives all of its roles.
#[derive(Clone, Copy)]
pub enum Recovery {
    IgnoreTrailingBytes,
    UnserializeTwice,
    DecodeJson,
    RecountLengths,
}

/// An option that should hold roles.
pub struct RolesRow {
    /// As the row spells it. The database may have matched it in another case.
    pub name: BString,
    pub text: BString,
    pub content: Content<StoredRoles>,
    pub recovery: Option<Recovery>,
}

impl RolesRow {
    /// A plugin's option may only be named alike. One that is cut off is still the sign of a changed prefix.
    fn may_hold_roles(&self) -> bool {
        let has_caps = |role: &StoredRole| matches!(role.capabilities, Shape::Sound | Shape::WrongType);
        self.content.is_damaged() || self.content.array().is_some_and(|roles| roles.values().any(has_caps))
    }

    fn is_backup(&self) -> bool {
        let name = self.name.to_ascii_lowercase();
        name.contains_str("backup") || name.contains_str("_bak_")
    }
}

/// How a persistent object cache compares with the row.
#[derive(Clone, Copy, PartialEq)]
pub enum Cache {
    Agrees,
    Stale,
    StaleWithUsableRoles,
}

pub struct Stored {
    pub row: RolesRow,
    pub cache: Cache,
    /// Options with roles under another table prefix.
    pub misplaced: Vec<RolesRow>,
    /// A role editor's copy of the roles.
    pub backup: Option<RolesRow>,
    /// The damaged text that the extension kept when a role call replaced it.
    pub overwritten: Option<RolesRow>,
}

impl Stored {
    /// `others` are the options whose names end as the row's does.
    pub fn new(row: RolesRow, cache: Cache, others: Vec<RolesRow>) -> Self {
        let (backups, misplaced): (Vec<_>, _) =
            others.into_iter().filter(RolesRow::may_hold_roles).partition(RolesRow::is_backup);
        Self { row, cache, misplaced, backup: backups.into_iter().next(), overwritten: None }
    }
}

/// Some users, and the lowest of their ids.
#[derive(Clone, Copy)]
pub struct Users {
    pub count: i64,
    pub first: i64,
}

/// Users with the very same capability meta, so that many users cost no more memory than a few.
pub struct Group {
    pub users: Users,
    /// The meta key, which the database may have matched in another case.
    pub key: BString,
    pub text: BString,
    pub content: Content<Caps>,
    /// The `umeta_id` of one of the rows.
    pub row: i64,
}

pub struct Members {
    pub groups: Vec<Group>,
    /// False if one of the limits left users out.
    pub is_complete: bool,
}

/// Users who have roles under `prefix`, and none under the site's.
pub struct Stranded {
    pub prefix: BString,
    pub users: Users,
}

/// Who is in charge of the site, and what a new user gets.
pub struct Access {
    /// A user of this site has `manage_options`. Also true if a limit left that open.
    pub has_manager: bool,
    /// Such a user has it from the administrator role.
    pub has_administrator: bool,
    pub has_super_admin: bool,
    /// `$super_admins` takes the place of the network's stored list.
    pub are_super_admins_fixed: bool,
    pub default_role: BString,
    /// A filter makes the default role another than the stored one.
    pub is_default_role_filtered: bool,
}

impl Access {
    /// Whether somebody stays in charge whatever is taken from the other roles.
    pub fn is_secure(&self) -> bool {
        self.has_administrator || self.has_super_admin
    }
}

/// Whether one of the site's own users is in charge. While it has no roles, any user of its own counts.
pub fn is_managed(site: &Site, members: &Members, access: Option<&Access>) -> bool {
    match access {
        Some(access) => access.has_manager,
        None => members.groups.iter().any(|group| group.key == site.caps_key),
    }
}
