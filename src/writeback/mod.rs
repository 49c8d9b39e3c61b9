//! Storing role changes: when, whether at all, and merged with what.
//!
//! Where stock calls `update_option()`, the classes call [`store`]. That finds the role set unchanged
//! (`baseline`), keeps it for later (`pending`, until one of the `triggers`), or writes it (`write`).

mod baseline;
mod change;
mod listeners;
mod merge;
mod own_sql;
mod pending;
mod reconcile;
mod row_lock;
mod scope;
mod shape;
mod steps;
pub mod tally;
pub mod triggers;
mod watchers;
mod write;

pub use pending::{is_pending, settle};
pub use scope::after_native_hook;
pub use watchers::on_hook;

use crate::cache::role_sets;
use crate::engine::{Call, Local, Object, Result, Value, call, name};
use crate::wordpress::{option_cache, wpdb};
use change::Change;

/// `get_option( $key, array() )` for `owner`, whose later changes are measured against the result.
pub fn load(owner: &Object, key: &Value) -> Result<Value> {
    role_sets::forget_decoded();
    let roles = call(name!("get_option"), &[key, &crate::engine::Array::new()])?;
    match key.as_str().zip(wpdb::options_table()) {
        Some((key, table)) => baseline::note_load(owner.id(), key, &table, &roles, role_sets::take_decoded(key)),
        None => baseline::forget(owner.id()),
    }
    Ok(roles)
}

/// For when `owner` takes its roles from anywhere but the current site's option.
pub fn forget_load(owner: &Object) {
    baseline::forget(owner.id());
}

/// Comes before `owner` edits its roles at `path`. Gives the pending role set if the edit may be
/// made in that too, which spares a copy for each change.
#[inline]
pub fn before_edit(
    owner: &Object,
    key_and_roles: impl FnOnce() -> Option<(Value, Value)>,
    path: &[&Value],
    value: Option<&Value>,
) -> Result<Option<&'static Local<Value>>> {
    if is_pending() { pending::before_edit(owner, key_and_roles(), path, value) } else { Ok(None) }
}

/// Whether `store()` would have nothing to do but count the call.
#[inline(always)]
pub fn is_unchanged(owner: &Object, key: &Value, roles: &Value) -> bool {
    !is_pending() && baseline::is_same(owner.id(), key, roles)
}

/// What stock's `update_option( $key, $roles )` amounts to.
#[inline(always)]
pub fn store(call: &Call, owner: &Object, key: &Value, roles: &Value, autoload: bool) -> Result<()> {
    let caller = tally::count_call(call);
    if is_unchanged(owner, key, roles) {
        return Ok(());
    }
    store_change(call, owner, key, roles, autoload, caller)
}

fn store_change(
    call: &Call,
    owner: &Object,
    key: &Value,
    roles: &Value,
    autoload: bool,
    caller: tally::CallerId,
) -> Result<()> {
    if pending::extend(owner, key, roles, autoload, caller) {
        return if scope::is_open() { Ok(()) } else { settle().map(drop) };
    }
    settle()?;
    let Some((change, snapshot)) = Change::new(owner, key, autoload, caller, change::is_installing()?)
        .zip(roles.as_array().and_then(shape::snapshot))
    else {
        baseline::forget(owner.id());
        return write::as_stock_does(key, roles, autoload, caller);
    };
    if baseline::absorbs(&change, &snapshot) {
        return Ok(());
    }
    match scope::of(call) {
        // add_option() doesn't read an option that is known to be missing, so it would overtake the change.
        Some(scope) if baseline::is_stored(&change) || !option_cache::is_missing(&change.option.key)? => {
            pending::begin(change, snapshot, scope)
        }
        _ => write::write(&change, &snapshot).map(drop),
    }
}

/// The last steps of a request, however it ends.
pub const END_REQUEST: [fn() -> Result<()>; 2] = [write::resume_interrupted, pending::settle_at_end];
