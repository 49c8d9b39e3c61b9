//! What can be saved of a serialized text that doesn't decode.

use super::text::{DEEPEST_NESTING, read_key, skip_value};
use memchr::memmem;
use phpserz::{PhpParser, PhpToken};
use std::ops::Range;

/// The text with each string's length counted again, taking the first `";` for its end.
pub fn recount_lengths(mut text: &[u8]) -> Vec<u8> {
    let mut mended = Vec::with_capacity(text.len());
    while let Some(start) = memmem::find(text, b"s:") {
        let (before, rest) = text.split_at(start + 2);
        mended.extend_from_slice(before);
        text = rest;
        let digits = rest.iter().take_while(|byte| byte.is_ascii_digit()).count();
        let Some(content) = rest[digits..].strip_prefix(b":\"").filter(|_| digits > 0) else { continue };
        let Some(length) = memmem::find(content, b"\";") else { break };
        mended.extend_from_slice(format!("{length}:\"").as_bytes());
        mended.extend_from_slice(&content[..length + 2]);
        text = &content[length + 2..];
    }
    mended.extend_from_slice(text);
    mended
}

/// How many of an array's entries are whole before the damage, and where they lie. None if there are none.
pub fn whole_entries(text: &[u8]) -> Option<(usize, Range<usize>)> {
    let mut parser = PhpParser::new(text);
    let PhpToken::Array { elements } = parser.read_token().ok()? else { return None };
    let start = parser.position();
    let ends = (0..elements).map_while(|_| {
        read_key(&mut parser)?;
        skip_value(&mut parser, DEEPEST_NESTING - 1).map(|()| parser.position())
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
