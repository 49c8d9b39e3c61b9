//! Salvage invents nothing, and saves all that is whole.

use super::model::{Value, string};
use fastroles_core::roleset::is_plain_array;
use fastroles_core::roleset::salvage::{recount_lengths, whole_entries};

pub fn check(text: &[u8]) {
    let recounted = recount_lengths(text);
    assert_eq!(recount_lengths(&recounted), recounted);
    assert_eq!(without_digits(&recounted), without_digits(text), "More than lengths changed");

    if let Some((count, range)) = whole_entries(text) {
        let saved = [format!("a:{count}:{{").as_bytes(), &text[range], b"}"].concat();
        assert!(count > 0 && is_plain_array(&saved) && Value::decode(&saved).is_some(), "What is saved is damaged");
    }
    if is_plain_array(text) {
        check_cuts(&Value::decode(text).expect("A text that PHP refuses counts as plain"));
    }
    if !text.windows(2).any(|pair| pair == b"\";") {
        // A search and replace has put the text in place of a name.
        let replaced = [br#"a:1:{s:4:"name";s:6:""#, text, br#"";}"#].concat();
        assert_eq!(recount_lengths(&replaced), [br#"a:1:{s:4:"name";"#, &string(text)[..], b"}"].concat());
    }
}

fn without_digits(text: &[u8]) -> Vec<u8> {
    text.iter().copied().filter(|byte| !byte.is_ascii_digit()).collect()
}

/// A cut at an entry's end keeps that entry, and a cut one byte earlier loses it alone.
fn check_cuts(array: &Value) {
    let text = array.encode();
    let body = |text: &[u8]| text.iter().position(|byte| *byte == b'{').unwrap() + 1..text.len() - 1;
    let start = body(&text).start;
    let mut before = None;
    for count in 1..=array.entries().len().min(12) {
        let end = start + body(&Value::Array(array.entries()[..count].to_vec()).encode()).len();
        assert_eq!(whole_entries(&text[..end - 1]), before);
        before = Some((count, start..end));
        assert_eq!(whole_entries(&text[..end]), before);
    }
}
