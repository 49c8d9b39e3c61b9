//! Facts about the registered post types and taxonomies.

use super::decode::name_of;
use crate::engine::{Str, Value, global, name};
use bstr::BString;
use fastroles_core::check::post_types::PostType;
use indexmap::IndexMap;

pub fn registered() -> Vec<PostType> {
    let describe = |name, kind: Value| {
        let is_set =
            |field: &Str| kind.as_object().and_then(|kind| kind.declared(field)).is_some_and(|it| it.is_truthy());
        PostType {
            name: name_of(name),
            is_of_core: is_set(name!("_builtin")),
            has_screens: is_set(name!("show_ui")),
            uses_map_meta_cap: is_set(name!("map_meta_cap")),
            caps: caps_of(&kind),
        }
    };
    global(name!("wp_post_types")).to_array().iter().map(|(name, kind)| describe(name, kind.get())).collect()
}

/// A post type's or a taxonomy's own name for each of core's capabilities.
pub fn caps_of(kind: &Value) -> IndexMap<BString, BString> {
    let caps = kind.as_object().and_then(|kind| kind.declared(name!("cap"))).unwrap_or_default().to_array();
    caps.iter().filter_map(|(of_core, own)| Some((name_of(of_core), own.get().as_str()?.bytes().into()))).collect()
}
