//! Recognising a serialized array that PHP decodes without a warning, an autoload or an object.

/// Whether `text` is exactly one array of arrays and scalars, nested no deeper than `depth`.
pub fn is_plain_array(text: &[u8], depth: usize) -> bool {
    text.starts_with(b"a:") && after_value(text, depth).is_some_and(<[u8]>::is_empty)
}

fn after_value(text: &[u8], depth: usize) -> Option<&[u8]> {
    match text {
        [b'N', b';', rest @ ..] | [b'b', b':', b'0' | b'1', b';', rest @ ..] => Some(rest),
        [b'd', b':', rest @ ..] => Some(&rest[memchr::memchr(b';', rest)? + 1..]),
        [b'a', b':', rest @ ..] => {
            let (count, rest) = number(rest)?;
            let inner = depth.checked_sub(1)?;
            (0..count)
                .try_fold(rest.strip_prefix(b":{")?, |rest, _| after_value(after_key(rest)?, inner))?
                .strip_prefix(b"}")
        }
        _ => after_key(text),
    }
}

fn after_key(text: &[u8]) -> Option<&[u8]> {
    match text {
        [b'i', b':', rest @ ..] => number(rest.strip_prefix(b"-").unwrap_or(rest))?.1.strip_prefix(b";"),
        [b's', b':', rest @ ..] => {
            let (length, rest) = number(rest)?;
            rest.strip_prefix(b":\"")?.get(usize::try_from(length).ok()?..)?.strip_prefix(b"\";")
        }
        _ => None,
    }
}

fn number(text: &[u8]) -> Option<(i64, &[u8])> {
    let (digits, rest) = text.split_at(text.iter().take_while(|byte| byte.is_ascii_digit()).count());
    let value =
        digits.iter().try_fold(0_i64, |value, digit| value.checked_mul(10)?.checked_add(i64::from(digit - b'0')))?;
    (!digits.is_empty()).then_some((value, rest))
}

#[cfg(test)]
mod tests {
    use super::is_plain_array;

    const PLAIN: &str = r#"a:2:{s:3:"a";";a:2:{i:-1;b:1;i:2;d:0.5;}i:0;N;}"#;

    #[test]
    fn arrays_and_scalars_are_plain_within_the_depth() {
        assert!(is_plain_array(PLAIN.as_bytes(), 2));
        assert!(!is_plain_array(PLAIN.as_bytes(), 1));
    }

    #[test]
    fn objects_references_and_damage_are_not() {
        let texts =
            [r#"a:1:{i:0;O:8:"stdClass":0:{}}"#, "a:2:{i:0;N;i:1;R:2;}", r#"a:1:{i:0;E:3:"A:B";}"#, "a:0:{} ", "i:1;"];
        let too_large = "a:1:{i:0;i:9223372036854775808;}";
        for text in texts.into_iter().chain([too_large]).chain((0..PLAIN.len()).map(|length| &PLAIN[..length])) {
            assert!(!is_plain_array(text.as_bytes(), 9), "{text}");
        }
    }
}
