//! Applying one request's differences to a role set that others have changed meanwhile.

use super::shape::{Level, is_equivalent_at};
use crate::engine::{Array, Key, Value};

/// `theirs`, changed as `ours` differs from `base`.
///
/// Where both changed the same key, ours wins, as the later write. A role that they removed stays removed.
pub fn merge(base: &Array, ours: &Array, theirs: &Array) -> Array {
    let merged = merge_at(Level::Roles, base, ours, theirs);
    if keeps_the_order(base, ours) { merged } else { in_order_of(ours, &merged) }
}

fn merge_at(level: Level, base: &Array, ours: &Array, theirs: &Array) -> Array {
    let mut merged = theirs.clone();
    for (key, _) in base.iter().filter(|(key, _)| ours.element(*key).is_none()) {
        merged.remove(key);
    }
    for (key, own) in ours.iter() {
        let (own, before, other) = (own.get(), base.get(key), theirs.get(key));
        let inner = level.below(key);
        let is_untouched = before.as_ref().is_some_and(|before| is_equivalent_at(inner, before, &own));
        let is_removed_role = level == Level::Roles && before.is_some() && other.is_none();
        if is_untouched || is_removed_role {
            continue;
        }
        let value = match own.as_array().zip(other.as_ref().and_then(Value::as_array)) {
            Some((own, other)) if inner != Level::Other => {
                merge_at(inner, &before.and_then(Value::into_array).unwrap_or_default(), own, other).into()
            }
            _ => own,
        };
        merged.set(key, value);
    }
    merged
}

/// Whether `ours` has the roles that it kept in their old order, before any new ones.
fn keeps_the_order(base: &Array, ours: &Array) -> bool {
    let mut own = keys(ours);
    keys(base).filter(|key| ours.element(*key).is_some()).all(|kept| own.next() == Some(kept))
}

/// Roles that `order` lacks come last.
fn in_order_of(order: &Array, roles: &Array) -> Array {
    let mut ordered = Array::with_capacity(roles.len());
    for key in keys(order).chain(keys(roles)) {
        if let Some(role) = roles.get(key) {
            ordered.set(key, role);
        }
    }
    ordered
}

fn keys(array: &Array) -> impl Iterator<Item = Key<'_>> {
    array.iter().map(|(key, _)| key)
}
