//! Storing role changes on WordPress. `fastroles_core::write` decides, and `host` is what it acts through.
//!
//! This file is what the role classes call. `events`, `connection` and `reads` report what happens while a change
//! waits, and `update` is called back from inside `update_option()`.

mod cache;
pub mod callers;
mod circumstances;
pub mod connection;
pub mod events;
pub mod habits;
mod host;
mod listeners;
pub mod quick_answers;
mod reads;
mod row;
mod scope;
pub mod statements;
mod update;
mod values;

pub use callers::{count_call, count_saved_level, count_user_write};
pub use events::after_native_hook;
pub use listeners::{callback, has_filters};
pub use reads::on_unserialize;
pub use values::{Edit, Step};

use crate::cache::role_sets;
use crate::engine::{Array, Fiber, Frames, Local, Object, Result, Str, Value, call, global, name};
use crate::state::request;
use crate::wordpress::api::{option_cache, wpdb};
use crate::wordpress::identity::mode;
use fastroles_core::roleset::DEEPEST_NESTING;
use fastroles_core::write::when::{Event, Scope, WriteMode};
use fastroles_core::write::{self, Batch, CallerId, Change, Snapshot, calls, waiting};
use host::WordPress;
use std::cell::Cell;
use values::RolesOption;

#[derive(Default)]
pub struct State {
    core: Local<write::State<WordPress>>,
    callers: callers::Origins,
    /// For each option, our last write that went into a persistent cache.
    cached_writes: Local<Vec<cache::CachedWrite>>,
    /// In assisted mode the filters have run at each call, so each write under way has taken them off.
    absent_filters: Local<Vec<Array>>,
    /// The last statement while a change waits, if `FOUND_ROWS()` may yet be asked about it.
    counting: Local<Option<Str>>,
    has_shutdown_function: Cell<bool>,
    write_mode: Cell<Option<WriteMode>>,
    /// A statement has passed through `$wpdb`'s `mysqli` connection since the latest write began.
    passes_mysqli: Cell<bool>,
    /// The database layer doesn't use `mysqli`, so our `query` filter stays on to see rollbacks.
    needs_query_filter: Cell<bool>,
    /// The fiber that is sending a statement of our own.
    own_sender: Cell<Option<Fiber>>,
    largest_role_set: Cell<Option<u64>>,
}

#[inline(always)]
fn state() -> &'static State {
    &request().writes
}

#[inline(always)]
fn core() -> &'static Local<write::State<WordPress>> {
    &state().core
}

#[inline(always)]
pub fn is_pending() -> bool {
    core().read(|core| core.phase.waiting().is_some())
}

/// Whether changes wait that have yet to cancel out.
pub fn has_open_changes() -> bool {
    core().read(|core| core.phase.waiting().is_some_and(|batch| !batch.has_cancelled_out()))
}

/// Whether any fiber is in the middle of one of our writes.
pub fn is_under_way() -> bool {
    core().read(write::State::is_writing)
}

/// Whether the running code is part of one of them.
pub fn is_writing() -> bool {
    core().read(|core| core.own_attempt(&WordPress).is_some())
}

/// Stores the waiting changes if `event` calls for it.
#[inline]
pub fn before(event: Event) -> Result<()> {
    waiting::before(&WordPress, event)
}

/// `fastroles_flush()`. False if the database refused.
pub fn flush() -> Result<bool> {
    waiting::flush(&WordPress)
}

/// `get_option( $key, array() )` for `owner`, whose later changes are measured against the result.
pub fn load(owner: &Object, key: &Value) -> Result<Value> {
    role_sets::forget_decoded();
    let roles = call(name!("get_option"), &[key, &Array::new()])?;
    note_load(owner, key, &roles);
    Ok(roles)
}

