//! Where two PHP arrays differ.

use crate::engine::{Key, Value};
use crate::wordpress::api::role_arrays::is_equal;

/// One key's value before and after. A missing one is null.
#[derive(Default)]
pub struct Difference {
    pub key: Value,
    pub was: Value,
    pub now: Value,
}

impl Difference {
    pub fn at(key: Value, old: &Value, new: &Value) -> Self {
        Self { was: inside(old, &key), now: inside(new, &key), key }
    }
}

/// A value that isn't an array counts as an empty one.
pub fn differences(old: &Value, new: &Value) -> Vec<Difference> {
    let [before, after] = [old, new].map(|value| value.as_array().cloned().unwrap_or_default());
    let changed = before.iter().filter(|(key, was)| after.get(*key).is_none_or(|now| !is_equal(&was.get(), &now)));
    let added = after.iter().filter(|(key, _)| before.element(*key).is_none());
    changed.chain(added).map(|(key, _)| Difference::at(key.to_value(), old, new)).collect()
}

pub fn inside(array: &Value, key: &Value) -> Value {
    array.as_array().zip(Key::of(key)).and_then(|(array, key)| array.get(key)).into()
}
