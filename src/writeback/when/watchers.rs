//! Putting our callback on the WordPress hooks that settle a change. It is there only while one is pending.

use crate::engine::{Result, Str, name};
use crate::state::request;
use crate::wordpress::api::hooks;
use crate::writeback::state::{callback, hook_name, run_at_end};

/// The hooks, each with our priority on it. That is always the first or the last: if a priority in between is
/// removed while the hook runs, `WP_Hook` skips the next one.
fn watched(key: &Str) -> impl Iterator<Item = (Str, i64)> {
    let needs_filter = request().writes.read(|state| state.known.sql.needs_filter);
    let all = [
        (hook_name("pre_option_", key), i64::MAX),
        (name!("alloptions").clone(), i64::MIN),
        (name!("query").clone(), i64::MAX),
        (name!("switch_blog").clone(), i64::MIN),
        (name!("pre_http_request").clone(), i64::MAX),
        (name!("shutdown").clone(), i64::MIN),
        // WordPress returns early from a hook without callbacks, and we would not see it end. So these hooks get
        // one.
        (name!("wp_loaded").clone(), i64::MAX),
    ];
    all.into_iter().filter(move |(hook, _)| !(needs_filter && hook.is_text("query")))
}

pub fn start(key: &Str) -> Result<()> {
    for (hook, priority) in watched(key) {
        hooks::add(&hook, callback(), priority, 1)?;
        if priority == i64::MIN {
            hooks::move_to_front(&hook, callback(), priority)?;
        }
    }
    run_at_end()
}

pub fn stop(key: &Str) -> Result<()> {
    watched(key).try_for_each(|(hook, priority)| hooks::remove(&hook, callback(), priority))
}
