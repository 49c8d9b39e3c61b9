//! Why a capability check came out as it did, where the roles don't tell. For `fastroles_explain()`.

use super::names::{self, Names};
use super::post_types::{PostType, is_general};
use bstr::{BString, ByteSlice};
use indexmap::IndexSet;

/// The constants that [`Check::constants`] is about.
pub const CONSTANTS: [&str; 4] =
    ["DISALLOW_FILE_EDIT", "DISALLOW_FILE_MODS", "DISALLOW_UNFILTERED_HTML", "ALLOW_UNFILTERED_UPLOADS"];

/// What an ID that comes with a capability stands for.
#[derive(Clone, Copy, PartialEq)]
pub enum ObjectKind {
    Post,
    Comment,
    Term,
    User,
}

#[derive(PartialEq)]
pub enum Object {
    NoId,
    Missing,
    /// With its type.
    Post(BString),
    /// Anything else, or an argument that wasn't looked up.
    Other,
}

pub struct Check {
    pub capability: BString,
    pub object: Object,
    pub required: Vec<BString>,
    /// Those of the required capabilities that the user lacks.
    pub lacking: Vec<BString>,
    /// The user or a role has an entry for the capability itself.
    pub is_stored: bool,
    pub is_changed_by_callback: bool,
    /// Core itself asked for `do_not_allow`.
    pub is_forbidden: bool,
    /// The site is part of a network, and the user is no super admin.
    pub is_below_super_admin: bool,
    /// Those of [`CONSTANTS`] that are true.
    pub constants: Vec<&'static str>,
    pub post_types: Vec<PostType>,
    pub roles: Vec<BString>,
    /// The capabilities of the roles and the taxonomies.
    pub known: IndexSet<BString>,
}

/// `docs/diagnostics.md` lists the codes.
#[derive(Debug, PartialEq)]
pub struct Cause {
    pub code: &'static str,
    pub subject: Option<BString>,
}

fn cause(code: &'static str, subject: impl AsRef<[u8]>) -> Cause {
    Cause { code, subject: Some(subject.as_ref().into()) }
}

pub fn object_kind(capability: &BString, post_types: &[PostType]) -> Option<ObjectKind> {
    let is_of_type = |kind: &PostType| kind.claims().any(|(_, name)| name == capability);
    let kinds = [
        (names::OF_A_POST, ObjectKind::Post),
        (names::OF_A_COMMENT, ObjectKind::Comment),
        (names::OF_A_TERM, ObjectKind::Term),
        (names::OF_A_USER, ObjectKind::User),
    ];
    let of_core = kinds.into_iter().find(|(names, _)| names.has(capability)).map(|(_, kind)| kind);
    of_core.or_else(|| post_types.iter().any(is_of_type).then_some(ObjectKind::Post))
}

pub fn causes(check: &Check) -> Vec<Cause> {
    let mut found = of_post_types(check);
    if check.is_forbidden {
        found.extend(of_settings(check));
        found.extend(of_object(check));
    }
    let is_reserved = check.lacking.iter().any(|cap| names::OF_NETWORKS.has(cap))
        || (check.is_forbidden && is_reserved_for_super_admins(&check.capability));
    if is_reserved && check.is_below_super_admin {
        found.push(Cause { code: "super_admins_only", subject: None });
    }
    if found.is_empty() && check.is_forbidden && changes_files(&check.capability) {
        found.push(cause("filter", "file_mod_allowed"));
    }
    if found.is_empty() && !check.is_changed_by_callback {
        found.extend(of_question(check));
    }
    found
}

fn changes_files(capability: &[u8]) -> bool {
    names::OF_FILE_EDITORS.has(capability) || names::OF_FILE_CHANGES.has(capability)
}

fn is_reserved_for_super_admins(capability: &[u8]) -> bool {
    changes_files(capability) || names::OF_HTML.has(capability) || names::RESERVED.has(capability)
}

fn of_settings(Check { capability, constants, .. }: &Check) -> impl Iterator<Item = Cause> {
    let [editors, changes, html, uploads] = CONSTANTS;
    let rules = [
        (editors, names::OF_FILE_EDITORS.has(capability)),
        (changes, changes_files(capability)),
        (html, names::OF_HTML.has(capability)),
    ];
    let set = rules.into_iter().filter(|(constant, applies)| *applies && constants.contains(constant));
    let unset = (capability == "unfiltered_upload" && !constants.contains(&uploads)).then_some(uploads);
    set.map(|(constant, _)| cause("constant_set", constant)).chain(unset.map(|name| cause("constant_not_set", name)))
}

