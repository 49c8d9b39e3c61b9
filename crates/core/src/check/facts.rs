//! What the extension finds out about a site. Names are bytes, since the database may hold anything.

use super::post_types::PostType;
use super::roles::{Caps, Roles};
use crate::roleset::remains::remains;
use bstr::{BString, ByteSlice};
use indexmap::{IndexMap, IndexSet};

pub const MOST_USERS: i64 = 200_000;
pub const MOST_GROUPS: usize = 500;
pub const LONGEST_META: usize = 16_384;
const MOST_NAMED: usize = 10;

pub struct Facts {
    pub site: Site,
    pub stored: Stored,
    pub roles: Roles,
    pub members: Members,
    pub stranded: Vec<Stranded>,
    /// Empty unless this site's plugins have registered them.
    pub post_types: Vec<PostType>,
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
    /// The name that wp-admin shows.
    pub label: BString,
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

    /// Of a damaged row, those that a remedy can save.
    pub fn role_names(&self) -> Vec<BString> {
        match self.content.array() {
            Some(roles) => roles.keys().cloned().collect(),
            None => remains(&self.text).kept,
        }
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

    /// The names of the roles in all options but the row.
    pub fn former_roles(&self) -> IndexSet<BString> {
        let others = self.misplaced.iter().chain(self.usable_backup()).chain(&self.overwritten);
        others.flat_map(RolesRow::role_names).collect()
    }

    pub fn usable_backup(&self) -> Option<&RolesRow> {
        self.backup.as_ref().filter(|backup| backup.content.array().is_some_and(are_usable))
    }
}

#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub struct User {
    pub id: i64,
    pub login: BString,
}

#[derive(Clone, Default)]
pub struct Users {
    pub count: i64,
    /// A few of them, by their ids.
    pub named: Vec<User>,
}

impl Users {
    pub fn add(&mut self, others: &Self) {
        self.count += others.count;
        self.named.extend(others.named.iter().cloned());
        self.named.sort();
        self.named.truncate(MOST_NAMED);
    }

    /// The subject of a sentence, with its verb.
    pub fn have(&self) -> String {
        match (self.count, self.named.first()) {
            (1, Some(User { id, login })) => format!("User {id}, \"{login}\", has"),
            (count, Some(User { id, login })) => format!("{count} users, such as user {id}, \"{login}\", have"),
            (count, None) => format!("{count} users have"),
        }
    }
}

/// Users with the very same capability meta, so that many users cost no more memory than a few.
pub struct Group {
    pub users: Users,
    /// The meta key, which the database may have matched in another case.
    pub key: BString,
    pub is_own_key: bool,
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

impl Members {
    /// The groups whose meta WordPress reads.
    pub fn own(&self) -> impl Iterator<Item = &Group> {
        self.groups.iter().filter(|group| group.is_own_key)
    }

    /// None if nobody has this name in their meta.
    pub fn holding(&self, name: &[u8]) -> Option<Users> {
        let mut users = Users::default();
        let holds = |group: &&Group| group.content.array().is_some_and(|caps| caps.get(name).is_some());
        self.own().filter(holds).for_each(|group| users.add(&group.users));
        (users.count > 0).then_some(users)
    }
}

/// Users who have roles under `prefix`, and none under the site's.
pub struct Stranded {
    pub prefix: BString,
    pub users: Users,
    /// It may as well be the prefix of another site of a former network.
    pub is_doubtful: bool,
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
pub fn is_managed(members: &Members, access: Option<&Access>) -> bool {
    match access {
        Some(access) => access.has_manager,
        None => members.own().next().is_some(),
    }
}
