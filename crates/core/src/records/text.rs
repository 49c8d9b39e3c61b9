//! Text from a site, made safe for a line of JSON.

use serde::Serialize;
use serde_json::ser::{Formatter, Serializer};
use std::io::{self, Write};

/// The text as UTF-8. If it would take more than `most` bytes of JSON, an ellipsis replaces its middle.
pub fn bounded(bytes: &[u8], most: usize) -> String {
    let text = String::from_utf8_lossy(bytes);
    if fitting(text.chars(), most) == text.len() {
        return text.into_owned();
    }
    let half = most.saturating_sub(json_length('…')) / 2;
    let (start, end) = (fitting(text.chars(), half), fitting(text.chars().rev(), half));
    format!("{}…{}", &text[..start], &text[text.len() - end..])
}

/// The UTF-8 length of as many of `signs` as have room in that many bytes of JSON.
fn fitting(signs: impl Iterator<Item = char>, room: usize) -> usize {
    let fits = |room: &mut usize, sign: char| {
        *room = room.checked_sub(json_length(sign))?;
        Some(sign.len_utf8())
    };
    signs.scan(room, fits).sum()
}

fn json_length(sign: char) -> usize {
    match sign {
        '"' | '\\' => 2,
        ' '..='~' => 1,
        _ => r"\u0000".len() * sign.len_utf16(),
    }
}

/// One line of JSON, in ASCII.
pub fn to_json(value: &impl Serialize) -> serde_json::Result<String> {
    let mut json = Vec::new();
    value.serialize(&mut Serializer::with_formatter(&mut json, LikePhp))?;
    Ok(String::from_utf8_lossy(&json).into_owned())
}

/// Spells text and numbers as `json_encode()` does.
struct LikePhp;

impl Formatter for LikePhp {
    /// Unicode has line ends and terminal controls of its own, with which a role's name could forge a line.
    fn write_string_fragment<W: Write + ?Sized>(&mut self, out: &mut W, fragment: &str) -> io::Result<()> {
        if fragment.is_ascii() {
            return out.write_all(fragment.as_bytes());
        }
        fragment.encode_utf16().try_for_each(|unit| match unit {
            ..0x80 => out.write_all(&[unit as u8]),
            _ => write!(out, "\\u{unit:04x}"),
        })
    }

    /// A whole number gets no fraction.
    fn write_f64<W: Write + ?Sized>(&mut self, out: &mut W, number: f64) -> io::Result<()> {
        write!(out, "{number}")
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_long_text_keeps_both_ends() {
        assert_eq!(bounded(b"/srv/www/a.php", 14), "/srv/www/a.php");
        assert_eq!(bounded(b"/srv/www/ab.php", 14), "/srv….php");
        assert_eq!(bounded(b"a\xff", 14), "a\u{fffd}");
    }

    #[test]
    fn no_text_passes_its_bound() {
        let mut random = fastrand::Rng::with_seed(1);
        let pieces = ["a", "\"", "\\", "\n", "\0", "\x7f", "é", "😀"];
        for _ in 0..5000 {
            let text: String = (0..random.usize(..40)).map(|_| pieces[random.usize(..pieces.len())]).collect();
            let most = random.usize(6..60);
            assert!(to_json(&bounded(text.as_bytes(), most)).unwrap().len() <= most + 2, "{text:?}");
        }
    }
}
