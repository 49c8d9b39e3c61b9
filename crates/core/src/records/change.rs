//! A line of the change log. `docs/diagnostics.md` describes its keys.

use serde::Serialize;
use serde_json::ser::{Formatter, Serializer};
use std::io::{self, Write};

#[derive(Clone, Copy, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Change {
    Granted,
    Revoked,
    RoleAdded,
    RoleRemoved,
    RoleRenamed,
}

/// PHP code can put any value where a name or a grant belongs.
pub type Field = serde_json::Value;

#[derive(Serialize)]
pub struct Record {
    pub change: Change,
    pub site: Field,
    pub by: Field,
    pub user: Field,
    pub role: Field,
    pub capability: Field,
    pub was: Field,
    pub now: Field,
    pub file: Field,
    pub line: Field,
}

impl Record {
    /// One line of JSON, in ASCII.
    pub fn to_json(&self) -> serde_json::Result<String> {
        let mut json = Vec::new();
        self.serialize(&mut Serializer::with_formatter(&mut json, LikePhp))?;
        Ok(String::from_utf8_lossy(&json).into_owned())
    }
}

/// Spells text and numbers as `json_encode()` does.
struct LikePhp;

impl Formatter for LikePhp {
    /// Unicode has line ends and terminal controls of its own, with which a role's name could forge a line.
    fn write_string_fragment<W: Write + ?Sized>(&mut self, out: &mut W, fragment: &str) -> io::Result<()> {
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
    fn a_line_has_its_keys_in_order_and_is_ascii() {
        let record = Record {
            change: Change::RoleAdded,
            site: 1.into(),
            by: 0.into(),
            user: Field::Null,
            role: "a\n\0\x1b\"\\é\u{9b}\u{2028}😀".into(),
            capability: true.into(),
            was: 1.0.into(),
            now: 0.5.into(),
            file: "/srv/roles.php".into(),
            line: 4.into(),
        };
        let expected = concat!(
            r#"{"change":"role_added","site":1,"by":0,"user":null,"#,
            r#""role":"a\n\u0000\u001b\"\\\u00e9\u009b\u2028\ud83d\ude00","#,
            r#""capability":true,"was":1,"now":0.5,"file":"/srv/roles.php","line":4}"#
        );
        assert_eq!(record.to_json().unwrap(), expected);
    }
}
