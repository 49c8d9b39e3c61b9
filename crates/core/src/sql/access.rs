//! Telling the rows that decide access, and the statements that write them.

use super::tokens::{Token, Tokens};

#[derive(Clone, Copy, PartialEq, Debug)]
pub enum AccessRow {
    Roles,
    Capabilities,
    /// `WP_User` derives it from the capabilities, and writes it with them.
    Level,
}

impl AccessRow {
    /// By an option's name or a meta key, of any site.
    pub fn named(name: &[u8], base_prefix: &[u8]) -> Option<Self> {
        let rest = without_prefix(name.trim_ascii_end(), base_prefix)?;
        let all = [("user_roles", Self::Roles), ("capabilities", Self::Capabilities), ("user_level", Self::Level)];
        all.into_iter().find_map(|(ending, row)| rest.eq_ignore_ascii_case(ending.as_bytes()).then_some(row))
    }
}

/// What follows the table prefix of any site of the installation.
fn without_prefix<'a>(name: &'a [u8], base_prefix: &[u8]) -> Option<&'a [u8]> {
    let (_, rest) =
        name.split_at_checked(base_prefix.len()).filter(|(start, _)| start.eq_ignore_ascii_case(base_prefix))?;
    match rest.iter().take_while(|byte| byte.is_ascii_digit()).count() {
        0 => Some(rest),
        digits => rest[digits..].strip_prefix(b"_"),
    }
}

/// The row that a statement writes. `unnamed` is asked about one that finds its rows of user meta by their ids.
pub fn written_by(sql: &[u8], base_prefix: &[u8], unnamed: impl FnOnce() -> Option<AccessRow>) -> Option<AccessRow> {
    let mut tokens = Tokens::of_statement(sql);
    let verb = tokens.next().filter(|verb| verb.is_any(&["INSERT", "UPDATE", "DELETE", "REPLACE"]))?;
    // A few words such as IGNORE INTO, and the database's name, may come before the table's.
    let is_options = tokens.by_ref().take(6).find_map(|token| match token {
        Token::Word(table) if without_prefix(table, base_prefix) == Some(b"options") => Some(true),
        Token::Word(table) if table.ends_with(b"usermeta") => Some(false),
        _ => None,
    })?;
    // A value may look like a name. An insertion gives the name first.
    let most_names = if verb.is_any(&["UPDATE", "DELETE"]) { usize::MAX } else { 1 };
    let mut rows = texts(tokens).take(most_names).filter_map(|name| AccessRow::named(name, base_prefix));
    let named = rows.find(|row| (*row == AccessRow::Roles) == is_options);
    if named.is_none() && !is_options { unnamed() } else { named }
}

/// The strings, without numbers and without what is assigned to a value's column.
fn texts(mut tokens: Tokens<'_>) -> impl Iterator<Item = &[u8]> {
    std::iter::from_fn(move || {
        loop {
            match tokens.next()? {
                Token::Text(text) if !text.iter().all(u8::is_ascii_digit) => return Some(text),
                column if column.is_any(&["option_value", "meta_value"]) => _ = tokens.nth(1),
                _ => {}
            }
        }
    })
}

/// Whether the database's collation, which ignores accents, spaces at the end and many invisible signs, may take an
/// unusual `name` for `known`. Digits are passed over, so that one name stands for those of all sites.
pub fn may_be_taken_for(name: &[u8], known: &[u8]) -> bool {
    let mut rest = known.iter();
    let mut plain = name.iter().filter(|byte| byte.is_ascii_graphic() && !byte.is_ascii_digit());
    !name.iter().all(u8::is_ascii_graphic) && plain.all(|byte| rest.any(|other| other.eq_ignore_ascii_case(byte)))
}

#[cfg(test)]
mod tests {
    use super::{AccessRow::*, *};

    #[test]
    fn a_write_is_told_by_its_table_and_key() {
        for (sql, row) in [
            ("UPDATE `wp_options` SET `option_value` = 'a:0:{}' WHERE `option_name` = 'wp_user_roles'", Some(Roles)),
            ("/* a */ INSERT IGNORE INTO db.wp_12_options VALUES ('WP_12_user_roles', '')", Some(Roles)),
            ("DELETE FROM wp_usermeta WHERE meta_key = \"wp_2_capabilities\"", Some(Capabilities)),
            ("UPDATE wp_usermeta SET meta_value = '2' WHERE meta_key = 'wp_user_level'", Some(Level)),
            ("UPDATE wp_options SET option_value = '' WHERE option_name = 'shop_user_roles'", None),
            ("UPDATE wp_options SET option_value = 'wp_capabilities'", None),
            ("UPDATE wp_options SET option_value = 'wp_user_roles' WHERE option_name = 'mine'", None),
            ("INSERT INTO wp_usermeta (user_id, meta_key, meta_value) VALUES (3, 'by', 'wp_capabilities')", None),
            ("INSERT INTO wp_usermeta (user_id, meta_key, meta_value) VALUES ('3', 'wp_user_level ', '')", Some(Level)),
            ("UPDATE wp_posts SET post_title = 'wp_user_roles'", None),
            ("SELECT * FROM wp_options WHERE option_name = 'wp_user_roles' FOR UPDATE", None),
        ] {
            assert_eq!(written_by(sql.as_bytes(), b"wp_", || None), row, "{sql}");
        }
        assert_eq!(written_by(b"DELETE FROM wp_usermeta WHERE umeta_id = 1", b"wp_", || Some(Level)), Some(Level));
    }

    #[test]
    fn only_an_unusual_name_with_the_right_letters_is_in_doubt() {
        let is_in_doubt = |name: &str| may_be_taken_for(name.as_bytes(), b"wp__capabilities");
        assert!(["wp_càpabilities", "WP_2_capabilities ", "wp_capa\x01bilities", "ｗｐ"].into_iter().all(is_in_doubt));
        assert!(!["wp_capabilities", "first name", "_transient_é", ""].into_iter().any(is_in_doubt));
    }
}
