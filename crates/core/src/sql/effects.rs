//! Telling what an SQL statement might do. Where in doubt, it might do anything.

use super::tokens::{Token, Tokens};

/// What a statement does to a transaction.
#[derive(Clone, Copy, PartialEq, Debug)]
pub enum Transaction {
    Begin,
    Commit,
    /// Sets a point to go back to, or may do so, as `SET autocommit` does.
    Savepoint,
    Rollback,
}

pub fn transaction_effect(sql: &[u8]) -> Option<Transaction> {
    let first = Tokens::of_statement(sql).next()?;
    let effects: [(&[&str], _); 4] = [
        (&["BEGIN", "START"], Transaction::Begin),
        (&["COMMIT"], Transaction::Commit),
        (&["SAVEPOINT", "SET"], Transaction::Savepoint),
        (&["ROLLBACK"], Transaction::Rollback),
    ];
    effects.into_iter().find_map(|(words, effect)| first.is_any(words).then_some(effect))
}

/// Whether a transaction may be open after a statement other than a plain `BEGIN`.
pub fn may_leave_a_transaction_open(sql: &[u8]) -> bool {
    let mut tokens = Tokens::of_statement(sql);
    match tokens.next() {
        // `TO` a savepoint, or `AND CHAIN`.
        Some(first) if first.is_any(&["COMMIT", "ROLLBACK"]) => {
            tokens.any(|token| !token.is("WORK") && token != Token::Sign(b';'))
        }
        first => first.is_some_and(|first| first == Token::Doubtful || first.is_any(&["XA", "CALL", "EXECUTE"])),
    }
}

/// What a `SET` statement makes of `autocommit`. A value that isn't plainly on counts as off.
pub fn sets_autocommit(sql: &[u8]) -> Option<bool> {
    let mut tokens = Tokens::of_statement(sql);
    if !tokens.next()?.is("SET") {
        return None;
    }
    tokens.find(|token| token.is("autocommit"))?;
    Some(tokens.find(|token| !matches!(token, Token::Sign(b':' | b'=')))?.is_any(&["1", "ON", "TRUE", "DEFAULT"]))
}

pub fn is_select(sql: &[u8]) -> bool {
    Tokens::of_statement(sql).next().is_some_and(|first| first.is("SELECT"))
}

/// Whether the statement may change rows or tables. What a procedure or an executed comment does can't be seen.
pub fn is_write(sql: &[u8]) -> bool {
    const WRITING: [&str; 9] =
        ["INSERT", "UPDATE", "DELETE", "REPLACE", "DROP", "TRUNCATE", "RENAME", "CREATE", "CALL"];
    let mut tokens = Tokens::of_statement(sql);
    match tokens.next() {
        Some(first) if first.is("WITH") => {
            let mut previous = first;
            tokens
                .any(|token| !std::mem::replace(&mut previous, token).is("FOR") && token.is_any(&["UPDATE", "DELETE"]))
        }
        Some(first) => first == Token::Doubtful || first.is_any(&WRITING),
        None => false,
    }
}

/// Whether `sql` writes to the options table of any site, and isn't evidently about other options than roles.
pub fn may_change_roles(sql: &[u8], base_prefix: &[u8]) -> bool {
    let ends_with = |token: Token, end: &[u8]| match token {
        Token::Word(text) | Token::Text(text) => {
            text.len().checked_sub(end.len()).is_some_and(|at| text[at..].eq_ignore_ascii_case(end))
        }
        _ => false,
    };
    let mut tokens = Tokens::of_statement(sql);
    match tokens.next() {
        _ if !is_write(sql) => return false,
        Some(first) if first.is("CALL") => return true,
        Some(Token::Doubtful) => return memchr::memmem::find(sql, b"user_roles").is_some(),
        _ => {}
    }
    let is_options_table = |token| {
        let Token::Word(name) = token else { return false };
        let site = name.strip_prefix(base_prefix).and_then(|name| name.strip_suffix(b"options"));
        site.is_some_and(|site| site.iter().all(|byte| byte.is_ascii_digit() || *byte == b'_'))
    };
    if !tokens.clone().next().is_some_and(|second| second.is("DATABASE")) && !tokens.clone().any(is_options_table) {
        return false;
    }
    let names_roles = tokens
        .clone()
        .any(|token| ends_with(token, b"user_roles") || ends_with(token, b"roles%") || ends_with(token, b"%roles"));
    names_roles || !tokens.any(|token| token.is("option_name"))
}

pub fn counts_found_rows(sql: &[u8]) -> bool {
    Tokens::of_statement(sql).take(8).any(|token| token.is("SQL_CALC_FOUND_ROWS"))
}

