//! Counting the statements that write roles or users' capabilities, and finding the code that goes past the role
//! classes to send them.

use super::callers::find_or_add;
use super::{core, is_writing, row};
use crate::engine::{Call, Frame, Frames, Result, Value, call, global, name};
use crate::wordpress::api::{core_calls, hooks, wpdb};
use crate::wordpress::identity::{installation, mode};
use fastroles_core::sql::access::{self, AccessRow};

/// Where `$wpdb` doesn't use `mysqli`, only its `query` filter shows the statements.
pub fn watch_other_driver() -> Result<()> {
    if wpdb::has_other_driver() { hooks::add(name!("query"), name!("_fastroles_count"), i64::MAX, 1) } else { Ok(()) }
}

/// `_fastroles_count()`
pub fn on_query_filter(filter: &Call) -> Result<Value> {
    let statement = filter.argument_or(0, &Value::NULL).clone();
    if let Some(write) = Write::of(core_calls::outside_hook(filter.callers()), &statement) {
        write.count();
    }
    Ok(statement)
}

pub(super) fn before_query(query: &Call) {
    if let Some((write, _)) = Write::of_query(query) {
        write.count();
    }
}

pub fn after_failed_query(query: &Call) -> Result<()> {
    let Some((write, link)) = Write::of_query(query) else { return Ok(()) };
    core().write(|core| core.tally.statements = core.tally.statements.saturating_sub(1));
    // Our own write reports for itself, after its retries. And `$wpdb` tries again on a new connection.
    let is_own = write.row == AccessRow::Roles && (is_writing() || !(mode::is_assisted() || write.is_direct()));
    if is_own || row::was_lost(link)? {
        return Ok(());
    }
    core().write(|core| core.tally.other_failures += 1);
    let what = match write.row {
        AccessRow::Roles => "the roles",
        AccessRow::Capabilities => "a user's capabilities",
        AccessRow::Level => "a user's level",
    };
    installation::log(&format!("Could not store {what}: {}", call(name!("mysqli_error"), &[link])?.to_str()?));
    Ok(())
}

/// `update_option()` and `update_user_meta()` decode the old value first. That shows a call that then sends nothing.
#[inline]
pub fn on_unserialize(decoding: &Call) {
    let mut callers = decoding.callers();
    let is_read = |frame: Frame| matches!(frame.function_name(), Some(b"get_option" | b"get_metadata_raw"));
    if !callers.by_ref().take(3).any(is_read) {
        return;
    }
    let key = callers.clone().next().and_then(|update| match update.function_name()? {
        b"update_option" => update.parameter(0),
        b"update_metadata" => update.parameter(2),
        _ => None,
    });
    if let Some(write) = key.and_then(row_named).map(|row| Write { row, callers }).filter(Write::is_direct) {
        let caller = find_or_add(write.callers);
        core().write(|core| core.tally.count_direct_call(caller));
    }
}

fn row_named(key: Value) -> Option<AccessRow> {
    AccessRow::named(key.as_str()?.bytes(), wpdb::base_prefix()?.bytes())
}

struct Write<'a> {
    row: AccessRow,
    /// From outside the database layer.
    callers: Frames<'a>,
}

impl<'a> Write<'a> {
    fn of(frames: Frames<'a>, statement: &Value) -> Option<Self> {
        let deleted_row = || row_named(deleted_key(outside_database(frames.clone()).next()?)?);
        let row = access::written_by(statement.as_str()?.bytes(), wpdb::base_prefix()?.bytes(), deleted_row)?;
        Some(Self { row, callers: outside_database(frames) })
    }

    /// With the connection.
    fn of_query(query: &'a Call) -> Option<(Self, &'a Value)> {
        let (link, arguments) = query.receiver_and_arguments()?;
        let write = Self::of(query.callers(), arguments.first()?)?;
        (!wpdb::has_other_driver()).then_some((write, link))
    }

    /// The role classes count their own callers.
    fn is_direct(&self) -> bool {
        let is_api = |frame: &Frame| {
            let endings = ["_option", "_metadata", "_user_meta"];
            frame.function_name().is_some_and(|name| endings.iter().any(|ending| name.ends_with(ending.as_bytes())))
        };
        let class = self.callers.clone().find(|frame| !is_api(frame)).and_then(Frame::class_name);
        !(matches!(class, Some(b"WP_Roles" | b"WP_Role" | b"WP_User"))
            || (self.row == AccessRow::Roles && is_writing()))
    }

    fn count(self) {
        let caller = if self.is_direct() { find_or_add(self.callers) } else { None };
        core().write(|core| {
            core.tally.statements += 1;
            core.tally.count_direct_write(caller);
            if self.row == AccessRow::Roles {
                core.tally.direct_writer = caller.or(core.tally.direct_writer);
            }
        });
    }
}

/// A drop-in's files are not core's, but they aren't to blame either.
fn outside_database(mut frames: Frames) -> Frames {
    let (wpdb, mut outside) = (global(name!("wpdb")), frames.clone());
    while let Some(frame) = frames.next().filter(|frame| !hooks::runs_a_hook(*frame)) {
        if frame.runs_on(&wpdb) {
            outside = frames.clone();
        }
    }
    outside
}

fn deleted_key(function: Frame) -> Option<Value> {
    match function.function_name()? {
        b"delete_metadata" => function.parameter(2),
        b"delete_metadata_by_mid" => function.variable(b"meta")?.plain_property(name!("meta_key")),
        _ => None,
    }
}
