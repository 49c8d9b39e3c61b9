//! Answering `get_option()`'s call to `unserialize()` for a roles option from the shared segment.
//!
//! Everything else in `get_option()` runs as ever, its filters included, and the text that
//! WordPress fetched is the key. So the cache can't be stale.

use crate::engine::{Array, Call, Key, Local, Result, Str, Value, may_unserialize_to, unserialize_data};
use crate::state::request;
use fastroles_core::push_recent;
use fastroles_core::roleset::{self, DEEPEST_NESTING};
use std::sync::atomic::Ordering::Relaxed;

/// A roles option as it is stored, before any filter.
#[derive(Clone)]
pub struct Decoded {
    pub key: Str,
    pub text: Str,
    /// None if the text is left to WordPress.
    pub roles: Option<Array>,
}

impl Decoded {
    /// Whether `roles` is the very array that was decoded, so that no filter has changed it.
    pub fn is(&self, roles: &Value) -> bool {
        self.roles.as_ref().is_some_and(|own| own.is_same(roles))
    }
}

#[derive(Default)]
pub struct State {
    /// The frozen arrays that this request has found, newest last.
    found: Local<Vec<(Str, Array)>>,
    last_decoded: Local<Option<Decoded>>,
}

const MOST_FOUND: usize = 4;

pub fn forget_decoded() {
    request().role_sets.last_decoded.set(None);
}

/// What `get_option( $key )` has decoded since `forget_decoded()`.
pub fn take_decoded(key: &Str) -> Option<Decoded> {
    request().role_sets.last_decoded.take().filter(|decoded| decoded.key.is_same(key))
}

/// None if the text is left to WordPress. `known` is the answer, if the caller has it already.
pub fn read(key: Str, text: Str, known: Option<Array>, is_worth_adding: bool) -> Result<Option<Array>> {
    let roles = match known {
        None if may_unserialize_to(DEEPEST_NESTING) => decode(&key, &trimmed(&text), is_worth_adding)?,
        known => known,
    };
    request().role_sets.last_decoded.set(Some(Decoded { key, text, roles: roles.clone() }));
    Ok(roles)
}

/// The key and the text, if this call of `unserialize()` is `get_option()`'s for a roles option.
#[inline]
pub fn being_read(call: &Call) -> Option<(Str, Str)> {
    let [argument] = call.arguments() else { return None };
    let mut callers = call.callers();
    let decoder = callers.next().filter(|caller| matches!(caller.function_name(), Some(b"maybe_unserialize")))?;
    let key = callers.next().filter(|caller| matches!(caller.function_name(), Some(b"get_option")))?.parameter(0)?;
    let key = key.into_str().filter(|key| key.bytes().ends_with(b"user_roles"))?;
    // WordPress has trimmed the argument, but a conditional write must name the row's exact bytes.
    let stored = decoder.parameter(0)?.into_str()?;
    trimmed(&stored).is_same(argument).then_some((key, stored))
}

/// A stored text without the padding that WordPress ignores.
pub fn trimmed(text: &Str) -> Str {
    let content = roleset::trim(text.bytes(), cfg!(php86));
    if content.len() == text.bytes().len() { text.clone() } else { Str::new(content) }
}

fn decode(key: &Str, text: &Str, is_worth_adding: bool) -> Result<Option<Array>> {
    if let Some(known) = request()
        .role_sets
        .found
        .read(|found| found.iter().rfind(|(seen, _)| seen.is_same(text)).map(|(_, roles)| roles.clone()))
    {
        return Ok(Some(known));
    }
    let Some(store) = super::store().filter(|store| text.bytes().len() < store.largest_entry()) else {
        return decode_plain(text);
    };
    let roles = match store.find(text.bytes(), Key::from(key).hash()) {
        Some(frozen) => {
            store.control.hits.fetch_add(1, Relaxed);
            frozen.into_array()
        }
        None if !is_worth_adding => decode_plain(text)?,
        None => {
            store.control.misses.fetch_add(1, Relaxed);
            decode_plain(text)?
                .map(|roles| store.add(text.bytes(), &roles).and_then(Value::into_array).unwrap_or(roles))
        }
    };
    if let Some(roles) = roles.as_ref().filter(|roles| roles.is_immutable()) {
        request().role_sets.found.write(|found| push_recent(found, MOST_FOUND, (text.clone(), roles.clone())));
    }
    Ok(roles)
}

/// Decodes a text that holds nothing but arrays and scalars, with no side effect whatever it holds.
pub fn decode_plain(text: &Str) -> Result<Option<Array>> {
    if roleset::is_plain_array(text.bytes()) { decode_own(text) } else { Ok(None) }
}

/// For a text that was made from a plain array.
pub fn decode_own(text: &Str) -> Result<Option<Array>> {
    Ok(unserialize_data(text, Some(DEEPEST_NESTING))?.ok().and_then(Value::into_array))
}
