//! The capabilities of the registered post types.

use super::names::{self, EXPECTED};
use bstr::BString;
use indexmap::IndexMap;

/// The checks on one post. A type that uses `map_meta_cap` makes its own name for each stand for that check.
const ON_ONE_POST: [&str; 3] = ["edit_post", "read_post", "delete_post"];

pub struct PostType {
    pub name: BString,
    pub is_of_core: bool,
    pub has_screens: bool,
    pub uses_map_meta_cap: bool,
    /// The type's own name for each of core's capabilities.
    pub caps: IndexMap<BString, BString>,
}

impl PostType {
    pub fn cap(&self, of_core: &str) -> Option<&BString> {
        self.caps.get(of_core.as_bytes())
    }

    /// The type's names for the checks on one post, each after core's.
    pub fn checks_on_one_post(&self) -> impl Iterator<Item = (&'static str, &BString)> {
        ON_ONE_POST.into_iter().filter_map(|check| Some((check, self.cap(check)?)))
    }

    /// Those of them that WordPress turns into a check on one post, wherever they are asked for.
    pub fn claims(&self) -> impl Iterator<Item = (&'static str, &BString)> {
        self.checks_on_one_post().filter(|(_, name)| self.uses_map_meta_cap && !names::has_rule(name))
    }

    fn needs_without_a_post(&self, name: &BString) -> bool {
        let is_on_one_post = |of_core: &BString| ON_ONE_POST.iter().any(|check| of_core == check);
        self.caps.iter().any(|(of_core, own)| own == name && !is_on_one_post(of_core))
    }
}

/// Whether code asks for this name without a post, so that a post type's claim takes it from everyone.
pub fn is_general(name: &BString, types: &[PostType]) -> bool {
    let is_ordinary = EXPECTED.has(name) || name.starts_with(b"manage_") || name.starts_with(b"level_");
    name != "do_not_allow" && (is_ordinary || types.iter().any(|kind| kind.needs_without_a_post(name)))
}