fn of_object(check: &Check) -> Option<Cause> {
    let kind = match object_kind(&check.capability, &check.post_types)? {
        ObjectKind::Post => "post",
        ObjectKind::Comment => "comment",
        ObjectKind::Term => "term",
        ObjectKind::User => "user",
    };
    match check.object {
        Object::NoId => Some(cause("id_missing", kind)),
        Object::Missing => Some(cause("object_missing", kind)),
        _ => None,
    }
}

fn of_post_types(check: &Check) -> Vec<Cause> {
    let types = &check.post_types;
    if is_general(&check.capability, types) {
        let takes = |kind: &&PostType| kind.claims().any(|(_, name)| *name == check.capability);
        return types.iter().filter(takes).map(|kind| cause("post_type_takes_capability", &kind.name)).collect();
    }
    if check.lacking.is_empty() {
        return Vec::new();
    }
    let is_unmapped = |kind: &&PostType| {
        !kind.uses_map_meta_cap && kind.checks_on_one_post().any(|(_, name)| check.lacking.contains(name))
    };
    let found = match &check.object {
        Object::Post(name) => match types.iter().find(|kind| kind.name == *name) {
            None => return vec![cause("post_type_unregistered", name)],
            kind => kind.filter(is_unmapped),
        },
        _ => types.iter().find(is_unmapped),
    };
    Vec::from_iter(found.map(|kind| cause("post_type_unmapped", &kind.name)))
}

/// Signs that the question is not the one that was meant.
fn of_question(check: &Check) -> Vec<Cause> {
    let capability = &check.capability;
    if check.roles.contains(capability) {
        return vec![cause("role_name", capability)];
    }
    if !check.is_stored && check.required == [capability.clone()] && !known_names(check).any(|name| name == capability)
    {
        return vec![Cause { code: "capability_unknown", subject: nearest(check) }];
    }
    let takes_id = object_kind(capability, &check.post_types).is_some()
        || ["edit_user", "remove_user"].iter().any(|name| capability == name)
        || capability.contains_str("_app_password");
    let ignores_id = check.object != Object::NoId && !takes_id && check.required == [capability.clone()];
    Vec::from_iter(ignores_id.then(|| Cause { code: "id_ignored", subject: on_one_object(check).map(BString::from) }))
}

fn known_names(check: &Check) -> impl Iterator<Item = &[u8]> {
    let lists = [names::EXPECTED, names::OFTEN_WITHHELD, names::OF_NO_ROLE].into_iter().chain(names::WITH_A_RULE);
    let of_types = check.post_types.iter().flat_map(|kind| kind.caps.values());
    let of_site = check.known.iter().chain(of_types).chain(&check.roles).map(|name| name.as_slice());
    of_site.chain(lists.flat_map(Names::all).map(|name| name.as_bytes()))
}

fn nearest(check: &Check) -> Option<BString> {
    let typed = check.capability.to_str_lossy().trim().to_lowercase();
    let most = (typed.len() / 4).clamp(1, 4);
    let alike = known_names(check).filter(|name| name.len().abs_diff(typed.len()) <= most);
    let distances = alike.map(|name| (strsim::osa_distance(&typed, &name.to_str_lossy()), name));
    // At the same distance, a swap or a missing letter is likelier than one too many.
    let best = distances.min_by_key(|(distance, name)| (*distance, name.len() < typed.len()))?;
    (best.0 <= most).then(|| best.1.into())
}

/// The capability that asks the same of one object.
fn on_one_object(check: &Check) -> Option<&'static str> {
    let of_type =
        |kind: &PostType| kind.caps.iter().find(|(_, own)| **own == check.capability).map(|(name, _)| name.clone());
    let general = match check.capability.as_slice() {
        b"edit_users" => return Some("edit_user"),
        b"remove_users" => return Some("remove_user"),
        b"moderate_comments" => return Some("edit_comment"),
        b"manage_categories" => return Some("edit_term"),
        // Core's types for themes and menus use this one for everything.
        b"edit_theme_options" => return None,
        _ => check.post_types.iter().find_map(of_type)?,
    };
    let verbs = [("edit", "edit_post"), ("delete", "delete_post"), ("read", "read_post"), ("publish", "publish_post")];
    verbs.into_iter().find(|(verb, _)| general.starts_with(verb.as_bytes())).map(|(_, check)| check)
}
