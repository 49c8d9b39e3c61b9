//! What a user's damaged capability meta was meant to be.

use super::roles::Roles;
use crate::roleset::scraps::{Kind, cleaned, entries, scraps};
use bstr::{BString, ByteSlice};
use indexmap::IndexMap;
use serde_json::Value;

/// Roles and the user's own capabilities, in their order. False is a denial.
pub type Meta = IndexMap<BString, bool>;

pub enum Reading {
    /// With those of its grants whose names nothing confirms, and whose stored lengths are wrong.
    Whole(Meta, Vec<BString>),
    /// All that is lost is the role.
    WithoutRole(Meta),
    /// What is lost may be a denial, so any role could give the user more than before.
    Incomplete(Meta),
}

pub fn read(stored: &[u8], roles: &Roles) -> Reading {
    let text = cleaned(stored.trim_ascii());
    let mut doubtful = Vec::new();
    let (meta, lost) = match from_json(&text) {
        Some(meta) => (meta, Some(0)),
        None if roles.meant_by(&text).is_some() => (Meta::from([(text.into(), true)]), Some(0)),
        None => from_scraps(&text, roles, &mut doubtful),
    };
    let mut meta = respelt(meta, roles);
    let has_role = meta.keys().any(|name| roles.exists(name));
    match lost {
        Some(0) => Reading::Whole(meta, Vec::new()),
        Some(1) if !has_role => Reading::WithoutRole(meta),
        // Every entry is there, so no denial is lost.
        Some(count) if has_role && count == doubtful.len() => {
            meta.extend(doubtful.iter().map(|name| (name.clone(), true)));
            Reading::Whole(meta, doubtful)
        }
        _ => Reading::Incomplete(meta),
    }
}

/// With the real role in the place of each misspelt one, unless the user has a role that works.
pub fn respelt(meta: Meta, roles: &Roles) -> Meta {
    if meta.keys().any(|name| roles.exists(name)) {
        return meta;
    }
    // A role counts even if it is set to false, so such a name stays as it is.
    let spell = |(name, is_granted): (BString, bool)| match roles.misspelt_as(&name) {
        Some(role) if is_granted => (role.clone(), true),
        _ => (name, is_granted),
    };
    meta.into_iter().map(spell).collect()
}

fn from_json(text: &[u8]) -> Option<Meta> {
    if let Ok(names) = serde_json::from_slice::<Vec<String>>(text) {
        return Some(names.into_iter().map(|name| (name.into(), true)).collect());
    }
    let grant = |(name, value): (String, Value)| match value.to_string().as_str() {
        "true" | "1" | "\"1\"" => Some((name.into(), true)),
        "false" | "0" | "\"0\"" | "\"\"" | "null" => Some((name.into(), false)),
        _ => None,
    };
    serde_json::from_slice::<IndexMap<String, Value>>(text).ok()?.into_iter().map(grant).collect()
}

/// With the number of entries that are lost, if the text tells. Those that go to `doubtful` are among them.
fn from_scraps(text: &[u8], roles: &Roles, doubtful: &mut Vec<BString>) -> (Meta, Option<usize>) {
    let scraps = scraps(text);
    let start = scraps.iter().position(|scrap| scrap.is_open());
    let declared = match start.map(|start| scraps[start].kind) {
        Some(Kind::Open(count)) => Some(count),
        // Nothing in it looks like the rest of a list of roles.
        _ if !text.contains_str(";") && !text.contains_str(":\"") && !text.contains_str("\":") => Some(1),
        _ => None,
    };
    let mut meta = Meta::new();
    for entry in entries(&scraps[start.map_or(0, |start| start + 1)..]) {
        let name = if entry.is_list_item() { entry.value.content } else { entry.key.content };
        // A denial with a damaged name would deny nothing.
        if !entry.is_altered() || roles.meant_by(name).is_some() || roles.has_capability(name) {
            meta.insert(name.into(), entry.is_truthy());
        } else if entry.is_truthy() {
            doubtful.push(name.into());
        }
    }
    let lost = declared.and_then(|count| count.checked_sub(meta.len()));
    (meta, lost)
}
