//! Storing a role set with `update_option()`. Our callbacks come last on its filter and on its SQL statement.

use super::row::{self, Outcome};
use super::{cache, conflict, errors, plan};
use crate::cache::role_sets;
use crate::engine::{Array, Call, Fiber, Function, Result, Str, Value, finally, log, name};
use crate::state::request;
use crate::wordpress::api::{hooks, wpdb};
use crate::wordpress::identity::mode;
use crate::writeback::state::{
    Attempt, CallerId, Change, Ending, Offer, RoleCall, Verdict, callback, put_back, take_away_filters,
};
use fastroles_core::sql;

/// A refusal is logged and counted only if `is_reported`, so that a batch's further tries don't repeat it.
pub fn write(change: &Change, offer: Offer, is_reported: bool) -> Result<Ending> {
    let roles = offer.roles.clone();
    let absent_filters = if mode::is_assisted() { take_away_filters(&change.option.key)? } else { Array::new() };
    request().writes.write(|state| {
        state.known.sql.passes_mysqli = false;
        state.attempts.begin(Attempt {
            fiber: Fiber::current(),
            change: change.clone(),
            offer,
            writes_before: state.known.writes(&change.option),
            verdict: None,
            sent: None,
            is_recorded: false,
            absent_filters,
        });
    });
    let outcome = wpdb::keeping_results(|| {
        let outcome = add_callbacks().and_then(|()| update(change, &roles));
        finally(outcome, || restore_filters().and_then(|()| after_write(change)))
    });
    request().writes.write(|state| state.attempts.end_own());
    let outcome = finally(outcome, remove_callbacks);
    Ok(outcome?.unwrap_or_else(|error| {
        if is_reported {
            report(&change.option.key, change.caller, &error);
        }
        Ending::Refused
    }))
}

fn add_callbacks() -> Result<()> {
    hooks::add_last(name!("pre_update_option"), callback(), 3)?;
    hooks::add_last(name!("query"), callback(), 1)
}

/// All writes share the callbacks, so the last one to end removes them.
fn remove_callbacks() -> Result<()> {
    let (is_last, needs_filter) =
        request().writes.read(|state| (!state.attempts.are_any(), state.known.sql.needs_filter));
    if is_last {
        hooks::remove(name!("pre_update_option"), callback(), i64::MAX)?;
    }
    // After a write through a layer that doesn't use `mysqli`, only the `query` filter can show a rollback.
    if is_last && !needs_filter { hooks::remove(name!("query"), callback(), i64::MAX) } else { Ok(()) }
}

/// Gives the error if the write was refused.
fn update(change: &Change, roles: &Value) -> Result<std::result::Result<Ending, Str>> {
    role_sets::forget_decoded();
    if update_option(&change.option.key, roles, change.autoload)? {
        request()
            .writes
            .write(|state| state.attempts.own_mut().map(|own| own.record(&mut state.known, &mut state.tally)));
        return Ok(Ok(Ending::Settled));
    }
    let (verdict, sent) =
        request().writes.read(|state| state.attempts.own().map(|own| (own.verdict.clone(), own.sent.clone()))).unzip();
    let sent = sent.flatten().filter(|sent| sent.is_conditional);
    let resolved = match (verdict.flatten(), sent) {
        (Some(Verdict::NoWrite(ending)), _) => return Ok(Ok(ending)),
        (Some(Verdict::Confirm(plan)), _) => conflict::resolve(change, &plan, None)?,
        (Some(Verdict::Write(plan)), Some(sent)) => match row::last_outcome()? {
            Outcome::Matched => Ok(()),
            Outcome::Missed | Outcome::Unchanged => conflict::resolve(change, &plan, Some(&sent))?,
            Outcome::Refused(_) if errors::lost_a_race()? => conflict::resolve(change, &plan, Some(&sent))?,
            Outcome::Refused(error) if errors::blames_the_condition(&error) => {
                conflict::give_up(change, &plan, Some(&sent))?
            }
            Outcome::Refused(error) => Err(error),
        },
        _ => wpdb::last_error().map_or(Ok(()), Err),
    };
    Ok(resolved.map(|()| Ending::Settled))
}

fn restore_filters() -> Result<()> {
    let absent =
        request().writes.write(|state| state.attempts.own_mut().map(|own| std::mem::take(&mut own.absent_filters)));
    put_back(&absent.unwrap_or_default())
}