/// Notes that `get_option( $key )` has just given `roles` to `owner`.
pub fn note_load(owner: &Object, key: &Value, roles: &Value) {
    let Some(option) = RolesOption::named(key) else { return forget_load(owner) };
    let decoded = role_sets::take_decoded(&option.key);
    let bytes = decoded.as_ref().map(|decoded| decoded.text.bytes().len() as u64);
    state().largest_role_set.set(largest_role_set().max(bytes));
    // Roles that a filter gave or changed may need a write once that filter is gone. And an empty set isn't
    // remembered as stored: the row may be missing, and then stock would create it.
    let stored = match &decoded {
        Some(decoded) if decoded.is(roles) && roles.is_truthy() => {
            Some(Snapshot { text: role_sets::trimmed(&decoded.text), witness: decoded.roles.clone() })
        }
        _ => None,
    };
    let base = values::base_of(decoded.as_ref(), roles);
    let main_owner = global(name!("wp_roles")).as_object().map(Object::id);
    core().write(|core| {
        core.known.main_owner = main_owner;
        core.note_load(owner.id(), &option, stored, base);
    });
}

/// Of those that this request has loaded, in bytes of text.
pub fn largest_role_set() -> Option<u64> {
    state().largest_role_set.get()
}

/// For when `owner` takes its roles from anywhere but the current site's option.
pub fn forget_load(owner: &Object) {
    core().write(|core| core.known.forget_view(owner.id()));
}

/// Stores the pending changes, unless the next change by `owner` can be added to them. Call it before making that
/// change: the write's listeners may change or reload the roles, and on stock they have done so by now.
///
/// `unchanged_roles` gives the owner's roles if the call is going to leave them as they are.
#[inline]
pub fn make_way_for(owner: &Object, key: &Value, unchanged_roles: impl FnOnce() -> Option<Array>) -> Result<()> {
    let can_join = core().read(|core| {
        let batch = core.phase.waiting();
        batch.is_none_or(|batch| batch.change.option.key.is_same(key) && batch.is_continued_by(&WordPress, owner.id()))
    });
    if can_join || unchanged_roles().is_some_and(|roles| repeats_waiting(owner, key, &roles)) {
        return Ok(());
    }
    before(Event::OptionIsUsed)
}

/// Whether a call that ends with `roles` adds nothing to the waiting changes, whoever listens by now. If those had
/// filters, it does: stock would store what a filter that is gone had rejected.
fn repeats_waiting(owner: &Object, key: &Value, roles: &Array) -> bool {
    core().read(|core| {
        let Some(Batch { change, circumstances, .. }) = core.phase.waiting() else { return false };
        let is_same_row = change.option.key.is_same(key) && circumstances.have_the_same_row();
        change.owner == owner.id()
            && is_same_row
            && core.is_waiting_set(roles)
            && !circumstances.listeners.have_filters()
    })
}

/// Notes what a call of `owner` asks for, even if it leaves the roles as they are.
pub fn note_intent(callers: Frames, owner: &Object, edit: Edit) -> Result<()> {
    let Some(path) = edit.plain_path()? else { return Ok(()) };
    let loaded = core().read(|core| core.known.option_of(owner.id()).cloned());
    let Some(option) = loaded.filter(RolesOption::is_of_current_site) else { return Ok(()) };
    if edit.value.is_none() {
        let cached = option_cache::text(&option.key)?;
        core().write(|core| core.known.note_removal(owner.id(), &option, &path, cached.as_str()));
    } else if let Some(role) = edit.value_text()? {
        let is_start_up = scope::of(callers) == Scope::StartUp;
        core().write(|core| core.known.note_added_role(&option, path[0].bytes(), role.bytes(), is_start_up));
    }
    Ok(())
}

