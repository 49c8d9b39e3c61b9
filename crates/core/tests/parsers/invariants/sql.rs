//! A statement is judged by what the server would read in it: not by its case, comments or quoted values.

use fastroles_core::sql::{
    counts_found_rows, is_select, is_unrelated_read, is_write, may_change_roles, may_leave_a_transaction_open,
    transaction_effect,
};

const KEY: &[u8] = b"wp_user_roles";

pub fn check(sql: &[u8]) {
    for blank in [" \t\r\n", "/* ' */", "# \"\n", "-- `\n"] {
        assert_eq!(verdicts(&[blank.as_bytes(), sql].concat()), verdicts(sql), "A comment counts");
    }
    // Only a capital starts a comment that MariaDB executes.
    if !sql.windows(3).any(|part| part == b"/*m") {
        assert_eq!(is_unrelated(&sql.to_ascii_uppercase()), is_unrelated(sql), "The case counts");
    }
    assert!(is_write(sql) || !may_change_roles(sql, b"wp_"));

    let words = words(sql);
    let has = |word: &str| words.iter().any(|own| own.eq_ignore_ascii_case(word.as_bytes()));
    if is_unrelated(sql) {
        assert!(!is_write(sql) && transaction_effect(sql).is_none() && !may_leave_a_transaction_open(sql));
        assert!(!["UPDATE", "DELETE", "INSERT", "INTO", "LOCK"].into_iter().any(has), "It does more than read");
        for tail in ["\nFOR UPDATE", "\n; DROP TABLE a"] {
            assert!(!is_unrelated(&[sql, tail.as_bytes()].concat()), "Its end is not read");
        }
        if is_select(sql) && has("wp_options") {
            assert!(has("WHERE") && has("option_name") && !has("OR"), "It may read any option");
        }
    }
    check_as_a_value(sql);
}

fn is_unrelated(sql: &[u8]) -> bool {
    is_unrelated_read(sql, b"wp_options", KEY)
}

fn verdicts(sql: &[u8]) -> impl PartialEq + std::fmt::Debug + use<> {
    let tests = [is_select, is_write, is_unrelated, counts_found_rows, may_leave_a_transaction_open];
    (tests.map(|test| test(sql)), transaction_effect(sql), may_change_roles(sql, b"wp_"))
}

/// The bytes, escaped as `$wpdb` does it, in the statements that WordPress sends.
fn check_as_a_value(value: &[u8]) {
    let escaped = value.iter().flat_map(|byte| b"'\"\\".contains(byte).then_some(b'\\').into_iter().chain([*byte]));
    let escaped: Vec<u8> = escaped.collect();
    let between = |start: &str, end: &str| [start.as_bytes(), b"'", &escaped, b"'", end.as_bytes()].concat();

    let update = between("UPDATE `wp_options` SET `option_value` = ", " WHERE `option_name` = 'wp_user_roles'");
    assert!(may_change_roles(&update, b"wp_"));
    assert!(!may_change_roles(&between("UPDATE wp_posts SET post_title = ", ""), b"wp_"));
    assert!(!is_unrelated(&between("SELECT * FROM wp_options WHERE option_name IN (", ", 'wp_user_roles')")));
    if !value.eq_ignore_ascii_case(b"wp_options") {
        assert!(is_unrelated(&between("SELECT * FROM wp_posts WHERE post_title = ", " LIMIT 1")));
    }
    if value.trim_ascii_end().eq_ignore_ascii_case(KEY) {
        assert!(!is_unrelated(&between("SELECT * FROM wp_options WHERE option_name = ", "")));
    }
}

/// The words outside quotes and comments, by the server's rules.
fn words(sql: &[u8]) -> Vec<Vec<u8>> {
    let mut code = Vec::new();
    let mut rest = sql;
    while let [first, after @ ..] = rest {
        rest = match rest {
            [b'/', b'*', b'!', inside @ ..] | [b'/', b'*', b'M', b'!', inside @ ..] => inside,
            [b'/', b'*', inside @ ..] => past(inside, b"*/"),
            [b'#', ..] | [b'-', b'-', 0..=b' ' | 0x7f, ..] => past(after, b"\n"),
            [b'`', ..] => past(after, b"`"),
            [b'\'' | b'"', ..] => past_string(*first, after),
            _ => after,
        };
        code.push(*first);
    }
    let is_word = |byte: &u8| byte.is_ascii_alphanumeric() || matches!(byte, b'_' | b'$' | 0x80..);
    code.split(|byte| !is_word(byte)).map(<[u8]>::to_vec).collect()
}

fn past<'a>(text: &'a [u8], end: &[u8]) -> &'a [u8] {
    text.windows(end.len()).position(|part| part == end).map_or(&[], |at| &text[at + end.len()..])
}

fn past_string(quote: u8, mut text: &[u8]) -> &[u8] {
    loop {
        text = match text {
            [] => return text,
            [first, rest @ ..] if *first == quote => return rest,
            [b'\\', _, rest @ ..] | [_, rest @ ..] => rest,
        };
    }
}
