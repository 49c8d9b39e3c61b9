//! WordPress's object cache of options.

use crate::engine::{Array, Result, Str, Value, call, global, name};

/// The autoloaded options as the object cache has them.
pub fn autoloaded() -> Result<Value> {
    call(name!("wp_cache_get"), &[name!("alloptions"), name!("options")])
}

/// Whether the cache outlives the request.
pub fn is_persistent() -> bool {
    global(name!("_wp_using_ext_object_cache")).is_truthy()
}

/// Makes the cache hold `stored` for an option that exists.
pub fn put(key: &Str, stored: &Str) -> Result<()> {
    let set = |name: &Str, value: &Value| call(name!("wp_cache_set"), &[name, value, name!("options")]).map(drop);
    match call(name!("wp_load_alloptions"), &[&Value::TRUE])?.into_array().filter(|all| all.has(key)) {
        Some(mut all) => {
            all.set(key, stored);
            set(name!("alloptions"), &all)?;
        }
        None => set(key, stored)?,
    }
    let Some(mut missing) = missing()?.filter(|missing| missing.has(key)) else { return Ok(()) };
    missing.remove(key);
    set(name!("notoptions"), &missing)
}

/// An option's text, if it is cached.
pub fn text(key: &Str) -> Result<Value> {
    match autoloaded()?.as_array().and_then(|all| all.get(key)) {
        Some(text) => Ok(text),
        None => call(name!("wp_cache_get"), &[key, name!("options")]),
    }
}

/// Whether WordPress remembers that the option doesn't exist.
pub fn is_missing(key: &Str) -> Result<bool> {
    Ok(missing()?.is_some_and(|missing| missing.has(key)))
}

fn missing() -> Result<Option<Array>> {
    Ok(call(name!("wp_cache_get"), &[name!("notoptions"), name!("options")])?.into_array())
}
