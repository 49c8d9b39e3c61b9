//! The SQL that stores an option only if its row is as expected.

use memchr::memmem::{find, rfind};
use sha2::{Digest, Sha256};

/// What the row must be like for a write to take place.
#[derive(Clone, Copy)]
pub enum Expected<T> {
    AnyRow,
    NoRow,
    /// It holds these bytes.
    Bytes(T),
}

/// With the SQL that is true of those bytes in their place.
pub type Condition = Expected<Vec<u8>>;

/// What is known of the statement that `update_option()` sent.
#[derive(Clone)]
pub struct Sent {
    pub is_conditional: bool,
    pub is_insert: bool,
    /// As an SQL literal.
    pub autoload: Option<Vec<u8>>,
}

/// An option's row. Neither name needs escaping.
#[derive(Clone, Copy)]
pub struct Row<'a> {
    pub table: &'a [u8],
    pub key: &'a [u8],
}

const COLUMNS: &[u8] = b"` (`option_name`, `option_value`, `autoload`) VALUES ('";

impl Row<'_> {
    /// Core's `UPDATE` or `INSERT` for this row, made conditional. None for any other statement.
    ///
    /// A name among the roles can look like any of the pieces that follow the value, so each is sought from the end.
    pub fn rewrite(self, sql: &[u8], expected: &Condition) -> Option<(Vec<u8>, Sent)> {
        self.rewrite_update(sql, expected).or_else(|| self.rewrite_insert(sql, expected))
    }

    fn rewrite_update(self, sql: &[u8], expected: &Condition) -> Option<(Vec<u8>, Sent)> {
        // A filter may have put a hint between `UPDATE` and the table.
        find(sql, &[b" `", self.table, b"` SET `option_value` = "].concat())?;
        let end = rfind(sql, &[b" WHERE `option_name` = '", self.key, b"'"].concat())?;
        let condition = expected.sql();
        let fits = fits_the_same_packet(sql.len(), condition.len());
        let sent = Sent {
            is_conditional: fits && expected.is_conditional(),
            is_insert: false,
            autoload: final_autoload(&sql[..end]).map(<[u8]>::to_vec),
        };
        let (head, rest) = sql.split_at(end + b" WHERE ".len());
        Some((if fits { [head, condition, rest].concat() } else { sql.to_vec() }, sent))
    }

    fn rewrite_insert(self, sql: &[u8], expected: &Condition) -> Option<(Vec<u8>, Sent)> {
        let head = [b"INSERT INTO `", self.table, COLUMNS, self.key, b"', "].concat();
        let values = sql.get(find(sql, &head)? + head.len()..=rfind(sql, b"') ON DUPLICATE KEY UPDATE ")?)?;
        let comma = rfind(values, b"', '")? + 1;
        let (value, autoload) = (&values[..comma], &values[comma + 2..]);
        let is_conditional = expected.is_conditional();
        let sql = if is_conditional { self.write(expected, value, Some(autoload)) } else { sql.to_vec() };
        Some((sql, Sent { is_conditional, is_insert: true, autoload: Some(autoload.to_vec()) }))
    }

    /// A statement of our own. `value` and `autoload` are SQL expressions.
    pub fn write(self, expected: &Condition, value: &[u8], autoload: Option<&[u8]>) -> Vec<u8> {
        let Self { table, key } = self;
        if let Expected::NoRow = expected {
            let autoload = autoload.unwrap_or(b"'yes'");
            return [b"INSERT IGNORE INTO `", table, COLUMNS, key, b"', ", value, b", ", autoload, b")"].concat();
        }
        let autoload = autoload.map_or(Vec::new(), |autoload| [b", `autoload` = ", autoload].concat());
        let which = [b" WHERE ", expected.sql(), b"`option_name` = '", key, b"'"].concat();
        [b"UPDATE `", table, b"` SET `option_value` = ", value, &autoload, &which].concat()
    }
}

impl<T> Expected<T> {
    /// For a row that is believed to hold `row`, or to be missing.
    pub fn row(row: Option<T>) -> Self {
        row.map_or(Self::NoRow, Self::Bytes)
    }

    pub fn as_ref(&self) -> Expected<&T> {
        match self {
            Self::AnyRow => Expected::AnyRow,
            Self::NoRow => Expected::NoRow,
            Self::Bytes(bytes) => Expected::Bytes(bytes),
        }
    }

    pub fn is_conditional(&self) -> bool {
        !matches!(self, Self::AnyRow)
    }
}

impl Condition {
    fn sql(&self) -> &[u8] {
        if let Self::Bytes(condition) = self { condition } else { b"" }
    }
}

