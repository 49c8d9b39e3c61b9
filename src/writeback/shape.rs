//! Comparing role sets, and fixing one as it is now.

use crate::engine::{Array, Element, Key, Value};

/// Deeper values go to `update_option()` as they do on stock.
const DEEPEST_NESTING: usize = 16;

/// The levels of a role set.
#[derive(Clone, Copy, PartialEq)]
pub enum Level {
    Roles,
    Role,
    Capabilities,
    /// Anything else, which is compared and merged whole.
    Other,
}

impl Level {
    pub fn below(self, key: Key) -> Self {
        match self {
            Self::Roles => Self::Role,
            Self::Role if key.as_bytes() == Some(b"capabilities") => Self::Capabilities,
            _ => Self::Other,
        }
    }
}

/// Whether two role sets differ in nothing but the order of capabilities.
pub fn is_equivalent(one: &Value, other: &Value) -> bool {
    is_equivalent_at(Level::Roles, one, other)
}

/// One of the values must be a snapshot, which bounds the depth.
pub fn is_equivalent_at(level: Level, one: &Value, other: &Value) -> bool {
    if one.is_same(other) {
        return true;
    }
    let Some((one, other)) = one.as_array().zip(other.as_array()).filter(|(one, other)| one.len() == other.len())
    else {
        return false;
    };
    let matches =
        |key: Key, own: &Element, theirs: &Element| is_equivalent_at(level.below(key), &own.get(), &theirs.get());
    one.iter().zip(other.iter()).all(|((key, own), (other_key, theirs))| {
        if key == other_key {
            matches(key, own, theirs)
        } else {
            level == Level::Capabilities && other.element(key).is_some_and(|theirs| matches(key, own, theirs))
        }
    })
}

/// The array in a form that no later edit through a reference can reach. None if it holds objects,
/// or one reference twice, since `serialize()` would record those.
pub fn snapshot(array: &Array) -> Option<Array> {
    detach(array, DEEPEST_NESTING, &mut Array::new())
}

/// Whether a value put into a snapshot leaves it one.
pub fn is_fixed(value: &Value) -> bool {
    let room = DEEPEST_NESTING - 3;
    value.is_scalar()
        || value
            .as_array()
            .and_then(|array| detach(array, room, &mut Array::new()))
            .is_some_and(|fixed| fixed.is_same(value))
}

/// `seen` has the addresses of references as its keys.
fn detach(array: &Array, depth: usize, seen: &mut Array) -> Option<Array> {
    let mut detached = array.clone();
    if array.is_immutable() {
        return Some(detached);
    }
    let depth = depth.checked_sub(1)?;
    for (key, element) in array.iter().filter(|(_, element)| !element.direct().is_some_and(Value::is_scalar)) {
        let reference = element.shared_reference().map(|address| address as i64);
        if let Some(address) = reference {
            (!seen.has(address)).then(|| seen.set(address, true))?;
        }
        let value = element.get();
        let fixed = match value.as_array() {
            Some(inner) => detach(inner, depth, seen)?.into(),
            None => value.is_scalar().then(|| value.clone())?,
        };
        if reference.is_some() || !fixed.is_same(&value) {
            detached.set(key, fixed);
        }
    }
    Some(detached)
}

/// Whether `accepts` holds for every string in a fixed value, keys included.
pub fn all_text(value: &Value, accepts: &impl Fn(&[u8]) -> bool) -> bool {
    match value.as_array() {
        Some(array) => {
            array.iter().all(|(key, element)| key.as_bytes().is_none_or(accepts) && all_text(&element.get(), accepts))
        }
        None => value.as_str().is_none_or(|text| accepts(text.bytes())),
    }
}
