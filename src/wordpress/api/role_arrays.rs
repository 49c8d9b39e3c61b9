//! Finding what one call did to a role set. The two sets share all but the arrays on the way to the change.

use crate::engine::{Array, Element, Key, Value};
use fastroles_core::roleset::DEEPEST_NESTING;

/// Role, `capabilities`, capability.
const LONGEST_PATH: usize = 3;

/// Like `===`, but false where arrays are nested too deeply to be roles.
pub fn is_equal(one: &Value, other: &Value) -> bool {
    compare(one, other, DEEPEST_NESTING)
}

fn compare(one: &Value, other: &Value, levels: usize) -> bool {
    let arrays = || one.as_array().zip(other.as_array()).filter(|(one, other)| levels > 0 && one.len() == other.len());
    let has_same_entries = |(one, other): (&Array, &Array)| {
        let [one, other] = one.past_common_start(other);
        one.zip(other).all(|pair| is_same_entry(pair, levels - 1))
    };
    one.is_same(other) || arrays().is_some_and(has_same_entries)
}

type Entry<'a> = (Key<'a>, &'a Element);

#[inline(always)]
fn is_same_entry(((key, one), (other_key, other)): (Entry, Entry), levels: usize) -> bool {
    key == other_key && (one.is_same(other) || compare(&one.get(), &other.get(), levels))
}

/// The longest path that leads to all that differs, and what `new` holds there.
pub fn narrowest_edit(old: &Array, new: &Array) -> (Vec<Value>, Option<Value>) {
    let (mut path, mut old, mut new) = (Vec::new(), Some(Value::from(old)), Some(Value::from(new)));
    while path.len() < LONGEST_PATH
        && let Some((outer_old, outer_new)) =
            old.as_ref().and_then(Value::as_array).zip(new.as_ref().and_then(Value::as_array))
        && let Some(key) = only_difference(outer_old, outer_new)
    {
        path.push(key.to_value());
        (old, new) = (outer_old.get(key), outer_new.get(key));
    }
    (path, new)
}

/// The key that was set or removed, if that alone turns `old` into `new`, order included.
fn only_difference<'a>(old: &'a Array, new: &'a Array) -> Option<Key<'a>> {
    let is_same = |pair| is_same_entry(pair, DEEPEST_NESTING);
    let [old_rest, new_rest] = old.past_common_start(new);
    let shared = old_rest.clone().zip(new_rest.clone()).take_while(|pair| is_same(*pair)).count();
    let (mut old_rest, mut new_rest) = (old_rest.skip(shared), new_rest.skip(shared));
    let key = if new.len() == old.len() + 1 && old_rest.clone().next().is_none() {
        new_rest.next()?.0
    } else if new.len() + 1 == old.len() {
        old_rest.next()?.0
    } else {
        let (key, _) = old_rest.next().filter(|_| new.len() == old.len())?;
        new_rest.next().filter(|(other, _)| *other == key)?.0
    };
    old_rest.zip(new_rest).all(is_same).then_some(key)
}
