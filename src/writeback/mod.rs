//! Storing role changes. `docs/code.md` has a diagram of one change's life.
//!
//! This file is what the role classes call. `when` decides how long a change waits, `how` writes it,
//! and `state` holds what both know. Each uses only those after it, and `fastroles_core::roleset` compares and merges.

mod how;
mod state;
mod when;

pub use how::quick_answers::{self, is_under_way};
pub use state::{
    Edit, RoleCall, Tally, callback, count_call, count_user_write, has_filters, is_pending, is_writing, take_tally,
    tally,
};
pub use when::{after_native_hook, connection, events, on_unserialize, settle};

use crate::cache::role_sets;
use crate::engine::{Array, Frames, Object, Result, Value, call, name};
use crate::state::request;
use crate::wordpress::api::{option_cache, wpdb};
use fastroles_core::roleset::DEEPEST_NESTING;
use state::{Base, CallerId, Change, RolesOption, Snapshot, Step};

pub type State = crate::engine::Local<state::State>;

/// `get_option( $key, array() )` for `owner`, whose later changes are measured against the result.
pub fn load(owner: &Object, key: &Value) -> Result<Value> {
    role_sets::forget_decoded();
    let roles = call(name!("get_option"), &[key, &Array::new()])?;
    note_load(owner, key, &roles);
    Ok(roles)
}

/// Notes that `get_option( $key )` has just given `roles` to `owner`.
pub fn note_load(owner: &Object, key: &Value, roles: &Value) {
    let Some((key, table)) = key.as_str().zip(wpdb::options_table()) else { return forget_load(owner) };
    let decoded = role_sets::take_decoded(key);
    // Roles that a filter gave or changed may need a write once that filter is gone.
    let unfiltered = decoded.as_ref().filter(|decoded| decoded.is(roles));
    let snapshot = unfiltered.map(|decoded| Snapshot::of_decoded(role_sets::trimmed(&decoded.text), roles));
    let option =
        request().writes.read(|state| state.known.option(key, &table)).unwrap_or_else(|| RolesOption::new(key, &table));
    let base = Base::of(decoded.as_ref(), roles);
    request().writes.write(|state| {
        state.record_landed_write();
        // An empty set isn't remembered as stored: the row may be missing, and then stock would create it.
        state.known.note_view(owner.id(), option, snapshot.filter(|_| roles.is_truthy()), base);
    });
}

/// For when `owner` takes its roles from anywhere but the current site's option.
pub fn forget_load(owner: &Object) {
    request().writes.write(|state| state.known.forget_view(owner.id()));
}

/// Stores the pending changes, unless the next change by `owner` can be added to them. Call it before making that
/// change: the write's listeners may change or reload the roles, and on stock they have done so by now.
#[inline]
pub fn make_way_for(owner: &Object, key: &Value) -> Result<()> {
    let is_due = request().writes.read(|state| state.pending().is_some_and(|batch| !batch.is_continued_by(owner, key)));
    if is_due { settle().map(drop) } else { Ok(()) }
}

/// Notes what a call of `owner` asks for, even if it leaves the roles as they are.
pub fn note_intent(callers: Frames, owner: &Object, edit: Edit) -> Result<()> {
    let (Some(path), Some(option)) =
        (edit.plain_path()?, request().writes.read(|state| state.known.option_of(owner.id())))
    else {
        return Ok(());
    };
    if edit.value.is_none() {
        let cached = option_cache::text(&option.key)?;
        request().writes.write(|state| state.known.note_removal(owner.id(), &option, &path, &cached));
    } else if let Some(role) = edit.value_text()? {
        let is_start_up = when::is_start_up(callers);
        request().writes.write(|state| state.known.note_added_role(&option, &path[0], &role, is_start_up));
    }
    Ok(())
}

/// Comes right before `edit` is made in `roles`. If the pending set is these very roles, gives the edit as a
/// step for [`store`], which spares serializing the whole set again.
#[inline]
pub fn before_edit(roles: impl FnOnce() -> Option<Value>, edit: Edit) -> Result<Option<Step>> {
    let Some(roles) = is_pending().then(roles).flatten() else { return Ok(None) };
    let is_pending_set =
        request().writes.read(|state| state.pending().is_some_and(|batch| batch.witness.is_same(&roles)));
    let step = if is_pending_set { Step::of(edit, &roles)? } else { None };
    if step.is_some() {
        // Letting go of the array lets PHP edit it without making a copy.
        request().writes.write(|state| state.batch.as_mut().map(|batch| batch.witness = Value::NULL));
    }
    Ok(step)
}

/// The array of the pending set, if it was safe to keep.
pub fn pending_array() -> Option<Array> {
    request().writes.read(|state| state.pending()?.witness.as_array().cloned())
}

/// Like [`before_edit`], for an edit that has already turned the pending set `before` into `roles`.
pub fn step_to(roles: &Array, before: &Array, edit: Edit) -> Result<Option<Step>> {
    if roles.is_safe_to_keep(DEEPEST_NESTING) { Step::of(edit, before) } else { Ok(None) }
}

/// Whether [`store`] would have nothing to do but count the call. This is all that a repeated call costs.
#[inline(always)]
pub fn is_unchanged(owner: &Object, key: &Value, roles: &Value) -> bool {
    let Some(table) = wpdb::options_table() else { return false };
    request().writes.read(
        #[inline(always)]
        |state| state.batch.is_none() && state.known.is_witnessed(owner.id(), key, &table, roles),
    )
}

/// Takes the place of stock's `update_option( $key, $roles )`: ignores the change, keeps it for later, or writes
/// it.
#[inline(always)]
pub fn store(call: &RoleCall, step: Option<Step>) -> Result<()> {
    let caller = count_call(call.callers.clone());
    if take(call, step, caller)? { Ok(()) } else { how::as_stock_does(call, caller) }
}

/// Like [`store`], from inside `update_option()`. False if the write is left to that.
pub fn try_store(call: &RoleCall, step: Option<Step>) -> Result<bool> {
    let caller = count_call(call.callers.clone());
    let is_taken = take(call, step, caller)?;
    if !is_taken {
        request().writes.write(|state| state.tally.count_write(caller, false));
    }
    Ok(is_taken)
}

/// False for a value or a key that can be neither deferred nor merged.
#[inline(always)]
fn take(call: &RoleCall, step: Option<Step>, caller: CallerId) -> Result<bool> {
    Ok(is_unchanged(call.owner, call.key, call.roles)
        || when::extend(call, step, caller)?
        || take_first_step(call, caller)?)
}

fn take_first_step(call: &RoleCall, caller: CallerId) -> Result<bool> {
    let snapshot = Snapshot::of(call.roles)?;
    settle()?;
    let Some((change, snapshot)) = Change::new(call, caller).zip(snapshot) else {
        forget_load(call.owner);
        return Ok(false);
    };
    when::begin(call, change, snapshot).map(|()| true)
}
