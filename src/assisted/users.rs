//! Counting the writes of core's `WP_User`, and sparing it the update of a user level that is already right.

use super::state;
use crate::engine::{Call, Result, Value};
use crate::wordpress::api::core_calls;
use crate::wordpress::shortcuts::user_meta;
use crate::writeback;

fn ends_with(key: &Value, ending: &[u8]) -> bool {
    key.as_str().is_some_and(|key| key.bytes().ends_with(ending))
}

fn is_called_by_core(call: &Call) -> bool {
    // Between the hook and the method are two functions, such as update_metadata() and update_user_meta().
    let method = core_calls::outside_hook(call.callers()).nth(2);
    method.is_some_and(|method| method.class_name() == Some(b"WP_User") && method.discards_result())
}

/// Gives false, as WordPress's needless `UPDATE` would, if the level is there already.
pub fn on_update_meta(call: &Call, user_id: &Value, key: &Value, value: &Value) -> Result<Value> {
    let is_level = ends_with(key, b"user_level");
    if !(is_level || ends_with(key, b"capabilities")) || !is_called_by_core(call) {
        return Ok(Value::NULL);
    }
    let is_stored = user_meta::holds(user_id, key, value)?;
    let is_counted = state().is_user_counted.take() && is_level;
    state().is_user_counted.set(!is_level && !is_stored);
    match is_stored {
        _ if is_counted => {}
        false => writeback::count_user_write(call.callers()),
        true if is_level => _ = writeback::count_call(call.callers()),
        true => {}
    }
    if !(is_level && is_stored) {
        return Ok(Value::NULL);
    }
    writeback::count_saved_level();
    Ok(Value::FALSE)
}

pub fn on_deleted_meta(call: &Call, key: &Value) {
    if ends_with(key, b"capabilities") && is_called_by_core(call) {
        writeback::count_user_write(call.callers());
    }
}
