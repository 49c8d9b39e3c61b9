//! A write, as a difference between two role sets.

use super::snapshot::Snapshot;
use crate::cache::role_sets::{self, Decoded};
use crate::engine::{Str, Value, name};

/// The stored set that this request started from. Its changes are the differences from this. It has nothing that a
/// filter added, and nothing that other requests stored later.
#[derive(Clone)]
pub struct Base {
    pub text: Str,
    /// The request found no roles, so its own set may be only a part of what the row holds.
    pub is_partial: bool,
}

impl Base {
    /// For `roles` that `get_option()` gave. None if they didn't come from a row of plain arrays.
    pub fn of(decoded: Option<&Decoded>, roles: &Value) -> Option<Self> {
        let is_partial = !roles.is_truthy();
        match decoded.filter(|decoded| decoded.roles.is_some()) {
            Some(decoded) => Some(Self { text: role_sets::trimmed(&decoded.text), is_partial }),
            None => is_partial.then(|| Self { text: name!("a:0:{}").clone(), is_partial }),
        }
    }
}

/// What is to be written, once the filters have had their say.
#[derive(Clone)]
pub struct Plan {
    /// What stock would write.
    pub ours: Snapshot,
    /// None if the row is to be overwritten.
    pub base: Option<Base>,
    /// The bytes that the row is believed to hold. None if it is believed to be missing.
    pub row: Option<Str>,
    pub is_merged: bool,
}
