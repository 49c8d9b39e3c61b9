//! Reading and writing the user meta that holds capabilities and the user level.

use super::object_cache;
use crate::engine::{Array, Result, Str, Value, call, name, serialize};
use crate::state::request;
use crate::wordpress::api::hooks;
use crate::wordpress::api::site;
use crate::wordpress::identity::known_code::{
    GET_METADATA, GET_METADATA_RAW, GET_USER_META, IS_SERIALIZED, MAYBE_UNSERIALIZE,
};
use fastroles_core::push_recent;

/// Most users of a site share a few texts.
const MOST_DECODED: usize = 8;

/// `get_user_meta( $user_id, $key, true )`
pub fn get(user_id: &Value, key: &Value) -> Result<Value> {
    let hook = name!("get_user_metadata");
    let is_plain = user_id.is_truthy()
        && site::is_own_absint(user_id)
        && key.as_str().is_some_and(|key| key.is_truthy())
        && [&GET_USER_META, &GET_METADATA, &GET_METADATA_RAW].iter().all(|core| core.is_known());
    if !is_plain || !hooks::fire_unheard(hook) {
        return call(name!("get_user_meta"), &[user_id, key, &Value::TRUE]);
    }
    let mut all = object_cache::get(user_id, name!("user_meta"), &[])?;
    if !all.is_truthy() {
        all = load_all(user_id)?;
    }
    let value = if all.has_offset(key)? { decode(&all.offset(key)?.offset(&0_i64.into())?)? } else { Value::NULL };
    if value.is_null() {
        call(name!("get_metadata_default"), &[name!("user"), user_id, key, &Value::TRUE])
    } else {
        Ok(value)
    }
}

/// Fills the cache with all of a user's meta.
fn load_all(user_id: &Value) -> Result<Value> {
    call(name!("update_meta_cache"), &[name!("user"), &Array::list([user_id.clone()])])?.offset_or_null(user_id)
}

fn decode(stored: &Value) -> Result<Value> {
    if let Some(known) = request()
        .decoded_caps
        .read(|all| all.iter().rfind(|(text, _)| text.is_same(stored)).map(|(_, array)| array.into()))
    {
        return Ok(known);
    }
    let value = call(name!("maybe_unserialize"), &[stored])?;
    // The result is reused only if decoding has no side effect, such as a warning or an object's `__wakeup()`.
    if let Some((text, array)) = stored.as_str().zip(value.as_array())
        && array.is_flat()
        && MAYBE_UNSERIALIZE.is_known()
        && IS_SERIALIZED.is_known()
        && serialize(array)?.is_same(text)
    {
        request().decoded_caps.write(|all| push_recent(all, MOST_DECODED, (text.clone(), array.clone())));
    }
    Ok(value)
}

/// Whether the user's one row for `key` is known to hold `value`. If the user's meta isn't cached, this loads it, as an
/// update would.
pub fn holds(user_id: &Value, key: &Value, value: &Value) -> Result<bool> {
    let (Some(1..), Some(key)) = (user_id.as_int(), key.as_str()) else { return Ok(false) };
    let text = match value.as_array() {
        Some(array) if array.is_flat() => serialize(array)?,
        None if value.as_int().is_some() => value.to_str()?,
        _ => return Ok(false),
    };
    // WordPress strips backslashes before it stores.
    if text.bytes().contains(&b'\\') || key.bytes().contains(&b'\\') {
        return Ok(false);
    }
    let is_sanitized =
        |ending: &[u8]| !hooks::callbacks(&Str::concat(&[b"sanitize_user_meta_", key.bytes(), ending])).is_empty();
    if is_sanitized(b"") || is_sanitized(b"_for_user") {
        return Ok(false);
    }
    let mut cached = call(name!("wp_cache_get"), &[user_id, name!("user_meta")])?;
    if !cached.is_truthy() {
        cached = load_all(user_id)?;
    }
    if !only_item(cached.as_array().and_then(|all| all.get(key))).is_some_and(|stored| stored.is_same(&text)) {
        return Ok(false);
    }
    if hooks::callbacks(name!("get_user_metadata")).is_empty() {
        return Ok(true);
    }
    // A plugin may keep this meta somewhere else.
    let filtered = only_item(Some(call(name!("get_metadata_raw"), &[name!("user"), user_id, key])?));
    Ok(filtered.is_some_and(|filtered| filtered.is_identical(value) || (value.is_scalar() && filtered.is_same(&text))))
}

fn only_item(rows: Option<Value>) -> Option<Value> {
    rows?.as_array().filter(|rows| rows.len() == 1)?.get(0)
}
