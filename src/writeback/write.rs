//! Taking a role set through `update_option()`, with the last word in its filters.

use super::baseline::{self, Baseline};
use super::change::Change;
use super::reconcile::{self, Decision};
use super::row_lock::RowLock;
use super::tally::{self, CallerId, Outcome};
use super::{own_sql, watchers};
use crate::cache::role_sets;
use crate::engine::{
    Array, Call, Function, Local, Result, Str, Value, finally, log, name, ran_out_of_resources, reserve_memory,
    with_frames,
};
use crate::wordpress::{hooks, wpdb};

/// A write under way.
#[derive(Clone)]
struct Attempt {
    change: Change,
    roles: Array,
    /// Tells our `update_option()` from one that a callback makes inside it.
    stack_depth: usize,
    writes_before: i64,
    baseline_before: Option<Baseline>,
    lock: Option<RowLock>,
    decision: Option<Decision>,
}

/// The innermost one. A fatal error leaves it here.
static CURRENT: Local<Option<Attempt>> = Local::new(None);

/// Enough for `update_option()` on a role set far larger than any real one.
const MEMORY_TO_FINISH: usize = 32 << 20;

pub fn is_under_way() -> bool {
    CURRENT.read(Option::is_some)
}

#[derive(Clone, Copy, PartialEq)]
pub enum Ending {
    /// Stored, or found not to need it.
    Settled,
    Vetoed,
    /// By the database.
    Refused,
}

pub fn write(change: &Change, roles: &Array) -> Result<Ending> {
    let outer = CURRENT.replace(Some(Attempt {
        change: change.clone(),
        roles: roles.clone(),
        stack_depth: with_frames(|frames| frames.count()),
        writes_before: change.option.writes(),
        baseline_before: baseline::of(change.owner),
        lock: None,
        decision: None,
    }));
    let outcome = change.in_its_circumstances(|| {
        let hook = name!("pre_update_option");
        let is_hooked = outer.is_some()
            && hooks::callbacks(hook).get(i64::MAX).is_some_and(|last| last.to_array().has(watchers::callback()));
        hooks::add(hook, watchers::callback(), i64::MAX, 3)?;
        let outcome = update(change, roles);
        finally(outcome, || {
            CURRENT.get().map_or(Ok(()), |attempt| attempt.clean_up())?;
            if is_hooked { Ok(()) } else { hooks::remove(hook, watchers::callback(), i64::MAX) }
        })
    });
    CURRENT.set(outer);
    outcome
}

fn update(change: &Change, roles: &Array) -> Result<Ending> {
    let decision = || CURRENT.read(|current| current.as_ref()?.decision.clone());
    let key = &change.option.key;
    role_sets::forget_decoded();
    let mut is_stored = update_option(key, roles, change.autoload)?;
    if let Some(Decision::StartOver { value, .. }) = decision() {
        is_stored = update_option(key, &value, change.autoload)?;
    }
    let error = match decision() {
        Some(Decision::Vetoed) => return Ok(Ending::Vetoed),
        Some(Decision::NothingToWrite) => None,
        Some(Decision::Failed(error)) => Some(error),
        _ => wpdb::last_error().filter(|_| !is_stored),
    };
    if is_stored {
        own_sql::note_write(&change.option);
    }
    let is_merged = matches!(
        decision(),
        Some(Decision::Write { is_merged: true, .. } | Decision::StartOver { is_merged: true, .. })
    );
    Ok(report(key, change.caller, is_stored.then_some(if is_merged { Outcome::Merged } else { Outcome::Made }), error))
}

/// For a value or a key that can be neither deferred nor merged.
pub fn as_stock_does(key: &Value, roles: &Value, autoload: bool, caller: CallerId) -> Result<()> {
    let error_before = wpdb::last_error();
    let is_stored = update_option(key, roles, autoload)?;
    let error =
        wpdb::last_error().filter(|error| !is_stored && error_before.is_none_or(|before| !before.is_same(error)));
    report(key.as_str().unwrap_or(name!("the roles option")), caller, is_stored.then_some(Outcome::Made), error);
    Ok(())
}

fn update_option(key: &Value, roles: &Value, autoload: bool) -> Result<bool> {
    let autoload = autoload.then_some(Value::TRUE);
    Ok(Function::named(name!("update_option"))?.call_spreading(&[key, roles], autoload.as_slice(), None)?.is_truthy())
}

fn report(key: &Str, caller: CallerId, stored: Option<Outcome>, error: Option<Str>) -> Ending {
    if let Some(outcome) = stored.or(error.as_ref().map(|_| Outcome::Failed)) {
        tally::count_write(caller, outcome);
    }
    error.inspect(|error| log(&format!("Could not store {key}: {error}"))).map_or(Ending::Settled, |_| Ending::Refused)
}

/// The last `pre_update_option` callback.
pub fn on_pre_update(call: &Call) -> Result<Value> {
    let [value, key, old] = call.arguments() else { return Ok(call.argument_or(0, &Value::NULL).clone()) };
    let depth = call.callers().skip_while(|frame| !matches!(frame.function_name(), Some(b"update_option"))).count();
    let is_ours = |attempt: &Attempt| {
        attempt.decision.is_none() && attempt.stack_depth + 1 == depth && attempt.change.option.key.is_same(key)
    };
    let Some(attempt) = CURRENT.get().filter(is_ours) else { return Ok(value.clone()) };

    let decision = reconcile::decide(&attempt.change, &attempt.roles, value, old, || {
        let lock = RowLock::of(&attempt.change.option);
        let is_held = lock.acquire(&attempt.change.option)?;
        note(|attempt| attempt.lock = is_held.then_some(lock));
        Ok(())
    })?;
    note(|attempt| attempt.decision = Some(decision.clone()));
    // Given the old value, update_option() returns without a write or a hook.
    Ok(if let Decision::Write { value, .. } = decision { value } else { old.clone() })
}

fn note(progress: impl FnOnce(&mut Attempt)) {
    CURRENT.write(|current| current.as_mut().map(progress));
}

impl Attempt {
    fn has_written(&self) -> bool {
        self.change.option.writes() != self.writes_before
    }

    fn clean_up(self) -> Result<()> {
        if matches!(self.decision, Some(Decision::Write { .. } | Decision::StartOver { .. })) && !self.has_written() {
            match self.baseline_before {
                Some(baseline) => baseline::keep(baseline),
                None => baseline::forget(self.change.owner),
            }
        }
        self.lock.map_or(Ok(()), RowLock::release)
    }
}

/// Lets a request that hit its memory limit still write.
pub fn make_room() {
    reserve_memory(MEMORY_TO_FINISH);
}

/// After a fatal error inside a write. One that the limits cut short is tried again; one that a
/// callback broke would have failed on stock too.
pub fn resume_interrupted() -> Result<()> {
    let Some(attempt) = CURRENT.take() else { return Ok(()) };
    make_room();
    let (change, roles, has_written) = (attempt.change.clone(), attempt.roles.clone(), attempt.has_written());
    attempt.clean_up()?;
    if ran_out_of_resources() && !has_written { write(&change, &roles).map(drop) } else { Ok(()) }
}