/// Whether `sql` only reads, and can't see the option `key` in the options table `table`.
pub fn is_unrelated_read(sql: &[u8], table: &[u8], key: &[u8]) -> bool {
    const NOT_ONLY_READING: [&str; 11] = [
        "INTO",
        "UPDATE",
        "DELETE",
        "INSERT",
        "LOCK",
        "SHARE",
        "GET_LOCK",
        "RELEASE_LOCK",
        "RELEASE_ALL_LOCKS",
        "NEXTVAL",
        "ANALYZE",
    ];
    let tokens = Tokens::of_statement(sql.trim_ascii_end().strip_suffix(b";").unwrap_or(sql));
    let first = tokens.clone().find(|token| *token != Token::Sign(b'('));
    if !first.is_some_and(|first| first.is_any(&["SELECT", "WITH", "SHOW", "DESCRIBE", "DESC", "EXPLAIN"])) {
        return false;
    }
    let mut mentions = 0;
    for token in tokens.clone() {
        match token {
            Token::Doubtful | Token::Sign(b';') => return false,
            _ if token.is_any(&NOT_ONLY_READING) => return false,
            Token::Word(name) | Token::Text(name) if name.eq_ignore_ascii_case(table) => mentions += 1,
            _ => {}
        }
    }
    let reads_rows = !first.is_some_and(|first| first.is_any(&["SHOW", "DESCRIBE", "DESC"]));
    mentions == 0 || !reads_rows || (mentions == 1 && selects_other_options(tokens, table, key).is_some())
}

/// Accepts `... table WHERE option_name = 'a'` or `IN ( 'a', 'b' )`, with at most a `LIMIT` after it.
fn selects_other_options(mut tokens: Tokens, table: &[u8], key: &[u8]) -> Option<()> {
    // The column's collation ignores case, accents and trailing spaces.
    let is_other = |name: &[u8]| {
        let plain = name.iter().take_while(|byte| byte.is_ascii_graphic() && **byte != b'\\').count();
        let starts_the_key = key.get(..plain).is_some_and(|start| start.eq_ignore_ascii_case(&name[..plain]));
        !starts_the_key || (plain == name.len() && plain < key.len())
    };
    tokens.find(|token| matches!(token, Token::Word(name) if name.eq_ignore_ascii_case(table)))?;
    (tokens.next()?.is("WHERE") && tokens.next()?.is("option_name")).then_some(())?;
    let comparison = tokens.next()?;
    let is_list = comparison.is("IN") && tokens.next()? == Token::Sign(b'(');
    (is_list || comparison == Token::Sign(b'=')).then_some(())?;
    loop {
        matches!(tokens.next()?, Token::Text(name) if is_other(name)).then_some(())?;
        match is_list.then(|| tokens.next()) {
            None | Some(Some(Token::Sign(b')'))) => break,
            Some(Some(Token::Sign(b','))) => {}
            Some(_) => return None,
        }
    }
    tokens.next().is_none_or(|next| next.is("LIMIT") && tokens.nth(1).is_none()).then_some(())
}

#[cfg(test)]
mod tests {
    use super::*;

    fn is_unrelated(sql: &str) -> bool {
        is_unrelated_read(sql.as_bytes(), b"wp_options", b"wp_user_roles")
    }

    #[test]
    fn reads_of_other_things_are_unrelated() {
        for sql in [
            "SELECT * FROM wp_posts WHERE post_title = 'update; it\\'s wp_user_roles';",
            "/* hint */ (select 1) union (select 2)",
            "SHOW FULL COLUMNS FROM `wp_options`",
            "SELECT option_value FROM wp_options WHERE option_name = 'cron' LIMIT 1",
            "SELECT option_name, option_value FROM `wp_options` WHERE option_name IN ('a','b')",
            "SELECT * FROM wp_2_options",
            "SELECT option_value FROM wp_options WHERE option_name = 'mods_A Thème' LIMIT 1",
        ] {
            assert!(is_unrelated(sql), "{sql}");
        }
    }

    #[test]
    fn anything_that_might_write_or_see_the_roles_is_not() {
        for sql in [
            "",
            "COMMIT",
            "UPDATE wp_posts SET a = 1",
            "SELECT 1; DROP TABLE a",
            "SELECT * FROM wp_posts FOR UPDATE",
            "SELECT RELEASE_LOCK('mine')",
            "SELECT /*! 1 INTO @a */",
            "SELECT 'open",
            "SELECT 1 --\r'\nFOR UPDATE -- '",
            "WITH a AS (SELECT 1) DELETE FROM wp_posts",
            "SELECT * FROM site.wp_options",
            "SELECT * FROM wp_options WHERE option_name = 'WP_USER_ROLES'",
            "SELECT * FROM wp_options WHERE option_name = 'wp_user_roles '",
            "SELECT * FROM wp_options WHERE option_name = 'wp_user' '_roles'",
            "SELECT * FROM wp_options WHERE option_name = 'a' OR 1",
            "SELECT * FROM wp_options WHERE option_name IN ('a', 'wp_user_roles')",
            "SELECT * FROM wp_options WHERE option_name LIKE '%roles'",
            "SELECT (SELECT 1 FROM wp_options WHERE option_name = 'a') FROM wp_options",
        ] {
            assert!(!is_unrelated(sql), "{sql}");
        }
    }

