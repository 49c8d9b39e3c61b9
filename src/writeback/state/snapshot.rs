//! A role set, fixed as it was at one moment.

use crate::engine::{Array, Result, Str, Value, serialize};
use fastroles_core::roleset::{DEEPEST_NESTING, is_plain_array};

#[derive(Clone)]
pub struct Snapshot {
    /// The content. It is kept as bytes, because PHP has ways to change an array that someone else holds.
    pub text: Str,
    /// The array that the text was made from, or null if it isn't safe to keep. If a later role set is this very
    /// array, it has the same content, and comparing two addresses costs nothing.
    pub witness: Value,
}

impl Snapshot {
    /// None unless `roles` is an array of arrays and scalars.
    pub fn of(roles: &Value) -> Result<Option<Self>> {
        let Some(array) = roles.as_array().filter(|array| array.holds_only_data(DEEPEST_NESTING)) else {
            return Ok(None);
        };
        let (text, is_safe) = (serialize(array)?, array.is_safe_to_keep(DEEPEST_NESTING));
        // One reference in two places is serialized as a link between them, which no merge could keep.
        let is_plain = is_safe || is_plain_array(text.bytes());
        Ok(is_plain.then(|| Self { text, witness: is_safe.then_some(array).into() }))
    }

    /// The array, if it holds `text`. None during a `var_dump()` of it, when PHP would serialize it wrongly.
    pub fn array_for(&self, text: &Str) -> Option<Array> {
        self.witness
            .as_array()
            .filter(|roles| self.text.is_same(text) && (roles.is_immutable() || roles.holds_only_data(DEEPEST_NESTING)))
            .cloned()
    }

    /// For roles that were just decoded from `text`.
    pub fn of_decoded(text: Str, roles: &Value) -> Self {
        Self { text, witness: roles.clone() }
    }
}
