//! Splits PHP source into tokens, leaving out comments and white space.
//!
//! Two texts with the same tokens must be the same program. So wherever PHP's lexer has a mode that
//! core's files don't use, this one gives up.

use memchr::{memchr2, memmem};

/// Longest first.
const OPERATORS: [&[u8]; 34] = [
    b"===", b"!==", b"<=>", b"**=", b"...", b"<<=", b">>=", b"??=", b"?->", b"==", b"!=", b"<>", b"<=", b">=", b"++",
    b"--", b"+=", b"-=", b"*=", b"/=", b".=", b"%=", b"&=", b"|=", b"^=", b"&&", b"||", b"??", b"->", b"=>", b"::",
    b"<<", b">>", b"**",
];

/// The code after the opening tag.
pub fn after_opening_tag(source: &[u8]) -> Option<&[u8]> {
    source.strip_prefix(b"<?php").filter(|code| code.first().is_none_or(|&next| is_space(next)))
}

/// Gives each token to `take`. None if the code holds inline HTML, a heredoc, a shell command or
/// anything left open.
pub fn scan<'a>(mut code: &'a [u8], mut take: impl FnMut(&'a [u8])) -> Option<()> {
    while !code.is_empty() {
        let (length, is_token) = match code {
            [first, ..] if is_space(*first) => (1, false),
            [b'?', b'>', ..] | [b'<', b'<', b'<', ..] | [b'`', ..] => return None,
            [b'#', b'[', ..] => (2, true),
            [b'#', ..] | [b'/', b'/', ..] => (line_comment(code)?, false),
            [b'/', b'*', rest @ ..] => (memmem::find(rest, b"*/")? + 4, false),
            [b'\'' | b'"', ..] => (string(code)?, true),
            [b'0'..=b'9', ..] | [b'.', b'0'..=b'9', ..] => (number(code), true),
            [b'$', rest @ ..] => (1 + word(rest), true),
            [b'b' | b'B', b'\'' | b'"', ..] => (1 + string(&code[1..])?, true),
            [b'(', ..] if hides_a_cast(code) => return None,
            [first, ..] if is_word(*first) => (word(code), true),
            _ => (OPERATORS.iter().find(|operator| code.starts_with(operator)).map_or(1, |found| found.len()), true),
        };
        let (token, rest) = code.split_at(length);
        if is_token {
            (!depends_on_spacing(token, rest)).then(|| take(token))?;
        }
        code = rest;
    }
    Some(())
}

/// The places where white space or a comment changes what PHP reads, and this lexer wouldn't notice.
fn depends_on_spacing(token: &[u8], rest: &[u8]) -> bool {
    let has = |word: &str| token.windows(word.len()).any(|part| part.eq_ignore_ascii_case(word.as_bytes()));
    match token {
        b"->" | b"?->" => skip_blank(rest).len() != rest.trim_ascii_start().len(),
        [b'0'..=b'9', ..] | [b'.', b'0'..=b'9', ..] => !is_plain_number(token),
        [b'\'' | b'"', ..] | [_, b'\'' | b'"', ..] => false,
        _ => {
            let has_stray_digit = token.windows(2).any(|pair| matches!(pair, [b'\\' | b'$', b'0'..=b'9']));
            let may_be_visibility = token.eq_ignore_ascii_case(b"set") && skip_blank(rest).starts_with(b")");
            has_stray_digit || may_be_visibility || has("__halt_compiler") || has("yield")
        }
    }
}

fn is_plain_number(token: &[u8]) -> bool {
    match token.strip_prefix(b"0x") {
        Some(digits) => !digits.is_empty() && digits.iter().all(u8::is_ascii_hexdigit),
        None => str::from_utf8(token).is_ok_and(|number| number.parse::<f64>().is_ok()),
    }
}

fn is_space(byte: u8) -> bool {
    matches!(byte, b' ' | b'\t' | b'\n' | b'\r')
}

fn is_word(byte: u8) -> bool {
    byte.is_ascii_alphanumeric() || matches!(byte, b'_' | b'\\' | 0x80..)
}

fn word(code: &[u8]) -> usize {
    code.iter().take_while(|&&byte| is_word(byte)).count()
}

fn number(code: &[u8]) -> usize {
    let is_sign_of_exponent = |at: usize| matches!(code[..=at], [.., b'e' | b'E', b'+' | b'-']);
    (0..code.len()).take_while(|&at| is_word(code[at]) || code[at] == b'.' || is_sign_of_exponent(at)).count()
}

fn line_comment(code: &[u8]) -> Option<usize> {
    let length = memchr2(b'\n', b'\r', code).unwrap_or(code.len());
    // A closing tag ends the comment, and the code with it.
    memmem::find(&code[..length], b"?>").is_none().then_some(length)
}

