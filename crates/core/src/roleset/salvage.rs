//! Keeping a serialized text that doesn't decode, and mending one that has lost nothing.

use bstr::{BString, ByteSlice};
use memchr::memmem;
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
    pub replacement: BString,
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
        let replacement = BString::from(length.to_string());
        if text[digits.clone()] != **replacement {
            splices.push(Splice { range: digits, replacement });
        }
    }
    splices
}

/// The text after its [`length_corrections`].
pub fn recount_lengths(text: &[u8]) -> Vec<u8> {
    spliced(text, &length_corrections(text))
}

pub fn spliced(text: &[u8], splices: &[Splice]) -> Vec<u8> {
    let mut mended = Vec::with_capacity(text.len());
    let mut copied = 0;
    for splice in splices {
        mended.extend_from_slice(&text[copied..splice.range.start]);
        mended.extend_from_slice(&splice.replacement);
        copied = splice.range.end;
    }
    mended.extend_from_slice(&text[copied..]);
    mended
}

#[cfg(test)]
mod tests {
    use super::*;

    const SET: &str = r#"a:2:{s:4:"s:1:";a:1:{s:4:"name";s:6:"Editor";}i:7;a:1:{s:4:"read";b:1;}}"#;

    #[test]
    fn lengths_are_counted_in_bytes() {
        assert_eq!(recount_lengths(SET.as_bytes()), SET.as_bytes());
        let replaced = SET.replace("Editor", "Rédacteur");
        assert_eq!(recount_lengths(replaced.as_bytes()), replaced.replace("s:6:", "s:10:").as_bytes());
    }

    #[test]
    fn a_cut_is_not_taken_for_a_wrong_length() {
        (0..SET.len())
            .for_each(|length| assert_eq!(recount_lengths(&SET.as_bytes()[..length]), &SET.as_bytes()[..length]));
    }
}
