//! Salvage invents nothing, and saves all that is whole.

use super::model::{Value, string};
use fastroles_core::roleset::is_plain_array;
use fastroles_core::roleset::remains::remains;
use fastroles_core::roleset::salvage::{recount_lengths, spliced};
use fastroles_core::roleset::scraps::cleaned;

pub fn check(text: &[u8]) {
    let recounted = recount_lengths(text);
    assert_eq!(recount_lengths(&recounted), recounted);
    assert_eq!(without_digits(&recounted), without_digits(text), "More than lengths changed");

    if let Some(saved) = saved(text) {
        assert!(is_plain_array(&saved), "What is saved is damaged");
        let roles = Value::decode(&saved).expect("PHP refuses what is saved");
        assert!(roles.entries().iter().all(|(_, role)| role.get(&[b"capabilities"]).is_some()));
        if cleaned(&saved) == saved {
            check_cuts(&roles);
        }
    }
    if !text.windows(2).any(|pair| pair == b"\";") {
        // A search and replace has put the text in place of a name.
        let replaced = [br#"a:1:{s:4:"name";s:6:""#, text, br#"";}"#].concat();
        assert_eq!(recount_lengths(&replaced), [br#"a:1:{s:4:"name";"#, &string(text)[..], b"}"].concat());
    }
}

fn without_digits(text: &[u8]) -> Vec<u8> {
    text.iter().copied().filter(|byte| !byte.is_ascii_digit()).collect()
}

fn saved(text: &[u8]) -> Option<Vec<u8>> {
    let remains = remains(text);
    (!remains.kept.is_empty()).then(|| spliced(&cleaned(text), &remains.splices))
}

/// A cut at a role's end keeps that role and all before it.
fn check_cuts(roles: &Value) {
    let text = roles.encode();
    let body = |text: &[u8]| text.iter().position(|byte| *byte == b'{').unwrap() + 1..text.len() - 1;
    for count in 1..=roles.entries().len().min(12) {
        let whole = Value::Array(roles.entries()[..count].to_vec()).encode();
        assert_eq!(saved(&text[..body(&text).start + body(&whole).len()]), Some(whole));
    }
}
