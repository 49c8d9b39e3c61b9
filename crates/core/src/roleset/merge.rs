//! Applying one request's changes to a role set that others have changed meanwhile.
//!
//! `base` is what the request loaded, `ours` what it made of that, and `theirs` what the row holds now.

use super::compare::Level;
use super::edit::Draft;
use super::text::{Entries, entries, write};
use std::collections::{BTreeMap, BTreeSet};

pub type Names = BTreeSet<Vec<u8>>;

/// What a request asked for that can't be seen by comparing `ours` with `base`.
#[derive(Default)]
pub struct Intents {
    /// The paths of the roles and capabilities that it removed, whether it had loaded them or not.
    pub removed: BTreeSet<Vec<Vec<u8>>>,
    /// The roles that it added, each as it was given to `add_role()`.
    pub added: BTreeMap<Vec<u8>, Vec<u8>>,
}

impl Intents {
    pub const NONE: Self = Self { removed: BTreeSet::new(), added: BTreeMap::new() };
}

/// `theirs`, changed as `ours` differs from `base`. Where both changed a key, ours wins, as the later write.
/// None unless all three are plain arrays.
pub fn merge(base: &[u8], ours: &[u8], theirs: &[u8], intents: &Intents) -> Option<Vec<u8>> {
    let theirs = without_unloaded_removals(theirs, base, intents)?;
    if Level::Roles.is_equivalent(base, &theirs) {
        return Some(ours.to_vec());
    }
    let (base, ours, theirs) = (entries(base)?, entries(ours)?, entries(&theirs)?);
    let mut merged = merge_entries(Level::Roles, &base, &ours, &theirs);
    // A role that they removed stays removed, unless we added it anew with other content than we loaded.
    merged.retain(|role, _| {
        let Some(loaded) = base.get(role).filter(|_| !theirs.contains_key(role)) else { return true };
        intents.added.get(&**role).is_some_and(|added| !Level::Role.is_equivalent(loaded, added))
    });
    if !keeps_the_order(&base, &ours) {
        merged.sort_by_cached_key(|role, _| ours.get_index_of(role).unwrap_or(usize::MAX));
    }
    Some(write(&merged))
}

/// Removing what the request never loaded leaves no difference to merge, so it is done to `theirs` directly.
fn without_unloaded_removals(theirs: &[u8], base: &[u8], intents: &Intents) -> Option<Vec<u8>> {
    let (mut theirs, mut base) = (Draft::of(theirs)?, Draft::of(base)?);
    for path in &intents.removed {
        let path: Vec<_> = path.iter().map(Vec::as_slice).collect();
        if !base.has(&path) {
            theirs.edit(&path, None);
        }
    }
    Some(theirs.into_text())
}

fn merge_entries<'a>(level: Level, base: &Entries, ours: &Entries<'a>, theirs: &Entries<'a>) -> Entries<'a> {
    let mut merged = theirs.clone();
    merged.retain(|key, _| ours.contains_key(key) || !base.contains_key(key));
    for (key, own) in ours {
        let (below, loaded) = (level.below(key), base.get(key));
        if loaded.is_some_and(|loaded| below.is_equivalent(loaded, own)) {
            continue;
        }
        let both = theirs.get(key).filter(|_| below != Level::Other).and_then(|other| entries(own).zip(entries(other)));
        let value = both.map_or_else(
            || own.clone(),
            |(own, other)| {
                let loaded = loaded.and_then(|loaded| entries(loaded)).unwrap_or_default();
                write(&merge_entries(below, &loaded, &own, &other)).into()
            },
        );
        merged.insert(key.clone(), value);
    }
    merged
}

/// Whether `ours` has the roles that it kept in their old order, before any new ones.
fn keeps_the_order(base: &Entries, ours: &Entries) -> bool {
    base.keys().filter(|role| ours.contains_key(*role)).zip(ours.keys()).all(|(kept, own)| kept == own)
}