fn after_write(change: &Change) -> Result<()> {
    let has_written = request().writes.write(|state| {
        state.record_landed_write();
        let has_written = state.attempts.own().is_some_and(|attempt| attempt.is_recorded);
        state.known.sql.needs_filter |= has_written && !state.known.sql.passes_mysqli;
        has_written
    });
    if has_written { cache::after_write(&change.option) } else { Ok(()) }
}

/// Calls `take` with the write that is under way. Gives None if the running hook belongs to some other
/// `update_option()`, which one of that write's listeners has called.
fn from_own_attempt<R>(call: &Call, take: impl FnOnce(&Attempt) -> Option<R>) -> Option<R> {
    let taken =
        request().writes.read(|state| state.attempts.own().filter(|attempt| !attempt.is_recorded).and_then(take))?;
    let mut callers = call.callers();
    let inside = callers.by_ref().take_while(|frame| !matches!(frame.function_name(), Some(b"update_option")));
    let hook_count = inside.filter(|frame| hooks::runs_a_hook(*frame)).count();
    (hook_count == 1 && callers.next().is_none_or(|caller| caller.is_native())).then_some(taken)
}

fn note(progress: impl FnOnce(&mut Attempt)) {
    request().writes.write(|state| {
        state.attempts.own_mut().map(|attempt| {
            attempt.writes_before = state.known.writes(&attempt.change.option);
            progress(attempt);
        })
    });
}

/// The last `pre_update_option` callback.
pub fn on_pre_update(call: &Call) -> Result<Value> {
    let [value, key, old] = call.arguments() else { return Ok(call.argument_or(0, &Value::NULL).clone()) };
    let own = from_own_attempt(call, |own| {
        (own.verdict.is_none() && own.change.option.key.is_same(key)).then(|| (own.change.clone(), own.offer.clone()))
    });
    let Some((change, offer)) = own else {
        // A listener is updating another option. The filters that we took off for our own write must apply to that
        // one.
        let absent =
            request().writes.read(|state| state.attempts.own()?.absent_filters.get(name!("pre_update_option")));
        let arguments = Array::list([value.clone(), key.clone(), old.clone()]);
        return absent.map_or(Ok(value.clone()), |hook| hook.call_method(name!("apply_filters"), &[value, &arguments]));
    };
    restore_filters()?;
    let (verdict, value) = plan::decide(&change, &offer, value, old)?;
    note(|attempt| attempt.verdict = verdict);
    Ok(value)
}

/// The last `query` callback. It makes core's statement conditional.
pub fn on_query(call: &Call, statement: Value) -> Result<Value> {
    let Some(sql) = statement.as_str().filter(|sql| sql::is_write(sql.bytes())) else { return Ok(statement) };
    let own = from_own_attempt(call, |own| match (&own.verdict, &own.sent) {
        (Some(Verdict::Write(plan)), None) => Some((own.change.option.clone(), plan.clone(), own.writes_before)),
        _ => None,
    });
    let Some((option, plan, writes_before)) = own else { return Ok(statement) };
    // If a hook has just written the option itself, stock overwrites that.
    let is_conditional =
        plan.base.is_some() && writes_before == request().writes.read(|state| state.known.writes(&option));
    let Some((sql, sent)) = row::rewrite(sql, &option, is_conditional.then_some(plan.row.as_ref()))? else {
        return Ok(statement);
    };
    note(|attempt| attempt.sent = Some(sent));
    Ok(sql.into())
}

/// For a value or a key that can be neither deferred nor merged.
pub fn as_stock_does(&RoleCall { key, roles, autoload, .. }: &RoleCall, caller: CallerId) -> Result<()> {
    let (is_stored, error) = wpdb::keeping_results(|| Ok((update_option(key, roles, autoload)?, wpdb::last_error())))?;
    if is_stored {
        request().writes.write(|state| state.tally.count_write(caller, false));
    } else if let Some(error) = error {
        report(key.as_str().unwrap_or(name!("the roles option")), caller, &error);
    }
    Ok(())
}

fn update_option(key: &Value, roles: &Value, autoload: bool) -> Result<bool> {
    let autoload = autoload.then_some(Value::TRUE);
    Ok(Function::named(name!("update_option"))?.call_spreading(&[key, roles], autoload.as_slice(), None)?.is_truthy())
}

fn report(key: &Str, caller: CallerId, error: &Str) {
    request().writes.write(|state| state.tally.count_failure(caller));
    log(&format!("Could not store {key}: {error}"));
}