/// `(int)` is a cast, but with a comment or a line end inside it is a constant in brackets.
fn hides_a_cast(code: &[u8]) -> bool {
    const CASTS: [&str; 12] = [
        "int", "integer", "float", "double", "real", "string", "binary", "array", "object", "bool", "boolean", "unset",
    ];
    let inside = skip_blank(&code[1..]);
    let (name, rest) = inside.split_at(word(inside));
    if !CASTS.iter().any(|cast| cast.as_bytes().eq_ignore_ascii_case(name)) || !skip_blank(rest).starts_with(b")") {
        return false;
    }
    let whole = &code[1..code.len() - skip_blank(rest).len()];
    whole.iter().filter(|byte| !matches!(byte, b' ' | b'\t')).count() != name.len()
}

fn skip_blank(mut code: &[u8]) -> &[u8] {
    loop {
        let length = match code {
            [first, ..] if is_space(*first) => Some(1),
            [b'#', ..] | [b'/', b'/', ..] => line_comment(code),
            [b'/', b'*', rest @ ..] => memmem::find(rest, b"*/").map(|end| end + 4),
            _ => None,
        };
        let Some(length) = length else { return code };
        code = &code[length..];
    }
}

fn string(code: &[u8]) -> Option<usize> {
    let quote = code[0];
    let mut at = 1;
    loop {
        match code.get(at..)? {
            [] => return None,
            [b'\\', ..] => at += 2,
            [first, ..] if *first == quote => return Some(at + 1),
            // Code in braces could hold a quote of its own, so only the plainest is accepted.
            [b'{', b'$', rest @ ..] | [b'$', b'{', rest @ ..] if quote == b'"' => {
                let length = rest.iter().take_while(|&&byte| is_word(byte) || b"$->[]".contains(&byte)).count();
                (rest.get(length) == Some(&b'}')).then_some(())?;
                at += length + 3;
            }
            // Nor does a quote end the string inside a variable's offset.
            [b'$', rest @ ..] if quote == b'"' => {
                let is_plain = |byte: &&u8| is_word(**byte) || b"$-".contains(byte);
                let name = rest.iter().take_while(|&&byte| is_word(byte) && byte != b'\\').count();
                if let [b'[', offset @ ..] = &rest[name..] {
                    (offset.get(offset.iter().take_while(is_plain).count()) == Some(&b']')).then_some(())?;
                }
                at += 1;
            }
            _ => at += 1,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn tokens(code: &str) -> Option<Vec<String>> {
        let mut found = Vec::new();
        scan(code.as_bytes(), |token| found.push(String::from_utf8_lossy(token).into_owned()))?;
        Some(found)
    }

    #[test]
    fn comments_and_space_are_left_out() {
        let code = "if ( $a/* no */===1.5e-3 ) // no\r\n # no\n{ #[A] 'it\\'s // on' ; }";
        let expected = ["if", "(", "$a", "===", "1.5e-3", ")", "{", "#[", "A", "]", "'it\\'s // on'", ";", "}"];
        assert_eq!(tokens(code).unwrap(), expected);
    }

    #[test]
    fn space_that_changes_the_program_changes_the_tokens() {
        let pairs =
            [("$a++ + $b", "$a + ++$b"), ("1.2", "1 . 2"), ("'a b'", "'ab'"), ("new A", "newA"), ("- -1", "--1")];
        for (one, other) in pairs {
            assert_ne!(tokens(one).unwrap(), tokens(other).unwrap());
        }
    }

    #[test]
    fn other_modes_of_php_are_refused() {
        let codes = [
            "a ?> b",
            "// a ?> b",
            "<<<A\nA;",
            "`ls`",
            "'open",
            "/* open",
            "\"{$a[\"b\"]}\"",
            "(int/**/) $a",
            "__halt_compiler();",
            "yield/**/from",
            "public (set)",
            "$a->#[b]\nc",
            "\\1.1",
            "0...=",
            "1e->",
            "$1.1",
            "\"$a[+\"",
            "(\nint) $a",
        ];
        for code in codes {
            assert_eq!(tokens(code), None, "{code}");
        }
    }

    #[test]
    fn any_bytes_are_read_without_a_panic_and_none_is_invented() {
        const PIECES: &[u8] = b"'\"\\/*#[]{}$?><`.-+e1ab()\n\r \0\xff";
        let mut random = fastrand::Rng::with_seed(1);
        for _ in 0..200_000 {
            let code: Vec<u8> = (0..random.usize(..24)).map(|_| PIECES[random.usize(..PIECES.len())]).collect();
            let mut length = 0;
            scan(&code, |token| length += token.len());
            assert!(length <= code.len());
        }
    }
}
