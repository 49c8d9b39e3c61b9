//! Reporting what happens while a change waits: on WordPress's hooks, and in PHP's functions, which no plugin can
//! remove. `fastroles_core::write::when` says which events have the change stored.

use super::host::WordPress;
use super::listeners::callback;
use super::values::{RolesOption, hook_name};
use super::{before, cache, connection, core, is_pending, reads, scope, state, update};
use crate::engine::{
    Call, Result, Str, Value, call, finally, had_fatal_error, is_command_line, is_ending, name, outside_fibers,
    ran_out_of_resources, reserve_memory, reserve_memory_past_error, with_frames,
};
use crate::wordpress::api::{hooks, wpdb};
use fastroles_core::write::Host;
use fastroles_core::write::waiting::{self, End};
use fastroles_core::write::when::Event;
use std::time::Duration;

/// Enough for `update_option()` on a role set far larger than any real one.
const MEMORY_TO_FINISH: usize = 32 << 20;

/// The hooks, each with our priority on it. That is always the first or the last: if a priority in between is
/// removed while the hook runs, `WP_Hook` skips the next one.
fn watched_hooks(option: &RolesOption) -> impl Iterator<Item = (Str, i64)> {
    let all = [
        (hook_name("pre_option_", &option.key), i64::MAX),
        (name!("alloptions").clone(), i64::MIN),
        (name!("switch_blog").clone(), i64::MIN),
        (name!("pre_http_request").clone(), i64::MAX),
        (name!("shutdown").clone(), i64::MIN),
        // WordPress returns early from a hook without callbacks, and we would not see it end.
        (name!("wp_loaded").clone(), i64::MAX),
    ];
    let has_query_filter = state().needs_query_filter.get();
    all.into_iter().chain((!has_query_filter).then(|| (name!("query").clone(), i64::MAX)))
}

pub(super) fn start_watching(option: &RolesOption) -> Result<()> {
    state().counting.set(None);
    for (hook, priority) in watched_hooks(option) {
        hooks::add(&hook, callback(), priority, 1)?;
        if priority == i64::MIN {
            hooks::move_to_front(&hook, callback(), priority)?;
        }
    }
    run_at_end()
}

pub(super) fn stop_watching<T>(option: &RolesOption, store: impl FnOnce() -> Result<T>) -> Result<T> {
    // This may be the last chance, and the request may be ending for lack of memory.
    if is_ending() {
        reserve_memory(MEMORY_TO_FINISH);
    }
    // The changes were made outside any fiber, so on stock nothing could have suspended their write.
    outside_fibers(|| {
        watched_hooks(option).try_for_each(|(hook, priority)| hooks::remove(&hook, callback(), priority))?;
        let writes = || core().read(|core| core.known.writes(option));
        let (writes_before, counting) = (writes(), state().counting.take());
        finally(store(), || match counting {
            // Our write came after this query, and has reset the count that `FOUND_ROWS()` gives.
            Some(read) if writes() != writes_before && !WordPress.is_out_of_resources() => {
                wpdb::keeping_results(|| wpdb::quietly(name!("query"), &read)).map(drop)
            }
            _ => Ok(()),
        })
    })
}

/// Has the callback run as a shutdown function, while all of WordPress still works.
pub(super) fn run_at_end() -> Result<()> {
    let is_registered = state().has_shutdown_function.replace(true);
    if is_registered { Ok(()) } else { call(name!("register_shutdown_function"), &[callback()]).map(drop) }
}

/// Recent builds of PHP run no more code once a shutdown function has hit the memory limit, and WordPress's own come
/// before ours.
pub fn on_fatal_error() {
    if state().has_shutdown_function.get() {
        reserve_memory_past_error(MEMORY_TO_FINISH);
    }
}

/// The last steps of a request, however it ends.
pub const END_REQUEST: [fn() -> Result<()>; 3] =
    [resume_interrupted, || before(Event::RequestEnds), cache::mend_at_end];

fn resume_interrupted() -> Result<()> {
    if core().write(|core| core.phase.storing().is_some()) {
        reserve_memory(MEMORY_TO_FINISH);
    }
    let end = End { had_fatal_error: had_fatal_error(), hit_time_or_memory_limit: ran_out_of_resources() };
    waiting::resume_interrupted(&WordPress, end)
}

