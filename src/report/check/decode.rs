//! From stored texts and PHP's arrays to plain facts. PHP's own decoder judges a text, and wakes no object.

use crate::engine::{Array, Key, Result, Str, Value, call, name, unserialize_data};
use bstr::BString;
use fastroles_core::check::facts::{Content, Recovery, Shape, StoredRole, StoredRoles, are_usable};
use fastroles_core::check::roles::{Caps, Grant};
use fastroles_core::roleset::{self, salvage};

/// Reads a stored text as WordPress would.
pub fn content<T>(stored: &[u8], convert: impl Fn(&Array) -> T) -> Result<Content<T>> {
    let text = roleset::trim(stored, cfg!(php86));
    let (Some(first), Some(last)) = (text.first(), text.last()) else { return Ok(Content::Missing) };
    let start = stored.iter().position(|byte| byte == first).unwrap_or(0);
    Ok(match unserialize_data(&Str::new(text), None)? {
        Err(_) if matches!(first, b'{' | b'[') => Content::Other("JSON"),
        Err(offset) => Content::Undecodable(start + offset),
        // WordPress doesn't try a text that ends in anything else.
        Ok(_) if !matches!(last, b'}' | b';') => Content::Undecodable(start + text.len() - 1),
        Ok(value) => match value.as_array() {
            Some(array) if array.is_empty() => Content::Missing,
            Some(array) => Content::Array(convert(array)),
            None if value.as_str().is_some_and(|inner| inner.bytes().starts_with(b"a:")) => {
                Content::Other("a value that was serialized twice")
            }
            None => Content::Other(if value.as_object().is_some() { "an object" } else { "a single value" }),
        },
    })
}

/// The way of reading a damaged text that gives usable roles.
pub fn recovery(stored: &[u8]) -> Result<Option<Recovery>> {
    let decode = |bytes: &[u8]| unserialize_data(&Str::new(bytes), None).map(|value| value.unwrap_or_default());
    let text = roleset::trim(stored, cfg!(php86));
    let once = decode(text)?;
    let (recovery, value) = if are_roles(&once) {
        (Recovery::IgnoreTrailingBytes, once)
    } else if let Some(inner) = once.as_str() {
        (Recovery::UnserializeTwice, decode(inner.bytes())?)
    } else if text.starts_with(b"{") {
        (Recovery::DecodeJson, call(name!("json_decode"), &[&Str::new(text), &Value::TRUE])?)
    } else {
        (Recovery::RecountLengths, decode(&salvage::recount_lengths(text))?)
    };
    Ok(are_roles(&value).then_some(recovery))
}

fn are_roles(value: &Value) -> bool {
    value.as_array().is_some_and(|array| are_usable(&roles(array)))
}

pub fn roles(array: &Array) -> StoredRoles {
    array.iter().map(|(name, role)| (name_of(name), stored_role(&role.get()))).collect()
}

fn stored_role(role: &Value) -> StoredRole {
    let field = |name: &Str| role.as_array()?.get(name);
    let capabilities = field(name!("capabilities"));
    StoredRole {
        whole: shape(Some(role), Value::as_array),
        name: shape(field(name!("name")).as_ref(), Value::as_str),
        label: field(name!("name")).and_then(Value::into_str).map(|label| label.bytes().into()).unwrap_or_default(),
        capabilities: shape(capabilities.as_ref(), Value::as_array),
        caps: capabilities.as_ref().and_then(Value::as_array).map(caps).unwrap_or_default(),
    }
}

fn shape<T>(value: Option<&Value>, as_expected: fn(&Value) -> Option<&T>) -> Shape {
    match value {
        None => Shape::Absent,
        Some(value) if value.is_null() => Shape::Null,
        Some(value) if as_expected(value).is_none() => Shape::WrongType,
        Some(_) => Shape::Sound,
    }
}

pub fn caps(array: &Array) -> Caps {
    let grant = |key: Key, value: Value| Grant {
        is_truthy: value.is_truthy(),
        is_null: value.is_null(),
        is_list_item: key.as_bytes().is_none() && value.as_str().is_some() && !value.is_numeric(),
    };
    Caps(array.iter().map(|(key, value)| (name_of(key), grant(key, value.get()))).collect())
}

pub fn name_of(key: Key) -> BString {
    key.as_bytes().map_or_else(|| (key.hash() as i64).to_string().into(), BString::from)
}
