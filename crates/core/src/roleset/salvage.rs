//! What can be saved of a serialized text that doesn't decode.

use super::text::{DEEPEST_NESTING, read_key, skip_value};
use bstr::ByteSlice;
use memchr::memmem;
use phpserz::{PhpParser, PhpToken};
use sha2::{Digest, Sha256};
use std::ops::Range;

/// The option under which a damaged text is kept before a write replaces it. The same text is kept only once.
pub fn name_for_keeping(key: &[u8], text: &[u8]) -> Vec<u8> {
    [key, KEPT_INFIX, &format!("{:x}", Sha256::digest(text)).as_bytes()[..KEPT_DIGITS]].concat()
}

/// A `LIKE` pattern for those names. It doesn't match one that a remedy has set aside.
pub fn pattern_of_kept(key: &[u8]) -> Vec<u8> {
    [[key, KEPT_INFIX].concat().replace("_", "\\_"), b"_".repeat(KEPT_DIGITS)].concat()
}

const KEPT_INFIX: &[u8] = b"_before_repair_auto_";
const KEPT_DIGITS: usize = 12;

/// One change to a text. A remedy carries these, so it needs no rule of its own for mending.
pub struct Splice {
    pub range: Range<usize>,
    pub replacement: String,
}

/// Corrects each string's length, taking the first `";` for the string's end. The splices are in the text's order.
pub fn length_corrections(text: &[u8]) -> Vec<Splice> {
    let mut splices = Vec::new();
    let mut at = 0;
    while let Some(distance) = memmem::find(&text[at..], b"s:") {
        at += distance + 2;
        let digits = at..at + text[at..].iter().take_while(|byte| byte.is_ascii_digit()).count();
        if digits.is_empty() || !text[digits.end..].starts_with(b":\"") {
            continue;
        }
        let content = digits.end + 2;
        let Some(length) = memmem::find(&text[content..], b"\";") else { break };
        at = content + length + 2;
        let replacement = length.to_string();
        if text[digits.clone()] != *replacement.as_bytes() {
            splices.push(Splice { range: digits, replacement });
        }
    }
    splices
}

/// The text after its [`length_corrections`].
pub fn recount_lengths(text: &[u8]) -> Vec<u8> {
    let mut mended = Vec::with_capacity(text.len());
    let mut copied = 0;
    for splice in length_corrections(text) {
        mended.extend_from_slice(&text[copied..splice.range.start]);
        mended.extend_from_slice(splice.replacement.as_bytes());
        copied = splice.range.end;
    }
    mended.extend_from_slice(&text[copied..]);
    mended
}

/// How many of an array's entries are whole before the damage, and where they lie. None if there are none.
pub fn whole_entries(text: &[u8]) -> Option<(usize, Range<usize>)> {
    let mut parser = PhpParser::new(text);
    let PhpToken::Array { elements } = parser.read_token().ok()? else { return None };
    let start = parser.position();
    let ends = (0..elements).map_while(|_| {
        read_key(&mut parser)?;
        skip_value(text, &mut parser, DEEPEST_NESTING - 1).map(|()| parser.position())
    });
    ends.enumerate().last().map(|(index, end)| (index + 1, start..end))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::roleset::is_plain_array;

    const SET: &str = r#"a:2:{s:4:"s:1:";a:1:{s:4:"name";s:6:"Editor";}i:7;a:1:{s:4:"read";b:1;}}"#;

    #[test]
    fn lengths_are_counted_in_bytes() {
        assert_eq!(recount_lengths(SET.as_bytes()), SET.as_bytes());
        let replaced = SET.replace("Editor", "Rédacteur");
        assert_eq!(recount_lengths(replaced.as_bytes()), replaced.replace("s:6:", "s:10:").as_bytes());
    }

    #[test]
    fn whatever_is_left_of_a_cut_text_is_an_array() {
        let counts = (0..SET.len()).map(|length| {
            let cut = &SET[..length];
            assert_eq!(recount_lengths(cut.as_bytes()), cut.as_bytes());
            let Some((count, range)) = whole_entries(cut.as_bytes()) else { return 0 };
            assert!(is_plain_array(format!("a:{count}:{{{}}}", &cut[range]).as_bytes()));
            count
        });
        let mut counts: Vec<_> = counts.collect();
        counts.dedup();
        assert_eq!(counts, [0, 1, 2]);
    }
}
