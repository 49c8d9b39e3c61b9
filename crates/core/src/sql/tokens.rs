//! Splits SQL into words, strings and signs.

#[derive(Clone, Copy, PartialEq, Debug)]
pub enum Token<'a> {
    Word(&'a [u8]),
    Text(&'a [u8]),
    Sign(u8),
    /// An open string or comment, or a comment that the server executes.
    Doubtful,
}

impl Token<'_> {
    pub fn is(self, word: &str) -> bool {
        matches!(self, Self::Word(own) if own.eq_ignore_ascii_case(word.as_bytes()))
    }

    pub fn is_any(self, words: &[&str]) -> bool {
        words.iter().any(|word| self.is(word))
    }
}

#[derive(Clone)]
pub struct Tokens<'a>(pub &'a [u8]);

impl<'a> Tokens<'a> {
    /// Those of the statement itself, past MariaDB's `SET STATEMENT variable = value FOR`.
    pub fn of_statement(sql: &'a [u8]) -> Self {
        let mut rest = Self(sql);
        let has_settings = rest.next().is_some_and(|first| first.is("SET"))
            && rest.next().is_some_and(|second| second.is("STATEMENT"))
            && rest.any(|token| token.is("FOR"));
        if has_settings { rest } else { Self(sql) }
    }
}

impl<'a> Iterator for Tokens<'a> {
    type Item = Token<'a>;

    fn next(&mut self) -> Option<Token<'a>> {
        let is_word = |byte: &u8| byte.is_ascii_alphanumeric() || matches!(byte, b'_' | b'$' | 0x80..);
        loop {
            let sql = self.0.trim_ascii_start();
            let found = match sql {
                [] => return None,
                // The server takes a vertical tab for a space too.
                [0x0b, ..] => Some((1, None)),
                [b'/', b'*', b'!', ..] | [b'/', b'*', b'M', b'!', ..] => None,
                [b'/', b'*', rest @ ..] => memchr::memmem::find(rest, b"*/").map(|end| (end + 4, None)),
                [b'#', ..] | [b'-', b'-', 0..=b' ' | 0x7f, ..] => {
                    Some((memchr::memchr(b'\n', sql).unwrap_or(sql.len()), None))
                }
                [b'`', rest @ ..] => memchr::memchr(b'`', rest).map(|end| (end + 2, Some(Token::Word(&rest[..end])))),
                [quote @ (b'\'' | b'"'), rest @ ..] => {
                    closing(*quote, rest).map(|end| (end + 2, Some(Token::Text(&rest[..end]))))
                }
                [first, ..] if is_word(first) => {
                    let length = sql.iter().copied().take_while(is_word).count();
                    Some((length, Some(Token::Word(&sql[..length]))))
                }
                [sign, ..] => Some((1, Some(Token::Sign(*sign)))),
            };
            let (length, token) = found.unwrap_or((sql.len(), Some(Token::Doubtful)));
            self.0 = &sql[length..];
            if token.is_some() {
                return token;
            }
        }
    }
}

fn closing(quote: u8, text: &[u8]) -> Option<usize> {
    let mut at = 0;
    loop {
        at += memchr::memchr2(quote, b'\\', text.get(at..)?)?;
        if text[at] == quote {
            return Some(at);
        }
        at += 2;
    }
}
