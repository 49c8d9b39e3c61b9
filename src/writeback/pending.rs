//! The one change that is waiting to be stored.

use super::change::Change;
use super::scope::{self, Scope};
use super::tally::CallerId;
use super::write::Ending;
use super::{baseline, shape, steps, watchers, write};
use crate::engine::{Array, Local, Object, Result, Str, Value, clear_of_output_callbacks, name};
use crate::wordpress::{sql, wpdb};
use std::time::{Duration, Instant};

static CHANGE: Local<Option<(Change, Scope)>> = Local::new(None);
/// What stock would have stored by now. Apart from the change, so that edits can be made in place.
static ROLES: Local<Value> = Local::new(Value::NULL);

static SINCE: Local<Option<Instant>> = Local::new(None);
/// The last statement, if `FOUND_ROWS()` may yet be asked about it.
static COUNTING: Local<Option<Str>> = Local::new(None);

#[inline(always)]
pub fn is_pending() -> bool {
    CHANGE.read(Option::is_some)
}

#[inline]
pub fn scope() -> Option<Scope> {
    CHANGE.read(|pending| pending.as_ref().map(|(_, scope)| *scope))
}

pub fn age() -> Duration {
    SINCE.get().map_or(Duration::ZERO, |since| since.elapsed())
}

/// The key and the table of the pending change.
pub fn target() -> Option<(Str, Str)> {
    CHANGE.read(|pending| pending.as_ref().map(|(change, _)| (change.option.key.clone(), change.option.table.clone())))
}

pub fn begin(change: Change, roles: Array, scope: Scope) -> Result<()> {
    let key = change.option.key.clone();
    if change.listeners.include_filters() {
        steps::begin(&roles);
    }
    ROLES.set(roles.into());
    CHANGE.set(Some((change, scope)));
    SINCE.set(Some(Instant::now()));
    watchers::start(&key, scope)
}

fn is_continued_by(owner: &Object, key: &Value) -> bool {
    CHANGE.read(|pending| pending.as_ref().is_some_and(|(change, _)| change.is_continued_by(owner, key)))
}

/// Makes `roles` the pending set, if it is a further step of the pending change.
pub fn extend(owner: &Object, key: &Value, roles: &Value, autoload: bool, caller: CallerId) -> bool {
    if !is_continued_by(owner, key) || steps::is_full() {
        return false;
    }
    if !ROLES.read(|pending| pending.is_same(roles)) {
        let Some(snapshot) = roles.as_array().and_then(shape::snapshot) else { return false };
        ROLES.set(snapshot.into());
    }
    steps::record(|| ROLES.get().to_array());
    CHANGE.write(|pending| {
        if let Some((change, _)) = pending {
            change.autoload |= autoload;
            change.caller = caller.or(change.caller);
        }
    });
    true
}

pub fn before_edit(
    owner: &Object,
    key_and_roles: Option<(Value, Value)>,
    path: &[&Value],
    value: Option<&Value>,
) -> Result<Option<&'static Local<Value>>> {
    steps::announce(None);
    if !value.is_none_or(shape::is_fixed) {
        return Ok(None);
    }
    // WordPress refuses the whole option for one bad character, and stock has stored the earlier changes by now.
    let is_storable = |value: &Value| shape::all_text(value, &fits_the_database);
    if value.is_some_and(|value| {
        !is_storable(value) || !path.iter().filter(|key| key.is_scalar()).all(|key| is_storable(key))
    }) {
        return settle().map(|_| None);
    }
    let is_next_step = key_and_roles.is_some_and(|(key, roles)| {
        ROLES.read(|pending| pending.is_same(&roles)) && is_continued_by(owner, &key) && !steps::is_full()
    });
    steps::announce(is_next_step.then_some((path, value)));
    Ok(is_next_step.then_some(&ROLES))
}

/// Settles first, unless `statement` is a read that can't see the change.
pub fn before_statement(statement: &Value) -> Result<()> {
    let Some((key, table)) = target() else { return Ok(()) };
    let read =
        statement.as_str().filter(|statement| sql::is_unrelated_read(statement.bytes(), table.bytes(), key.bytes()));
    let Some(read) = read.filter(|_| scope::is_open() && !scope::is_overdue(Duration::ZERO)) else {
        return settle().map(drop);
    };
    COUNTING.set(sql::counts_found_rows(read.bytes()).then(|| read.clone()));
    Ok(())
}

fn fits_the_database(text: &[u8]) -> bool {
    let takes_four_bytes = || wpdb::field(name!("charset")).is_some_and(|charset| charset.is_text("utf8mb4"));
    text.is_ascii()
        || str::from_utf8(text).is_ok_and(|text| text.chars().all(|letter| letter.len_utf8() < 4) || takes_four_bytes())
}

/// Stores the pending change, if there is one and it amounts to anything. False if the database refused.
#[inline]
pub fn settle() -> Result<bool> {
    if is_pending() { clear_of_output_callbacks(settle_now) } else { Ok(true) }
}

fn settle_now() -> Result<bool> {
    // Still pending meanwhile, in case a limit strikes here.
    if let Some((key, _)) = target() {
        watchers::stop(&key)?;
    }
    let (Some((change, _)), Some(roles)) = (CHANGE.take(), ROLES.take().into_array()) else { return Ok(true) };
    let (mut steps, counting) = (steps::take(), COUNTING.take());
    if baseline::absorbs(&change, &roles) {
        return Ok(true);
    }
    let mut ending = write::write(&change, &roles)?;
    while ending == Ending::Vetoed
        && let Some(earlier) = steps.go_back()?
    {
        if write::write(&change, &earlier)? != Ending::Vetoed {
            // Against that as its old value, the filter may judge the whole change otherwise.
            ending = write::write(&change, &roles)?;
            break;
        }
    }
    // On stock the write came before that read. Only running it again restores the server's count.
    if let Some(read) = counting {
        wpdb::keeping_results(|| wpdb::quietly(name!("query"), &read))?;
    }
    Ok(ending != Ending::Refused)
}

pub fn settle_at_end() -> Result<()> {
    if is_pending() {
        write::make_room();
    }
    settle().map(drop)
}
