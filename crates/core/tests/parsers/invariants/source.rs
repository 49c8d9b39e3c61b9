//! A fingerprint leaves out comments and layout, and nothing else. `php-tests/Fuzz` compares it with PHP's lexer.

use fastroles_core::source::fingerprint::{Fingerprint, tokens_of_file};
use fastroles_core::source::release::{Release, trust_items};

pub fn check(code: &[u8]) {
    check_as_a_setting(&String::from_utf8_lossy(code));

    let source = [b"<?php\n", code].concat();
    let fingerprint = of(&source);
    assert_eq!(Fingerprint::of_lines(&source, 2..=u32::MAX, |all| Some(all)), fingerprint);
    let Some(fingerprint) = fingerprint else { return };
    assert_eq!(Fingerprint::parse(&fingerprint.to_string()), Some(fingerprint));
    assert_ne!(of(&[&source, &b"\nexit;"[..]].concat()), Some(fingerprint), "Code at the end doesn't count");

    // A token's line ends are rewritten, so such a token can't be looked for in the source.
    if code.contains(&b'\r') {
        return;
    }
    let windows = source.split(|byte| *byte == b'\n').collect::<Vec<_>>().join(&b"\r\n"[..]);
    assert_eq!(of(&windows), Some(fingerprint), "Line ends count");

    let all = tokens_of_file(&source).unwrap();
    let tokens = split(&all);
    let mut rest = code;
    for token in &tokens {
        rest = past_blanks(rest).strip_prefix(*token).expect("A token is not the next thing in the source");
    }
    assert_eq!(past_blanks(rest), b"", "Code is left out");

    // Some tokens are refused beside a comment or a line end, but none may be read differently.
    for gap in [" ", "\n", " /* ' */ ", " // \"\n"] {
        let respaced = of(&[b"<?php ", &tokens.join(gap.as_bytes())[..]].concat());
        assert!(respaced.is_none_or(|respaced| respaced == fingerprint), "Layout counts");
    }
}

fn of(source: &[u8]) -> Option<Fingerprint> {
    Fingerprint::of_sources([source])
}

/// Each token follows its length, and an empty one ends the file.
fn split(mut all: &[u8]) -> Vec<&[u8]> {
    let mut tokens = Vec::new();
    while all != [0; 4] {
        let (length, rest) = all.split_first_chunk().unwrap();
        let (token, rest) = rest.split_at(u32::from_le_bytes(*length) as usize);
        assert!(!token.is_empty());
        tokens.push(token);
        all = rest;
    }
    tokens
}

fn past_blanks(mut code: &[u8]) -> &[u8] {
    loop {
        code = match code {
            [b' ' | b'\t' | b'\n', rest @ ..] => rest,
            [b'#', b'[', ..] => return code,
            [b'#', ..] | [b'/', b'/', ..] => code.splitn(2, |byte| *byte == b'\n').nth(1).unwrap_or_default(),
            [b'/', b'*', rest @ ..] => &rest[rest.windows(2).position(|pair| pair == b"*/").unwrap() + 2..],
            _ => return code,
        };
    }
}

/// `fastroles.trust` trusts only a fingerprint that it spells out.
fn check_as_a_setting(trust: &str) {
    for (fingerprint, _) in trust_items(trust).flatten() {
        assert!(trust.to_ascii_lowercase().contains(&fingerprint.to_string()));
        assert!(Release::trusted(fingerprint, trust).is_some());
    }
}
