//! Our part in `update_option()`. Our callbacks come last on its filter and on its SQL statement.

use super::host::WordPress;
use super::listeners::{callback, put_back, take_away_filters};
use super::values::{self, RolesOption};
use super::{RoleCall, core, row, state};
use crate::cache::role_sets;
use crate::engine::{Array, Call, Function, Result, Str, Value, finally, name, reserve_memory};
use crate::wordpress::api::{hooks, wpdb};
use crate::wordpress::identity::mode;
use fastroles_core::sql;
use fastroles_core::write::attempt::{self, Offer};
use fastroles_core::write::filtered::{self, Believed, Filtered, GoOnWith};
use fastroles_core::write::{CallerId, Snapshot};

pub fn with_callbacks<T>(option: &RolesOption, work: impl FnOnce() -> Result<T>) -> Result<T> {
    state().passes_mysqli.set(false);
    let with_own_callbacks = || {
        hooks::add_if_absent(name!("pre_update_option"), callback(), i64::MAX, 3)?;
        hooks::add_if_absent(name!("query"), callback(), i64::MAX, 1)?;
        wpdb::keeping_results(work)
    };
    if !mode::is_assisted() {
        return with_own_callbacks();
    }
    let absent = take_away_filters(&option.key)?;
    state().absent_filters.write(|all| all.push(absent));
    finally(with_own_callbacks(), || put_back(&state().absent_filters.write(Vec::pop).unwrap_or_default()))
}

pub fn remove_callbacks() -> Result<()> {
    hooks::remove(name!("pre_update_option"), callback(), i64::MAX)?;
    if state().needs_query_filter.get() { Ok(()) } else { hooks::remove(name!("query"), callback(), i64::MAX) }
}

pub fn update_option(key: &Value, roles: &Value, autoload: bool) -> Result<bool> {
    let autoload = autoload.then_some(Value::TRUE);
    Ok(Function::named(name!("update_option"))?.call_spreading(&[key, roles], autoload.as_slice(), None)?.is_truthy())
}

/// False if the running hook belongs to some other `update_option()`, which a listener of our write has called.
fn is_own_update(call: &Call) -> bool {
    let mut callers = call.callers();
    let inside = callers.by_ref().take_while(|frame| !matches!(frame.function_name(), Some(b"update_option")));
    let hook_count = inside.filter(|frame| hooks::runs_a_hook(*frame)).count();
    hook_count == 1 && callers.next().is_none_or(|caller| caller.is_native())
}

/// The last `pre_update_option` callback.
pub fn on_pre_update(call: &Call) -> Result<Value> {
    let [value, key, old] = call.arguments() else { return Ok(call.argument_or(0, &Value::NULL).clone()) };
    let own = core().read(|core| {
        let own = core.own_attempt(&WordPress)?;
        (own.is_with_the_filters() && own.change.option.key.is_same(key))
            .then(|| (own.change.option.key.clone(), own.offer.clone()))
    });
    let (key, offer) = match own {
        Some(own) if is_own_update(call) => own,
        _ => return apply_absent_filters(value, key, old),
    };
    put_back(&state().absent_filters.write(|all| all.last_mut().map(std::mem::take)).unwrap_or_default())?;
    Ok(match filtered::on_filtered(&WordPress, gather(&key, &offer, value, old)?)? {
        GoOnWith::Old => old.clone(),
        GoOnWith::Filtered => value.clone(),
        GoOnWith::Merged(text) => {
            make_room_for_merge();
            decode(&text)?.map_or_else(|| value.clone(), Into::into)
        }
    })
}

/// A listener is updating another option. The filters that we took off for our own write must apply to that one.
fn apply_absent_filters(value: &Value, key: &Value, old: &Value) -> Result<Value> {
    match state().absent_filters.read(|all| all.last()?.get(name!("pre_update_option"))) {
        Some(hook) => {
            hook.call_method(name!("apply_filters"), &[value, &Array::list([value.clone(), key.clone(), old.clone()])])
        }
        None => Ok(value.clone()),
    }
}

fn gather(key: &Str, offer: &Offer<WordPress>, value: &Value, old: &Value) -> Result<Filtered<WordPress>> {
    let decoded = role_sets::take_decoded(key);
    let decoded = decoded.as_ref();
    let cached = decoded.filter(|decoded| decoded.roles.is_some()).map(|decoded| role_sets::trimmed(&decoded.text));
    let text_of = |roles| Ok(values::snapshot(roles)?.map(|Snapshot { text, .. }| text));
    Ok(Filtered {
        roles: if value.is_same(&offer.roles) { Some(offer.snapshot.clone()) } else { values::snapshot(value)? },
        old: if decoded.is_some_and(|decoded| decoded.is(old)) { cached.clone() } else { text_of(old)? },
        is_old_returned: value.is_same(old),
        cached,
        cached_base: values::base_of(decoded, old),
        row: match (decoded, old.as_str()) {
            (Some(decoded), _) => Believed::Bytes(decoded.text.clone()),
            (None, Some(not_serialized)) => Believed::Bytes(not_serialized.clone()),
            (None, None) if old.is_false() => Believed::Missing,
            (None, None) => Believed::SameAsBase,
        },
    })
}

/// The last `query` callback. It makes core's statement conditional.
pub fn on_query(call: &Call, statement: Value) -> Result<Value> {
    if let Some(sql) = statement.as_str().filter(|sql| sql::is_write(sql.bytes()))
        && let Some((option, expected)) = core().read(|core| core.expectation(&WordPress))
        && is_own_update(call)
        && let Some((sql, sent)) = row::rewrite(sql, &option, expected.as_ref())?
    {
        core().write(|core| core.on_sent(&WordPress, sent));
        return Ok(sql.into());
    }
    Ok(statement)
}

fn offered() -> Option<Snapshot<WordPress>> {
    core().read(|core| Some(core.own_attempt(&WordPress)?.offer.snapshot.clone()))
}

/// For a role set that is much like the one being written.
pub fn decode(text: &Str) -> Result<Option<Array>> {
    values::decode_beside(text, offered().as_ref())
}

/// Stock would have stored the change by now, so the memory limit must not take it for the sake of a merge.
pub fn make_room_for_merge() {
    const COPIES: usize = 12;
    const PHP_CHUNK: usize = 2 << 20;
    reserve_memory(COPIES * offered().map_or(0, |offered| offered.text.bytes().len()) + PHP_CHUNK);
}

/// The actions that `update_option()` fires after its statement.
pub fn fire_actions(option: &RolesOption, old: Option<&Str>, new: &Str) -> Result<()> {
    let RolesOption { key, after_write: [updated, ..], .. } = option;
    let old = old.map(decode).transpose()?.flatten().map_or(Value::FALSE, Into::into);
    let new = Value::from(decode(new)?);
    hooks::do_action(updated, &[old.clone(), new.clone(), key.into()])?;
    hooks::do_action(name!("updated_option"), &[key.into(), old, new])
}

/// For a value or a key that can be neither deferred nor merged.
pub fn as_stock_does(&RoleCall { key, roles, autoload, .. }: &RoleCall, caller: CallerId) -> Result<()> {
    let (is_stored, error) = wpdb::keeping_results(|| Ok((update_option(key, roles, autoload)?, wpdb::last_error())))?;
    let option = key.as_str().unwrap_or(name!("the roles option"));
    if is_stored {
        core().write(|core| {
            core.tally.count_write(caller, false);
            core.forget_refusal(option);
        });
    } else if let Some(error) = error {
        attempt::report_failure(&WordPress, option, caller, &error.to_string());
    }
    Ok(())
}
