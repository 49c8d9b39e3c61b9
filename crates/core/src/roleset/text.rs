//! PHP's serialized format, one array at a time. Values stay as bytes, so they are written back exactly.

use indexmap::IndexMap;
use phpserz::{PhpParser, PhpToken};
use std::borrow::Cow;

/// A role set has three levels of arrays. One that is nested deeper than this is left to WordPress.
pub const DEEPEST_NESTING: usize = 16;

/// An array key. An integer is kept as its digits, since `7` and `"7"` are one key in PHP.
pub type Key<'a> = Cow<'a, [u8]>;

/// The keys of an array in their order, each with its value's serialized text.
pub type Entries<'a> = IndexMap<Key<'a>, Cow<'a, [u8]>>;

/// Drops the padding that WordPress drops before it decodes an option. From PHP 8.6 on that includes form feeds.
pub fn trim(text: &[u8], with_form_feeds: bool) -> &[u8] {
    let padding: &[u8] = if with_form_feeds { b" \t\n\r\0\x0b\x0c" } else { b" \t\n\r\0\x0b" };
    let is_content = |byte: &u8| !padding.contains(byte);
    text.iter().position(is_content).zip(text.iter().rposition(is_content)).map_or(&[], |(from, to)| &text[from..=to])
}

/// Whether `text` is exactly one array of arrays and scalars, which PHP decodes without side effects.
pub fn is_plain_array(text: &[u8]) -> bool {
    entries(text).is_some()
}

/// None unless `text` is a plain array.
pub fn entries(text: &[u8]) -> Option<Entries<'_>> {
    let mut parser = PhpParser::new(text);
    let PhpToken::Array { elements } = parser.read_token().ok()? else { return None };
    let mut entries = Entries::new();
    for _ in 0..elements {
        let (key, start) = (read_key(&mut parser)?, parser.position());
        skip_value(text, &mut parser, DEEPEST_NESTING - 1)?;
        entries.insert(key, text[start..parser.position()].into());
    }
    (parser.read_token().ok()? == PhpToken::End && parser.position() == text.len()).then_some(entries)
}

pub(super) fn read_key<'a>(parser: &mut PhpParser<'a>) -> Option<Key<'a>> {
    match parser.read_token().ok()? {
        PhpToken::String(name) => Some(name.as_bytes().into()),
        PhpToken::Integer(number) => Some(number.to_string().into_bytes().into()),
        _ => None,
    }
}

pub(super) fn skip_value(text: &[u8], parser: &mut PhpParser, levels_left: usize) -> Option<()> {
    let start = parser.position();
    match parser.read_token().ok()? {
        PhpToken::Array { elements } => {
            let below = levels_left.checked_sub(1)?;
            (0..elements).try_for_each(|_| read_key(parser).and_then(|_| skip_value(text, parser, below)))?;
            (parser.read_token().ok()? == PhpToken::End).then_some(())
        }
        // The parser takes any spelling of NAN and INF, and PHP only one.
        PhpToken::Float(number) if !number.is_finite() => {
            let token = &text[start..parser.position()];
            (token.iter().any(u8::is_ascii_digit) || matches!(token, b"d:NAN;" | b"d:INF;" | b"d:-INF;")).then_some(())
        }
        PhpToken::Null | PhpToken::Boolean(_) | PhpToken::Integer(_) | PhpToken::Float(_) | PhpToken::String(_) => {
            Some(())
        }
        _ => None,
    }
}

/// The array as `serialize()` writes it.
pub fn write(entries: &Entries) -> Vec<u8> {
    let mut text = format!("a:{}:{{", entries.len()).into_bytes();
    for (key, value) in entries {
        let number = str::from_utf8(key).ok().and_then(|digits| digits.parse::<i64>().ok());
        let is_integer = number.is_some_and(|number| number.to_string().as_bytes() == &**key);
        let (start, end) = if is_integer { ("i:".to_owned(), ";") } else { (format!("s:{}:\"", key.len()), "\";") };
        [start.as_bytes(), key, end.as_bytes(), value].iter().for_each(|part| text.extend_from_slice(part));
    }
    text.push(b'}');
    text
}
