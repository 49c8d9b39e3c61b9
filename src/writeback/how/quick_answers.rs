//! Quicker answers for PHP's functions that core calls on the roles during our write. Each is the answer that the
//! function would give. They win back the time that the database spends on the write's condition.

use crate::engine::{Call, Result, Str, Value, call, name};
use crate::state::request;
use crate::writeback::state::Attempt;

pub fn is_under_way() -> bool {
    request().writes.read(|state| state.attempts.are_any())
}

/// `update_option()` serializes the new roles twice and the old ones once. We have both as text already.
pub fn on_serialize(call: &Call) -> Result<Option<Value>> {
    let is_core = call.callers().nth(1).is_some_and(|caller| caller.function_name() == Some(b"update_option"));
    let Some(roles) = call.arguments().first().filter(|roles| is_core && roles.as_array().is_some()) else {
        return Ok(None);
    };
    Ok(request().writes.read(|state| {
        let Attempt { change, offer, .. } = state.attempts.own()?;
        let is_offered = offer.roles.is_same(roles) && !offer.snapshot.witness.is_null();
        let old = || state.known.stored(change.owner).filter(|old| old.witness.is_same(roles));
        is_offered.then_some(&offer.snapshot).or_else(old).map(|snapshot| (&snapshot.text).into())
    }))
}

/// `$wpdb` asks `mb_check_encoding()` whether the text is ASCII, which tests one character at a time.
pub fn on_check_encoding(check: &Call) -> Result<Option<Value>> {
    let [text, encoding] = check.arguments() else { return Ok(None) };
    let is_ascii = encoding.is_text("ASCII") && offered(text).is_some_and(|text| text.bytes().is_ascii());
    Ok(is_ascii.then_some(Value::TRUE))
}

/// `mysqli_real_escape_string()` also goes one character at a time. In most role sets only `"` could need escaping, so
/// we ask it about that one character, whose fate depends on the connection's `sql_mode`.
pub fn on_escape(escape: &Call) -> Result<Option<Value>> {
    let [link, text] = escape.arguments() else { return Ok(None) };
    let is_simple = |byte: &u8| matches!(byte, b' '..=b'~') & !matches!(byte, b'\'' | b'\\');
    // Unlike `all()`, a fold doesn't stop early, so the compiler can test many bytes at once.
    if !offered(text).is_some_and(|text| text.bytes().iter().fold(true, |all, byte| all & is_simple(byte))) {
        return Ok(None);
    }
    let escaped_quote = call(name!("mysqli_real_escape_string"), &[link, name!("\"")])?;
    call(name!("str_replace"), &[name!("\""), &escaped_quote, text]).map(Some)
}

/// `text`, if it is the role set that is being written.
fn offered(text: &Value) -> Option<&Str> {
    let is_offered =
        request().writes.read(|state| state.attempts.own().is_some_and(|own| own.offer.snapshot.text.is_same(text)));
    text.as_str().filter(|_| is_offered)
}
