//! The change log: one line of JSON for each stored change to roles or to a user's access.
//!
//! It listens to WordPress's own actions, so it also sees direct calls of `update_option()` and `update_user_meta()`.

mod authors;
mod difference;
mod line;
mod lookup;
mod network;
mod options;
mod output;
mod users;

use crate::engine::{Array, Call, Frames, Local, Result, Str, Value, name};
use crate::settings;
use crate::state::request;
use crate::wordpress::api::{hooks, site};
use crate::writeback::{self, Edit};
use fastroles_core::records::change::Record;
use fastroles_core::records::journal::Journal;
use std::cell::Cell;
use std::time::{Duration, Instant};

/// Changes to roles are held to the request's end. These limits are for a command that runs for long.
const MOST_HELD: usize = 10_000;
const LONGEST_REST: Duration = Duration::from_secs(5);

#[derive(Clone, Default)]
pub struct Lasting {
    is_on: Cell<bool>,
    uses_error_log: Cell<bool>,
    has_ended: Cell<bool>,
}

#[derive(Default)]
pub struct State {
    /// For each watched option: its old value as the coming write's hooks get it, after filters, and as it is stored.
    before: [Local<(Value, Value)>; options::WATCHED],
    /// By place: the value that was put there, and its author. A place is a role, or a role's name or capability.
    notes: Local<Array>,
    /// The author of a direct edit of the array, which is stored by whoever makes the next call.
    last_author: Local<Array>,
    /// The user, key and value of each meta row that is being written, by its id. WordPress's actions lack some.
    meta_rows: Local<Array>,
    /// For each watched option of a network, what its row held before the coming write.
    network_rows: [Local<Option<Value>>; network::WATCHED],
    /// Of the users whose changes were logged, by id.
    logins: Local<Array>,
    held: Local<Journal>,
    /// The process that they belong to.
    holder: Cell<u32>,
    client: Local<Option<output::Client>>,
    last_role_change: Cell<Option<Instant>>,
    /// The time spent on a full syslog socket.
    waited: Cell<Duration>,
    lost_records: Cell<u64>,
}

fn state() -> &'static State {
    &request().change_log
}

#[inline(always)]
fn lasting() -> &'static Lasting {
    &request().lasting.change_log
}

#[inline(always)]
pub fn is_on() -> bool {
    lasting().is_on.get()
}

pub fn lost_records() -> u64 {
    state().lost_records.get()
}

pub fn start() -> Result<()> {
    lasting().uses_error_log.set(settings::LOG_CHANGES.is_on());
    lasting().is_on.set(lasting().uses_error_log.get() || settings::syslog().is_some());
    if !is_on() {
        return Ok(());
    }
    // Under Apache, a site's code can change what the server says.
    state().client.set(Some(output::Client::now()));
    let actions = [
        name!("add_option"),
        name!("update_option"),
        name!("delete_option"),
        name!("deleted_option"),
        name!("added_user_meta"),
        name!("update_user_meta"),
        name!("updated_user_meta"),
        name!("delete_user_meta"),
        name!("deleted_user_meta"),
        name!("deleted_user"),
        // Those of the deprecated update_usermeta() and delete_usermeta().
        name!("added_usermeta"),
        name!("update_usermeta"),
        name!("updated_usermeta"),
        name!("delete_usermeta"),
        name!("deleted_usermeta"),
    ];
    let network_actions = [
        name!("add_site_option"),
        name!("pre_update_site_option_site_admins"),
        name!("pre_update_site_option_registration"),
        name!("update_site_option"),
        name!("pre_delete_site_option_site_admins"),
        name!("pre_delete_site_option_registration"),
        name!("delete_site_option"),
    ];
    actions.into_iter().try_for_each(listen_to)?;
    if site::is_multisite()? { network_actions.into_iter().try_for_each(listen_to) } else { Ok(()) }
}

/// `place` is given for a change to a role. Any other line is written at once, after those that came before it.
fn submit(place: Option<Vec<u8>>, record: Record) {
    let Some(place) = place.filter(|_| !lasting().has_ended.get()) else {
        flush();
        return output::write(&[record]);
    };
    leave_held_lines_to_parent();
    state().last_role_change.set(Some(Instant::now()));
    state().held.write(|held| held.add(place, record));
    if state().held.read(Journal::count) >= MOST_HELD {
        flush();
    }
}

/// Writes the lines that are held.
pub fn flush() {
    if state().last_role_change.take().is_some() {
        leave_held_lines_to_parent();
        output::write(&state().held.take().into_records());
    }
}

/// A forked process has a copy of them.
fn leave_held_lines_to_parent() {
    if state().holder.replace(std::process::id()) != std::process::id() {
        state().held.take();
    }
}

pub fn end_request() -> Result<()> {
    lasting().has_ended.set(true);
    flush();
    Ok(())
}

/// First, so that a listener that throws or changes roles can't hide a change or put it out of order.
fn listen_to(action: &Str) -> Result<()> {
    hooks::add_if_absent(action, name!("_fastroles_log"), i64::MIN, 4)
}

/// Comes before `edit` is made in `roles`. With an empty path its value is the whole new set.
pub fn note_edit(callers: Frames, roles: &Value, edit: Edit) -> Result<()> {
    // The listeners must stay the same while a change waits.
    if !writeback::is_pending() {
        options::watch()?;
    }
    authors::note_edit(callers, roles, edit)
}

/// `_fastroles_log()`
pub fn on_hook(call: &Call) -> Result<Value> {
    // Some of the hooks are filters.
    let unchanged = call.argument_or(0, &Value::NULL).clone();
    if !is_on() {
        return Ok(unchanged);
    }
    if state().last_role_change.get().is_some_and(|time| time.elapsed() > LONGEST_REST) {
        flush();
    }
    let hook = hooks::nearest(call.callers()).unwrap_or_default();
    match (hook.as_str().map_or(&[][..], Str::bytes), call.arguments()) {
        (b"add_option" | b"delete_option", [key, ..]) => options::before_write(key, &Value::NULL),
        (b"update_option", [key, old, _]) => options::before_write(key, old),
        (b"deleted_option", [key]) => options::after_write(call, key, &Value::NULL, &Value::NULL),
        (b"update_user_meta" | b"delete_user_meta" | b"update_usermeta" | b"delete_usermeta", [rows, _, key, _]) => {
            users::before_write(call, rows, key)
        }
        (b"added_user_meta" | b"added_usermeta", [_, user, key, new]) => users::log(call, user, key, &Value::NULL, new),
        (b"updated_user_meta" | b"updated_usermeta", [row, _, key, new]) => users::after_write(call, row, key, new),
        (b"deleted_user_meta" | b"deleted_usermeta", [rows, _, key, _]) => {
            users::after_write(call, rows, key, &Value::NULL)
        }
        (b"deleted_user", [user, ..]) => users::after_deletion(call, user),
        (b"add_site_option", [key, new, _]) => network::after_write(call, key, &Value::NULL, new),
        (b"update_site_option", [key, new, old, _]) => network::after_write(call, key, old, new),
        (b"delete_site_option", [key, _]) => network::after_write(call, key, &Value::NULL, &Value::NULL),
        (hook, [.., key, id]) if hook.starts_with(b"pre_") => network::before_write(key, id),
        (hook, [key, new]) if hook.starts_with(b"add_option_") => options::after_write(call, key, &Value::NULL, new),
        (hook, [old, new, key]) if hook.starts_with(b"update_option_") => options::after_write(call, key, old, new),
        _ => Ok(()),
    }?;
    Ok(unchanged)
}
