//! Telling whether two role sets differ in a way that is worth a write.

use super::merge::Names;
use super::text::entries;

/// The levels of a role set.
#[derive(Clone, Copy, PartialEq)]
pub enum Level {
    Roles,
    Role,
    Capabilities,
    /// Anything else, which is compared and merged whole.
    Other,
}

impl Level {
    pub fn below(self, key: &[u8]) -> Self {
        match self {
            Self::Roles => Self::Role,
            Self::Role if key == b"capabilities" => Self::Capabilities,
            _ => Self::Other,
        }
    }

    pub fn is_equivalent(self, one: &[u8], other: &[u8]) -> bool {
        compare(self, one, other, &Names::new())
    }
}

/// Whether the sets differ in nothing but the order of capabilities and the places of the roles in `moved`.
pub fn is_equivalent(one: &[u8], other: &[u8], moved: &Names) -> bool {
    compare(Level::Roles, one, other, moved)
}

pub fn differs_only_in_order(one: &[u8], other: &[u8]) -> bool {
    let all_roles = || entries(one).unwrap_or_default().keys().map(|role| role.to_vec()).collect();
    one.len() == other.len() && is_equivalent(one, other, &all_roles())
}

fn compare(level: Level, one: &[u8], other: &[u8], moved: &Names) -> bool {
    // A new order keeps the length, so most real changes are told without reading either text.
    if one == other || one.len() != other.len() || level == Level::Other {
        return one == other;
    }
    let Some((one, other)) = entries(one).zip(entries(other)) else { return false };
    let keeps_its_place = |key: &&_| level != Level::Capabilities && !moved.contains(AsRef::<[u8]>::as_ref(key));
    one.len() == other.len()
        && one.keys().filter(keeps_its_place).eq(other.keys().filter(keeps_its_place))
        && one.iter().all(|(key, own)| other.get(key).is_some_and(|theirs| level.below(key).is_equivalent(own, theirs)))
}
