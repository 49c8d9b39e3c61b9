//! The core's `Host`, on WordPress. The trait says what each method is for.

use super::circumstances::Circumstances;
use super::values::{self, RolesOption};
use super::{cache, core, events, habits, row, state, update};
use crate::cache::role_sets;
use crate::engine::{self, Array, Fiber, Result, Str, Thrown, call, finally, name};
use crate::settings;
use crate::wordpress::api::wpdb;
use crate::wordpress::identity::installation;
use fastroles_core::sql::conditional::{Expected, Sent};
use fastroles_core::write::when::WriteMode;
use fastroles_core::write::{Change, Host, Outcome, Read, Snapshot, State};
use std::time::Duration;

#[derive(Clone)]
pub struct WordPress;

impl Host for WordPress {
    type Text = Str;
    type Roles = Array;
    type Option = RolesOption;
    type Circumstances = Circumstances;
    type Thrown = Thrown;

    #[inline(always)]
    fn look<R>(&self, look: impl FnOnce(&State<Self>) -> R) -> R {
        core().read(look)
    }

    fn note<R>(&self, change: impl FnOnce(&mut State<Self>) -> R) -> R {
        core().write(change)
    }

    fn finally<T>(&self, outcome: Result<T>, cleanup: impl FnOnce() -> Result<()>) -> Result<T> {
        finally(outcome, cleanup)
    }

    fn fiber(&self) -> usize {
        Fiber::current().id()
    }

    fn log(&self, text: &str) {
        installation::log(text);
    }

    fn snapshot(&self, roles: &Array) -> Result<Option<Snapshot<Self>>> {
        values::snapshot(roles)
    }

    fn roles_of(&self, snapshot: &Snapshot<Self>) -> Result<Option<Array>> {
        values::decode_beside(&snapshot.text, Some(snapshot))
    }

    fn content(&self, row: &Str) -> Result<Option<Str>> {
        let content = role_sets::trimmed(row);
        Ok(update::decode(&content)?.map(|_| content))
    }

    fn write_mode(&self) -> WriteMode {
        habits::write_mode()
    }

    fn circumstances(&self, change: &Change<Self>) -> Result<Option<Circumstances>> {
        Circumstances::if_keepable(change)
    }

    fn still_hold(&self, circumstances: &Circumstances) -> bool {
        circumstances.still_hold()
    }

    fn within<T>(&self, circumstances: &Circumstances, work: impl FnOnce() -> Result<T>) -> Result<T> {
        circumstances.around(work)
    }

    fn failed_for_lost_connection(&self, circumstances: &Circumstances) -> Result<bool> {
        circumstances.link().map_or(Ok(false), row::was_lost)
    }

    fn start_watching(&self, option: &RolesOption) -> Result<()> {
        events::start_watching(option)
    }

    fn stop_watching<T>(&self, option: &RolesOption, store: impl FnOnce() -> Result<T>) -> Result<T> {
        events::stop_watching(option, store)
    }

    fn is_out_of_resources(&self) -> bool {
        // Some builds of PHP return from the memory limit as from an exception.
        engine::ran_out_of_resources() && !engine::is_ending()
    }

    fn silently(&self, work: impl FnOnce() -> Result<()>) -> Result<()> {
        call(name!("ob_start"), &[])?;
        finally(work(), || call(name!("ob_end_clean"), &[]).map(drop))
    }

    fn during_write<T>(&self, option: &RolesOption, work: impl FnOnce() -> Result<T>) -> Result<T> {
        update::with_callbacks(option, work)
    }

    fn after_last_write(&self) -> Result<()> {
        update::remove_callbacks()
    }

    fn update_option(&self, change: &Change<Self>, roles: &Array) -> Result<bool> {
        role_sets::forget_decoded();
        update::update_option(&change.option.key, roles, change.autoload)
    }

    fn last_outcome(&self) -> Result<Outcome> {
        row::last_outcome(Expected::Bytes(()))
    }

    fn last_error(&self) -> Option<String> {
        wpdb::last_error().map(|error| error.to_string())
    }

    fn after_storing(&self, option: &RolesOption) -> Result<()> {
        if !state().passes_mysqli.get() {
            state().needs_query_filter.set(true);
        }
        cache::after_write(option)
    }

    fn keep_if_damaged(&self, option: &RolesOption, row: &Str) -> Result<()> {
        row::keep_if_damaged(option, row)
    }

    fn read_row(&self, option: &RolesOption) -> Result<Read<Str>> {
        update::make_room_for_merge();
        row::read(option)
    }

    fn write_row(
        &self,
        option: &RolesOption,
        expected: Expected<&Str>,
        value: Option<&Str>,
        sent: Option<&Sent>,
    ) -> Result<Outcome> {
        row::write(option, expected, value, sent)
    }

    fn announce(&self, option: &RolesOption, old: Option<&Str>, new: &Str) -> Result<()> {
        cache::put(&option.key, new)?;
        update::fire_actions(option, old, new)
    }

    fn adopt(&self, option: &RolesOption, row: &Str) -> Result<()> {
        cache::put(&option.key, row)?;
        cache::mend(option)
    }

    fn time_for_retries(&self) -> Duration {
        Duration::from_secs(settings::retry_seconds().into())
    }

    fn pause(&self, length: Duration) {
        std::thread::sleep(length);
    }
}