    #[test]
    fn writes_that_may_reach_the_roles_are_noticed() {
        let noticed = |sql: &str| may_change_roles(sql.as_bytes(), b"wp_");
        assert!(noticed("DROP TABLE IF EXISTS `wp_options`") && noticed("UPDATE wp_options SET option_value = ''"));
        assert!(noticed("DELETE FROM wp_2_options WHERE option_name = 'wp_2_user_roles'"));
        assert!(!noticed("DELETE FROM wp_options WHERE option_name = 'cron'") && !noticed("SELECT * FROM wp_options"));
        assert!(!noticed("UPDATE wp_posts SET post_title = 'wp_options'"));
        assert!(!noticed("UPDATE wp_poll_options SET options = DATABASE()"));
    }

    #[test]
    fn a_prefix_hides_no_statement() {
        for prefix in ["\x0b", "/*MyApp*/ ", "/*M*/", "SET STATEMENT max_statement_time=30, a = 'FOR' FOR "] {
            let prefixed = |sql: &str| format!("{prefix}{sql}").into_bytes();
            assert!(may_change_roles(&prefixed("UPDATE wp_options SET option_value = ''"), b"wp_"), "{prefix}");
            assert_eq!(transaction_effect(&prefixed("ROLLBACK")), Some(Transaction::Rollback), "{prefix}");
            assert_eq!(transaction_effect(&prefixed("SELECT 1")), None, "{prefix}");
            assert!(is_unrelated_read(&prefixed("SELECT 1"), b"wp_options", b"wp_user_roles"), "{prefix}");
        }
        assert!(!is_unrelated("/*M! DO 1 */ SELECT 1"));
    }

    #[test]
    fn writes_that_begin_with_another_word_are_noticed() {
        let noticed = |sql: &str| may_change_roles(sql.as_bytes(), b"wp_");
        assert!(noticed("WITH a AS (SELECT 1) UPDATE wp_options SET option_value = ''") && noticed("CALL mend()"));
        assert!(noticed("/*! DELETE FROM wp_options WHERE option_name = 'wp_user_roles' */"));
        assert!(
            !noticed("WITH a AS (SELECT 1) SELECT * FROM wp_options FOR UPDATE") && !noticed("/*!40101 SET a = 1 */")
        );
    }

    #[test]
    fn autocommit_is_read_from_set() {
        let set = ["SET autocommit = 0", "set @@session.autocommit:=ON", "SET NAMES utf8", "SELECT autocommit"];
        assert_eq!(set.map(|sql| sets_autocommit(sql.as_bytes())), [Some(false), Some(true), None, None]);
    }

    #[test]
    fn transaction_statements_are_told_apart() {
        let effects = [" rollback to a", "/* x */ START TRANSACTION", "SELECT 'ROLLBACK'"]
            .map(|sql| transaction_effect(sql.as_bytes()));
        assert_eq!(effects, [Some(Transaction::Rollback), Some(Transaction::Begin), None]);
    }

    #[test]
    fn only_a_plain_end_surely_closes_a_transaction() {
        let open = |sql: &str| may_leave_a_transaction_open(sql.as_bytes());
        assert!(["ROLLBACK WORK TO a", "commit and chain", "CALL a()", "/*! BEGIN */"].into_iter().all(open));
        assert!(!["COMMIT", "rollback work; -- why", "SELECT 'CALL'", ""].into_iter().any(open));
    }

    #[test]
    fn any_bytes_are_read_without_a_panic() {
        let pieces = [
            "SELECT ",
            "wp_options ",
            "WHERE option_name",
            " IN (",
            "'",
            "\"",
            "`",
            "\\",
            "/*",
            "*/",
            "-- ",
            "\n",
            ";",
            "=",
        ];
        let mut random = fastrand::Rng::with_seed(2);
        for _ in 0..50_000 {
            let sql: String = (0..random.usize(..10)).map(|_| pieces[random.usize(..pieces.len())]).collect();
            assert!(!is_unrelated(&sql) || sql.contains("SELECT"), "{sql}");
        }
    }
}
