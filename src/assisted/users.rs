//! Sparing core's `WP_User` the update of a user level that is already right.

use crate::engine::{Call, Result, Value};
use crate::wordpress::{core_calls, user_meta};
use crate::writeback;

/// WordPress compares the number with the stored text, finds them different, and sends an `UPDATE` after
/// every change to a user. Gives false, as that update would, if the level is there already.
pub fn on_update_meta(call: &Call, user_id: &Value, key: &Value, value: &Value) -> Result<Value> {
    let is_level = key.as_str().is_some_and(|key| key.bytes().ends_with(b"user_level")) && value.as_int().is_some();
    // Between the hook and the method are update_metadata() and update_user_meta().
    let method = || core_calls::outside_hook(call.callers()).nth(2);
    let is_cores =
        is_level && method().is_some_and(|method| method.class_name() == Some(b"WP_User") && method.discards_result());
    if !is_cores || !user_meta::holds(user_id, key, value)? {
        return Ok(Value::NULL);
    }
    writeback::count_call(call.callers());
    Ok(Value::FALSE)
}