/// A server hangs up on a statement longer than `max_allowed_packet`, which is set in whole megabytes.
fn fits_the_same_packet(length: usize, added: usize) -> bool {
    const PACKET_HEADER: usize = 8;
    length >> 20 == (length + added + PACKET_HEADER) >> 20
}

/// The `'on'` of assignments that end in ``, `autoload` = 'on'``. Serialized roles can't: they end in a brace.
fn final_autoload(assignments: &[u8]) -> Option<&[u8]> {
    let is_word = |byte: &&u8| byte.is_ascii_alphabetic() || **byte == b'-';
    let word_length = assignments.strip_suffix(b"'")?.iter().rev().take_while(is_word).count();
    let (start, literal) = assignments.split_at(assignments.len().checked_sub(word_length + 2)?);
    (start.ends_with(b"', `autoload` = ") && literal.starts_with(b"'")).then_some(literal)
}

/// Always true. With `RAND()` in it, a server whose `binlog_format` is `MIXED` sends its replicas the new row instead
/// of the statement. A replica whose row had drifted would find the condition false, and keep its old roles for ever.
const REPLICATE_AS_ROW: &str = "RAND() < 2";

/// True only of a row that holds exactly `text`, which `=` is not: it ignores case and accents. Ends in `AND`.
pub fn has_digest_of(text: &[u8]) -> Vec<u8> {
    let digest = Sha256::digest(text);
    // The cast is for a column whose character set is not the connection's. It is made only if the first test fails.
    let [plain, cast] =
        ["option_value", "CAST(option_value AS CHAR)"].map(|row| format!("SHA2({row}, 256) = '{digest:x}'"));
    format!("({plain} OR {cast}) AND {REPLICATE_AS_ROW} AND ").into_bytes()
}

/// The same for SQLite, which has no `SHA2()`. Nor has it a limit on packets, so the statement may double in size.
pub fn holds_literal(literal: &[u8]) -> Vec<u8> {
    [b"REPLACE(option_value, ", literal, b", '') = '' AND "].concat()
}

/// Whether the database lacks what the condition uses. SQLite's drivers quote the statement in every error.
pub fn is_blamed_by(error: &[u8]) -> bool {
    let error = error.to_ascii_lowercase();
    let words = ["sha2", "no such function", "does not exist", "syntax error"];
    words.iter().any(|words| find(&error, words.as_bytes()).is_some())
}

#[cfg(test)]
mod tests {
    use super::*;

    fn rewritten(sql: &str, expected: Condition) -> Option<(String, Sent)> {
        let (sql, sent) = Row { table: b"t", key: b"k" }.rewrite(sql.as_bytes(), &expected)?;
        Some((String::from_utf8(sql).unwrap(), sent))
    }

    #[test]
    fn the_condition_goes_after_a_value_that_looks_like_the_end() {
        let start = "UPDATE `t` SET `option_value` = 'a WHERE `option_name` = 'k'}', `autoload` = 'on' WHERE ";
        let (sql, sent) = rewritten(&format!("{start}`option_name` = 'k'"), Expected::Bytes("C AND ".into())).unwrap();
        assert_eq!(sql, format!("{start}C AND `option_name` = 'k'"));
        assert_eq!((sent.is_conditional, sent.is_insert, sent.autoload), (true, false, Some(b"'on'".to_vec())));
    }

    #[test]
    fn an_insert_overwrites_only_what_is_expected() {
        let values = "`t` (`option_name`, `option_value`, `autoload`) VALUES ('k', 'v', 'on')";
        let insert = format!("INSERT INTO {values} ON DUPLICATE KEY UPDATE x");
        let sql = |expected| rewritten(&insert, expected).unwrap().0;
        assert_eq!(sql(Expected::AnyRow), insert);
        assert_eq!(sql(Expected::NoRow), format!("INSERT IGNORE INTO {values}"));
        assert_eq!(
            sql(Expected::Bytes("C AND ".into())),
            "UPDATE `t` SET `option_value` = 'v', `autoload` = 'on' WHERE C AND `option_name` = 'k'"
        );
    }

    #[test]
    fn other_rows_are_left_alone() {
        for (table, key) in [("t", "other"), ("other", "k")] {
            let sql = format!("UPDATE `{table}` SET `option_value` = 'v' WHERE `option_name` = '{key}'");
            assert!(rewritten(&sql, Expected::NoRow).is_none());
        }
    }

    #[test]
    fn a_statement_never_grows_into_the_next_megabyte() {
        let sql = format!("UPDATE `t` SET `option_value` = '{}' WHERE `option_name` = 'k'", "v".repeat((1 << 20) - 70));
        let (same, sent) = rewritten(&sql, Expected::Bytes(b"C".repeat(100))).unwrap();
        assert!(same == sql && !sent.is_conditional);
    }
}
