//! Reading a damaged serialized text piece by piece, going on after whatever makes no sense.

use bstr::ByteSlice;
use std::ops::Range;

/// How far the end of a string with a wrong length is sought.
const LONGEST_NAME: usize = 1024;

/// Replacements that undo what editors, mail and escaping do to a text. A remedy makes the same ones.
pub fn cleaning_for(text: &[u8]) -> Vec<(&'static str, &'static str)> {
    let quotes = ["\\\\\\\"", "\\\"", "&quot;", "&#034;", "“", "”", "″"].map(|odd| (odd, "\""));
    let is_delimiter =
        |(odd, _): &(&str, &str)| text.contains_str(format!(":{odd}")) || text.contains_str(format!("{odd};"));
    let breaks = [("\r", ""), ("\n", "")].into_iter().filter(|(odd, _)| text.contains_str(odd));
    quotes.into_iter().filter(is_delimiter).chain(breaks).collect()
}

pub fn cleaned(text: &[u8]) -> Vec<u8> {
    cleaning_for(text).into_iter().fold(text.to_vec(), |text, (odd, plain)| text.replace(odd, plain))
}

#[derive(Clone, Copy, PartialEq)]
pub enum Kind {
    Text,
    /// A string whose length is wrong, so its content has changed or is made of two.
    AlteredText,
    Integer,
    True,
    /// Or null.
    False,
    /// With the number of entries that the array had.
    Open(usize),
    Close,
    Junk,
}

pub struct Scrap<'a> {
    pub kind: Kind,
    /// A string's bytes, or an integer's digits.
    pub content: &'a [u8],
    pub range: Range<usize>,
}

impl Scrap<'_> {
    pub fn is_text(&self) -> bool {
        matches!(self.kind, Kind::Text | Kind::AlteredText)
    }

    pub fn is_key(&self) -> bool {
        self.is_text() || self.kind == Kind::Integer
    }

    pub fn is_open(&self) -> bool {
        matches!(self.kind, Kind::Open(_))
    }

    pub fn is(&self, text: &str) -> bool {
        self.kind == Kind::Text && self.content == text.as_bytes()
    }
}

/// Blanks between two scraps are passed over, and a run of other bytes is one `Junk`. So is the start of a string that
/// holds further strings, as that of a value which was serialized twice.
pub fn scraps(text: &[u8]) -> Vec<Scrap<'_>> {
    let mut found = Vec::<Scrap>::new();
    let mut at = 0;
    while at < text.len() {
        match read(&text[at..]) {
            Some((kind, content, length)) => {
                found.push(Scrap { kind, content, range: at..at + length });
                at += length;
            }
            None => {
                if !text[at].is_ascii_whitespace() && found.last().is_none_or(|last| last.kind != Kind::Junk) {
                    found.push(Scrap { kind: Kind::Junk, content: &[], range: at..at + 1 });
                }
                at += 1;
            }
        }
    }
    found
}

/// With the content, and the scrap's length.
fn read(text: &[u8]) -> Option<(Kind, &[u8], usize)> {
    match text {
        [b'}', ..] => Some((Kind::Close, &[], 1)),
        [b'N', b';', ..] => Some((Kind::False, &[], 2)),
        [b'b', b':', b'0', b';', ..] => Some((Kind::False, &[], 4)),
        [b'b', b':', b'1', b';', ..] => Some((Kind::True, &[], 4)),
        [b'i', b':', rest @ ..] => number(rest, ";").map(|(_, end)| (Kind::Integer, &rest[..end - 1], 2 + end)),
        [b'a', b':', rest @ ..] => number(rest, ":{").map(|(count, end)| (Kind::Open(count), &rest[..0], 2 + end)),
        [b's', b':', rest @ ..] => {
            let (length, start) = number(rest, ":\"")?;
            let rest = &rest[start..];
            // After a cut, the length may by chance reach the end of a later string.
            let is_one_string = |content: &[u8]| !content.contains_str(":\"");
            if rest.get(length..).is_some_and(|end| end.starts_with(b"\";")) && is_one_string(&rest[..length]) {
                return Some((Kind::Text, &rest[..length], 2 + start + length + 2));
            }
            let content = &rest[..rest[..rest.len().min(LONGEST_NAME)].find("\";")?];
            is_one_string(content).then_some((Kind::AlteredText, content, 2 + start + content.len() + 2))
        }
        _ => None,
    }
}

/// Digits that `end` follows, and the length of both.
fn number(text: &[u8], end: &str) -> Option<(usize, usize)> {
    let digits = text.iter().take(12).take_while(|byte| byte.is_ascii_digit()).count();
    let number = text[..digits].to_str().ok()?.parse().ok()?;
    text[digits..].starts_with(end.as_bytes()).then_some((number, digits + end.len()))
}

/// A capability with its value, or an item of a list.
pub struct Entry<'a> {
    pub key: &'a Scrap<'a>,
    pub value: &'a Scrap<'a>,
    /// Something unreadable lies between the array's start and this entry.
    pub is_after_gap: bool,
}

impl Entry<'_> {
    pub fn is_list_item(&self) -> bool {
        self.key.kind == Kind::Integer && self.value.is_text()
    }

    pub fn is_truthy(&self) -> bool {
        self.value.kind == Kind::True || !matches!(self.value.content, b"" | b"0")
    }

    pub fn is_altered(&self) -> bool {
        self.key.kind == Kind::AlteredText || self.value.kind == Kind::AlteredText
    }
}

/// The entries of a flat array whose start has been read, up to its end or the start of another array.
pub fn entries<'a>(mut scraps: &'a [Scrap<'a>]) -> Vec<Entry<'a>> {
    let is_value = |key: &Scrap, value: &Scrap| match value.kind {
        Kind::True | Kind::False | Kind::Integer => true,
        // Any other text is the next key, after a value that is lost.
        Kind::Text if matches!(value.content, b"" | b"0" | b"1" | b"true" | b"yes" | b"on") => true,
        _ => key.kind == Kind::Integer && value.is_text(),
    };
    let (mut found, mut is_after_gap) = (Vec::new(), false);
    loop {
        scraps = match scraps {
            [key, value, rest @ ..] if key.is_key() && is_value(key, value) => {
                found.push(Entry { key, value, is_after_gap });
                rest
            }
            [first, rest @ ..] if first.kind != Kind::Close && !first.is_open() => {
                is_after_gap = true;
                rest
            }
            _ => return found,
        };
    }
}
