//! Doing a core function's work natively. Each first checks that the running code is the code that it knows, and
//! otherwise calls it.

pub mod dispatch;
pub mod grants;
pub mod meta_cap;
pub mod object_cache;
mod plain_option;
mod post;
pub mod post_caps;
pub mod user_meta;

use crate::engine::{Local, Value};
use std::cell::Cell;

/// What the shortcuts have found out in this request, and how often they were taken.
#[derive(Default)]
pub struct State {
    hook_layout: Cell<Option<dispatch::Layout>>,
    cache_layout: Cell<Option<object_cache::Layout>>,
    /// The capabilities that have a `case` of their own in `map_meta_cap()`, as the keys of an array. False if they
    /// couldn't be read from the function.
    special_caps: Local<Value>,
    /// The callbacks and priorities of `user_has_cap`, kept once they are found to be core's alone. While they stay
    /// the same arrays, they need not be examined again.
    only_core: Local<(Value, Value, grants::Rules)>,
    /// The last array that rules were applied to, those rules, and the result.
    last_applied: Local<(Value, grants::Rules, Value)>,
    pub checks: Cell<u64>,
    pub posts: Cell<u64>,
}

#[inline(always)]
fn state() -> &'static State {
    &crate::state::request().shortcuts
}
