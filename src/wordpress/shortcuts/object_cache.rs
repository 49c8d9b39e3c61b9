//! Reading from core's own object cache without calling it. A drop-in's cache is always called.

use super::state;
use crate::engine::{Class, Function, Key, Result, Str, Value, global, name};
use crate::wordpress::api::option_cache::is_persistent;
use crate::wordpress::identity::known_code::FOR_CACHE;

/// Where a `WP_Object_Cache` keeps its properties.
#[derive(Clone, Copy)]
pub(super) struct Layout {
    class: Class,
    cache: usize,
    hits: usize,
    multisite: usize,
    global_groups: usize,
    blog_prefix: usize,
}

impl Layout {
    #[cold]
    fn find() -> Option<Self> {
        let class = Class::find(name!("wp_object_cache")).filter(|_| !is_persistent() && FOR_CACHE.are_known())?;
        state().cache_layout.set(Some(Self {
            class,
            cache: class.slot_of(name!("cache"))?,
            hits: class.slot_of(name!("cache_hits"))?,
            multisite: class.slot_of(name!("multisite"))?,
            global_groups: class.slot_of(name!("global_groups"))?,
            blog_prefix: class.slot_of(name!("blog_prefix"))?,
        }));
        state().cache_layout.get()
    }
}

/// `wp_cache_get( $key, $group, ...$rest )`, for a key that is an integer or a word.
/// An object may be the cached one and not a clone, so it must only be read.
#[inline]
pub fn get(key: &Value, group: &Str, rest: &[Value]) -> Result<Value> {
    match hit(key, group) {
        Some(value) => Ok(value),
        None => Function::named(name!("wp_cache_get"))?.call_spreading(&[key, group], rest, None),
    }
}

fn hit(key: &Value, group: &Str) -> Option<Value> {
    let layout = state().cache_layout.get().or_else(Layout::find)?;
    let cache = global(name!("wp_object_cache"));
    let cache = cache.as_object().filter(|cache| cache.class() == layout.class)?;
    let entries = cache.slot(layout.cache)?.as_array()?.get(group)?.into_array()?;
    let is_per_site = cache.slot(layout.multisite)?.is_truthy()
        && cache.slot(layout.global_groups)?.as_array()?.get(group).is_none_or(|flag| flag.is_null());
    let value = if is_per_site {
        let prefixed = Str::concat(&[cache.slot(layout.blog_prefix)?.as_str()?.bytes(), key.to_str().ok()?.bytes()]);
        entries.get(&prefixed)?
    } else {
        entries.get(Key::of(key)?)?
    };
    // Core clones an object, which may run code.
    value.as_object().is_none_or(|object| object.class().method(name!("__clone")).is_none()).then_some(())?;
    cache.set_slot(layout.hits, cache.slot(layout.hits)?.as_int()?.checked_add(1)?.into());
    Some(value)
}
