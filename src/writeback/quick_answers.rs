//! Quicker answers for PHP's functions that core calls on the roles during our write. Each is the answer that the
//! function would give. They win back the time that the database spends on the write's condition.

use super::core;
use super::host::WordPress;
use crate::engine::{Call, Result, Str, Value, call, name};

/// `update_option()` serializes the new roles twice and the old ones once. We have both as text already.
pub fn on_serialize(call: &Call) -> Result<Option<Value>> {
    let is_core = call.callers().nth(1).is_some_and(|caller| caller.function_name() == Some(b"update_option"));
    let (true, Some(roles)) = (is_core, call.arguments().first().and_then(Value::as_array)) else { return Ok(None) };
    Ok(core().read(|core| {
        let own = core.own_attempt(&WordPress)?;
        let is_offered = own.offer.roles.is_same(roles) && own.offer.snapshot.witness.is_some();
        let known = if is_offered { &own.offer.snapshot } else { core.known.stored(own.change.owner)? };
        (is_offered || known.is_witnessed_by(roles)).then(|| (&known.text).into())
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
        core().read(|core| core.own_attempt(&WordPress).is_some_and(|own| own.offer.snapshot.text.is_same(text)));
    if is_offered { text.as_str() } else { None }
}