/// `_fastroles_on_hook()`, for WordPress's hooks and as a shutdown function.
pub fn on_hook(call: &Call) -> Result<Value> {
    let value = call.argument_or(0, &Value::NULL).clone();
    let hook = hooks::nearest(call.callers()).unwrap_or_default();
    match hook.as_str().map(Str::bytes) {
        Some(b"pre_update_option") => return update::on_pre_update(call),
        Some(b"alloptions") => return reads::on_autoloaded_options(call, value),
        Some(b"query") => return connection::on_query_filter(&value).and_then(|()| update::on_query(call, value)),
        Some(hook) if hook.starts_with(b"pre_option_") => return reads::before_get_option(call, value),
        Some(b"wp_loaded") => {}
        Some(b"switch_blog") => before(Event::SiteIsSwitched)?,
        None | Some(b"shutdown") if is_ending() => END_REQUEST.iter().try_for_each(|step| step())?,
        _ => before(Event::OthersMayLook)?,
    }
    Ok(value)
}

/// For a patch that lets PHP's function run afterwards.
fn report(event: Event) -> Result<Option<Value>> {
    before(event).map(|()| None)
}

pub fn on_leaving(_: &Call) -> Result<Option<Value>> {
    report(Event::OthersMayLook)
}

pub fn on_call_out(_: &Call) -> Result<Option<Value>> {
    if scope::is_storage_layer() { Ok(None) } else { report(Event::OthersMayLook) }
}

pub fn on_open(call: &Call) -> Result<Option<Value>> {
    let path = call.arguments().first().and_then(Value::as_str).map_or(&[][..], Str::bytes);
    let starts_with = |scheme: &[u8]| path.get(..scheme.len()).is_some_and(|start| start.eq_ignore_ascii_case(scheme));
    if starts_with(b"http://") || starts_with(b"https://") { on_call_out(call) } else { Ok(None) }
}

pub fn on_sleep(call: &Call) -> Result<Option<Value>> {
    before_pause(Duration::from_secs(number(call, 0)))
}

pub fn on_usleep(call: &Call) -> Result<Option<Value>> {
    before_pause(Duration::from_micros(number(call, 0)))
}

pub fn on_wait(_: &Call) -> Result<Option<Value>> {
    before_pause(Duration::ZERO)
}

fn before_pause(pause: Duration) -> Result<Option<Value>> {
    if scope::is_storage_layer() { Ok(None) } else { report(time_passes(pause)) }
}

pub(super) fn time_passes(pause: Duration) -> Event {
    let age = core().read(|core| core.phase.waiting().map_or(Duration::ZERO, |batch| batch.since.elapsed()));
    let (scope, is_command_line) = (with_frames(scope::of), is_command_line());
    Event::TimePasses { scope, is_command_line, age_afterwards: age.saturating_add(pause) }
}

fn number(call: &Call, index: usize) -> u64 {
    call.arguments().get(index).and_then(Value::as_int).map_or(0, |number| number.max(0).unsigned_abs())
}

/// With a chunk size, any `echo` may run the buffer's callback.
pub fn on_ob_start(call: &Call) -> Result<Option<Value>> {
    if number(call, 1) > 0 { report(output_callback()) } else { Ok(None) }
}

pub fn on_output_callback(_: &Call) -> Result<Option<Value>> {
    if scope::top_buffer_has_callback()? { report(output_callback()) } else { Ok(None) }
}

fn output_callback() -> Event {
    let has_listeners =
        core().read(|core| core.phase.waiting().is_some_and(|batch| batch.circumstances.listeners.are_any()));
    Event::OutputCallbackMayRun { has_listeners }
}

/// This is how the end of a hook is seen: `do_action()` and its kin call `array_pop()` after their last callback.
pub fn after_array_pop(call: &Call) -> Result<()> {
    let mut callers = call.callers();
    if callers.next().is_some_and(hooks::runs_a_hook) { before(Event::HookEnds(scope::of(callers))) } else { Ok(()) }
}

/// For the hooks that the native classes run themselves.
#[inline(always)]
pub fn after_native_hook(call: &Call) -> Result<()> {
    if is_pending() { before(Event::HookEnds(scope::of(call.callers()))) } else { Ok(()) }
}
