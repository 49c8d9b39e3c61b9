//! The one change that is waiting to be stored.

use super::change::Change;
use super::scope::Scope;
use super::tally::CallerId;
use super::{baseline, shape, watchers, write};
use crate::engine::{Array, Local, Object, Result, Str, Value, global, name};

static CHANGE: Local<Option<(Change, Scope)>> = Local::new(None);
/// What stock would have stored by now. Apart from the change, so that edits can be made in place.
static ROLES: Local<Value> = Local::new(Value::NULL);

#[inline(always)]
pub fn is_pending() -> bool {
    CHANGE.read(Option::is_some)
}

#[inline]
pub fn scope() -> Option<Scope> {
    CHANGE.read(|pending| pending.as_ref().map(|(_, scope)| *scope))
}

/// The key and the table of the pending change.
pub fn target() -> Option<(Str, Str)> {
    CHANGE.read(|pending| pending.as_ref().map(|(change, _)| (change.option.key.clone(), change.option.table.clone())))
}

pub fn begin(change: Change, roles: Array, scope: Scope) -> Result<()> {
    let key = change.option.key.clone();
    ROLES.set(roles.into());
    CHANGE.set(Some((change, scope)));
    watchers::start(&key, scope)
}

fn is_continued_by(owner: &Object, key: &Value) -> bool {
    CHANGE.read(|pending| pending.as_ref().is_some_and(|(change, _)| change.is_continued_by(owner, key)))
}

/// Makes `roles` the pending set, if it is a further step of the pending change.
pub fn extend(owner: &Object, key: &Value, roles: &Value, autoload: bool, caller: CallerId) -> bool {
    if !is_continued_by(owner, key) {
        return false;
    }
    if !ROLES.read(|pending| pending.is_same(roles)) {
        let Some(snapshot) = roles.as_array().and_then(shape::snapshot) else { return false };
        ROLES.set(snapshot.into());
    }
    CHANGE.write(|pending| {
        if let Some((change, _)) = pending {
            change.autoload |= autoload;
            change.caller = caller.or(change.caller);
        }
    });
    true
}

pub fn before_edit(owner: &Object, key: Option<Value>, parts: &[&Value]) -> Result<Option<&'static Local<Value>>> {
    if !parts.iter().all(|part| shape::is_fixed(part)) {
        return Ok(None);
    }
    // WordPress refuses the whole option for one bad character, and stock has stored the earlier changes by now.
    if !parts.iter().all(|part| shape::all_text(part, &fits_the_database)) {
        return settle().map(|_| None);
    }
    Ok(key.is_some_and(|key| is_continued_by(owner, &key)).then_some(&ROLES))
}

fn fits_the_database(text: &[u8]) -> bool {
    let takes_four_bytes = || {
        let charset = global(name!("wpdb")).as_object().and_then(|wpdb| wpdb.declared(name!("charset")));
        charset.is_some_and(|charset| charset.is_text("utf8mb4"))
    };
    text.is_ascii()
        || str::from_utf8(text).is_ok_and(|text| text.chars().all(|letter| letter.len_utf8() < 4) || takes_four_bytes())
}

/// Stores the pending change, if there is one and it amounts to anything. False if the database refused.
#[inline]
pub fn settle() -> Result<bool> {
    if is_pending() { settle_now() } else { Ok(true) }
}

fn settle_now() -> Result<bool> {
    // Still pending meanwhile, in case a limit strikes here.
    if let Some((key, _)) = target() {
        watchers::stop(&key)?;
    }
    let (Some((change, _)), Some(roles)) = (CHANGE.take(), ROLES.take().into_array()) else { return Ok(true) };
    if baseline::absorbs(&change, &roles) { Ok(true) } else { write::write(&change, &roles) }
}

pub fn settle_at_end() -> Result<()> {
    if is_pending() {
        write::make_room();
    }
    settle().map(drop)
}
