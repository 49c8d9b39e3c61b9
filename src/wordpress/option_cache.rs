//! WordPress's object cache of options.

use crate::engine::{Result, Str, Value, call, name};

/// The autoloaded options as the object cache has them.
pub fn autoloaded(afresh: bool) -> Result<Value> {
    call(name!("wp_cache_get"), &[name!("alloptions"), name!("options"), &afresh.into()])
}

/// Makes the cache hold what the database was just seen to hold.
pub fn refresh(key: &Str, stored: &Str) -> Result<()> {
    let (cache_key, value): (&Str, Value) = match autoloaded(true)?.into_array().filter(|all| all.has(key)) {
        Some(mut all) => {
            all.set(key, stored);
            (name!("alloptions"), all.into())
        }
        None => (key, stored.into()),
    };
    call(name!("wp_cache_set"), &[cache_key, &value, name!("options")]).map(drop)
}

/// An option's text, if it is cached.
pub fn text(key: &Str) -> Result<Value> {
    match autoloaded(false)?.as_array().and_then(|all| all.get(key)) {
        Some(text) => Ok(text),
        None => call(name!("wp_cache_get"), &[key, name!("options")]),
    }
}

/// Whether WordPress remembers that the option doesn't exist.
pub fn is_missing(key: &Str) -> Result<bool> {
    Ok(call(name!("wp_cache_get"), &[name!("notoptions"), name!("options")])?
        .as_array()
        .is_some_and(|missing| missing.has(key)))
}
