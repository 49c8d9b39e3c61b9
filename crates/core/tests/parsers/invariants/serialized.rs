//! Any text is read, edited and compared as the model of PHP does it.

use super::model::Value;
use fastroles_core::roleset::{DEEPEST_NESTING, Draft, Intents, Names, is_equivalent, is_plain_array, merge, trim};

pub fn check(text: &[u8]) {
    let trimmed = trim(text, true);
    assert_eq!(trim(trimmed, false), trimmed);

    let decoded = Value::decode(text);
    if let Some(value) = decoded.as_ref().filter(|value| (1..=DEEPEST_NESTING).contains(&value.depth())) {
        assert!(is_plain_array(&value.encode()) || has_odd_numbers(text), "What serialize() writes is refused");
    }
    assert_eq!(Draft::of(text).is_some(), is_plain_array(text));
    assert_eq!(merge(b"a:0:{}", b"a:0:{}", text, &Intents::default()).is_some(), is_plain_array(text));
    if !is_plain_array(text) {
        return;
    }
    let value = decoded.expect("A text that PHP refuses counts as plain");
    assert!((1..=DEEPEST_NESTING).contains(&value.depth()));
    assert_eq!(Value::decode(&Draft::of(text).unwrap().into_text()).as_ref(), Some(&value));

    let mut paths = Vec::new();
    collect_paths(&value, &[], &mut paths);
    for path in paths.iter().take(8) {
        check_edit(text, &value, path, None);
        check_edit(text, &value, path, Some(b"b:0;"));
        check_edit(text, &value, &[path, &[b"7".as_slice()][..]].concat(), Some(b"b:1;"));
    }
}

/// PHP reads a number with a plus or with leading zeros, but never writes one.
fn has_odd_numbers(text: &[u8]) -> bool {
    text.windows(3).any(|part| matches!(part, [b':', b'+', _] | [b':' | b'-', b'0', b'0'..=b'9']))
}

fn collect_paths<'a>(value: &'a Value, path: &[&'a [u8]], paths: &mut Vec<Vec<&'a [u8]>>) {
    for (key, inner) in value.entries() {
        let path = [path, &[key.as_slice()]].concat();
        collect_paths(inner, &path, paths);
        paths.push(path);
    }
}

fn check_edit(text: &[u8], before: &Value, path: &[&[u8]], new: Option<&[u8]>) {
    let (mut draft, mut expected) = (Draft::of(text).unwrap(), before.clone());
    assert_eq!(draft.has(path), before.get(path).is_some());
    assert_eq!(draft.edit(path, new), expected.set(path, new.map(|new| Value::Scalar(new.to_vec()))));
    assert_eq!(draft.has(path), expected.get(path).is_some());

    let edited = draft.into_text();
    assert_eq!(Value::decode(&edited).as_ref(), Some(&expected));
    if before.encode() == text {
        assert_eq!(edited, expected.encode(), "The bytes are not those of serialize()");
    }
    if expected != *before {
        assert!(!is_equivalent(text, &edited, &Names::new()), "A change goes unnoticed");
    }
}
