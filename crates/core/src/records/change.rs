//! A line of the change log. `docs/change-log.md` describes its keys.

use serde::Serialize;
use std::fmt::Write;
use std::time::SystemTime;

pub const FORMAT_VERSION: u32 = 1;

/// In bytes of JSON. A whole line then stays below 4 KB, which syslog servers and pipes keep in one piece.
pub const LONGEST_NAME: usize = 256;
pub const LONGEST_PATH: usize = 512;

#[derive(Clone, Copy, PartialEq, Debug, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Change {
    Granted,
    Revoked,
    RoleAdded,
    RoleRemoved,
    RoleRenamed,
    SuperAdminGranted,
    SuperAdminRevoked,
    SettingChanged,
    UserDeleted,
}

/// PHP code can put any value where a name or a grant belongs.
pub type Field = serde_json::Value;

#[derive(Clone, Serialize)]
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
    pub v: u32,
    pub time: String,
    pub setting: Option<&'static str>,
    pub by_login: Field,
    pub user_login: Field,
}

/// What all lines of a request have in common.
#[derive(Serialize)]
pub struct Request {
    pub installation: String,
    pub path: String,
    pub context: Context,
    pub ip: Option<String>,
    pub url: Option<String>,
}

#[derive(Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Context {
    Web,
    Cron,
    Cli,
}

#[derive(Serialize)]
pub struct Line<'a> {
    #[serde(flatten)]
    pub record: &'a Record,
    #[serde(flatten)]
    pub request: &'a Request,
}

/// RFC 3339, in UTC. Empty if the clock is absurd.
pub fn timestamp(time: SystemTime) -> String {
    let mut text = String::new();
    let _ = write!(text, "{}", humantime::format_rfc3339_millis(time.max(SystemTime::UNIX_EPOCH)));
    text
}

#[cfg(test)]
pub(super) mod tests {
    use super::*;
    use crate::records::text::to_json;

    pub fn record(change: Change, was: impl Into<Field>, now: impl Into<Field>) -> Record {
        Record {
            change,
            site: 1.into(),
            by: 0.into(),
            user: Field::Null,
            role: "a\n\0\x1b\"\\é\u{9b}\u{2028}😀".into(),
            capability: true.into(),
            was: was.into(),
            now: now.into(),
            file: "/srv/roles.php".into(),
            line: 4.into(),
            v: FORMAT_VERSION,
            time: timestamp(SystemTime::UNIX_EPOCH),
            setting: None,
            by_login: Field::Null,
            user_login: Field::Null,
        }
    }

    #[test]
    fn a_line_has_its_keys_in_order_and_is_ascii() {
        let request =
            &Request { installation: "ab".into(), path: "/srv/".into(), context: Context::Cli, ip: None, url: None };
        let expected = concat!(
            r#"{"change":"role_added","site":1,"by":0,"user":null,"#,
            r#""role":"a\n\u0000\u001b\"\\\u00e9\u009b\u2028\ud83d\ude00","#,
            r#""capability":true,"was":1,"now":0.5,"file":"/srv/roles.php","line":4,"#,
            r#""v":1,"time":"1970-01-01T00:00:00.000Z","setting":null,"by_login":null,"user_login":null,"#,
            r#""installation":"ab","path":"/srv/","context":"cli","ip":null,"url":null}"#
        );
        assert_eq!(to_json(&Line { record: &record(Change::RoleAdded, 1.0, 0.5), request }).unwrap(), expected);
    }
}