/// Comes right before `edit` is made in `roles`. If the pending set is these very roles, gives the edit as a
/// step for [`store`].
#[inline]
pub fn before_edit(roles: impl FnOnce() -> Option<Value>, edit: Edit) -> Result<Option<Step>> {
    if !is_pending() {
        return Ok(None);
    }
    let Some(roles) = roles().and_then(Value::into_array) else { return Ok(None) };
    let step = if core().read(|core| core.is_waiting_set(&roles)) { edit.as_step(&roles)? } else { None };
    if step.is_some() {
        // Letting go of the array lets PHP edit it without making a copy.
        core().write(|core| core.phase.waiting_mut().and_then(|batch| batch.witness.take()));
    }
    Ok(step)
}

/// The array of the pending set, if it was safe to keep.
pub fn pending_array() -> Option<Array> {
    core().read(|core| core.phase.waiting()?.witness.clone())
}

/// Like [`before_edit`], for an edit that has already turned the pending set `before` into `roles`.
pub fn step_to(roles: &Array, before: &Array, edit: Edit) -> Result<Option<Step>> {
    if roles.is_safe_to_keep_beside(before, DEEPEST_NESTING) { edit.as_step(before) } else { Ok(None) }
}

/// Whether [`store`] would have nothing to do but count the call. This is all that a repeated call costs.
#[inline(always)]
pub fn is_unchanged(owner: &Object, key: &Value, roles: &Value) -> bool {
    let Some((table, roles)) = wpdb::options_table().zip(roles.as_array()) else { return false };
    core().read(
        #[inline(always)]
        |core| {
            let Some((option, quiet)) = core.known.quiet(owner.id()) else { return false };
            core.phase.is_idle() && option.is(key, &table) && quiet.is_witnessed_by(roles)
        },
    )
}

/// A call in which stock would run `update_option( $key, $roles )`.
pub struct RoleCall<'a> {
    pub callers: Frames<'a>,
    pub owner: &'a Object,
    pub key: &'a Value,
    pub roles: &'a Value,
    /// What the call asks for, if that is known.
    pub edit: Option<Edit<'a>>,
    pub autoload: bool,
}

/// Takes the place of that `update_option()`: ignores the change, keeps it for later, or writes it.
#[inline(always)]
pub fn store(call: &RoleCall, step: Option<Step>) -> Result<()> {
    let caller = count_call(call.callers.clone());
    let is_taken = is_unchanged(call.owner, call.key, call.roles) || take(call, step, caller)?;
    if is_taken { Ok(()) } else { update::as_stock_does(call, caller) }
}

/// Like [`store`], from inside `update_option()`. False if the write is left to that.
pub fn try_store(call: &RoleCall, step: Option<Step>) -> Result<bool> {
    let caller = count_call(call.callers.clone());
    let is_taken = is_unchanged(call.owner, call.key, call.roles) || take(call, step, caller)?;
    if !is_taken {
        core().write(|core| core.tally.count_write(caller, false));
    }
    Ok(is_taken)
}

/// False for a value, a key or a `$wpdb` so unusual that the change is better left to stock.
fn take(call: &RoleCall, step: Option<Step>, caller: CallerId) -> Result<bool> {
    if let Some((option, roles)) = RolesOption::named(call.key).zip(call.roles.as_array()) {
        let scope = scope::of(call.callers.clone());
        if step.is_none() && repeats_waiting(call.owner, call.key, roles) {
            // An exception may have ended a hook unseen.
            return before(Event::HookEnds(scope)).map(|()| true);
        }
        // Assisted mode takes a call over only if its roles differ from the old value.
        let (owner, autoload, is_write_on_stock) = (call.owner.id(), call.autoload, mode::is_assisted());
        let change = Change { owner, option, autoload, is_write_on_stock, caller };
        let wish = call.edit.map_or(Ok(None), Edit::wish)?;
        if calls::take(&WordPress, calls::Call { change, roles, step, wish, scope })? {
            return Ok(true);
        }
    }
    before(Event::OptionIsUsed)?;
    forget_load(call.owner);
    Ok(false)
}

fn pending_option() -> Option<RolesOption> {
    core().read(|core| Some(core.phase.waiting()?.change.option.clone()))
}
