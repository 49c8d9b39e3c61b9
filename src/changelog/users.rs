//! Logging the writes of a user's roles and capabilities.

use super::line::{Difference, Line, author, differences, inside};
use crate::engine::{Array, Call, Key, Local, Result, Str, Value, call, global, name};
use crate::wordpress::wpdb;

/// The values that are about to be replaced, by user and meta key. WordPress's actions don't pass them.
static BEFORE: Local<Array> = Local::new(Array::EMPTY);

/// The site whose capabilities the meta key holds.
fn site_of(key: &Value) -> Option<i64> {
    let middle = key.as_str()?.bytes().strip_suffix(b"capabilities")?.strip_prefix(wpdb::base_prefix()?.bytes())?;
    if middle.is_empty() { Some(1) } else { str::from_utf8(middle.strip_suffix(b"_")?).ok()?.parse().ok() }
}

fn place(user: &Value, key: &Value) -> Result<Str> {
    Ok(Str::concat(&[user.to_str()?.bytes(), b" ", key.to_str()?.bytes()]))
}

pub fn before_write(user: &Value, key: &Value) -> Result<()> {
    if site_of(key).is_some() {
        let (place, old) = (place(user, key)?, call(name!("get_user_meta"), &[user, key, &Value::TRUE])?);
        let mut all = BEFORE.take();
        all.set(Key::from(&place), old);
        BEFORE.set(all);
    }
    Ok(())
}

pub fn log_write(call: &Call, user: &Value, key: &Value, new: &Value) -> Result<()> {
    let Some(site) = site_of(key).map(Value::from) else { return Ok(()) };
    let (place, mut all) = (place(user, key)?, BEFORE.take());
    let old = all.get(Key::from(&place)).unwrap_or_default();
    all.remove(Key::from(&place));
    BEFORE.set(all);

    // The meta doesn't tell roles from capabilities.
    let roles =
        global(name!("wp_roles")).as_object().and_then(|all| all.declared(name!("role_names"))).unwrap_or_default();
    let author = &author(call.callers());
    for grant in differences(&old, new).values().map(|name| Difference::at(name, &old, new)) {
        let (role, capability) =
            if inside(&roles, &grant.key).is_null() { (&Value::NULL, &grant.key) } else { (&grant.key, &Value::NULL) };
        Line { change: grant.kind(), site: &site, user, role, capability, was: &grant.was, now: &grant.now, author }
            .write()?;
    }
    Ok(())
}
