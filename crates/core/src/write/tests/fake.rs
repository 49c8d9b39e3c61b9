//! A request on the model's database, as a [`Host`].

use super::model::{Action, Database, Edit, Plugin, Set, Thrown, is_forbidden};
use crate::sql::Transaction;
use crate::sql::conditional::{Expected, Sent};
use crate::write::filtered::{self, Believed, Filtered, GoOnWith};
use crate::write::when::{Event, Scope, WriteMode};
use crate::write::{
    Base, Change, Host, Outcome, Read, Roles, RolesOption, Snapshot, State, Step, Subject, Text, Wish, calls, waiting,
};
use std::cell::{Cell, RefCell};
use std::rc::Rc;
use std::time::Duration;

type Result<T> = std::result::Result<T, Thrown>;
type Bytes = Rc<[u8]>;

const OWNER: u32 = 1;

impl Text for Bytes {
    fn new(bytes: &[u8]) -> Self {
        bytes.into()
    }

    fn bytes(&self) -> &[u8] {
        self
    }

    fn is_same(&self, other: &Self) -> bool {
        self == other
    }
}

impl Roles<Bytes> for Rc<Set> {
    fn is_same(&self, other: &Self) -> bool {
        Rc::ptr_eq(self, other)
    }

    fn agrees_on(&self, Subject { role, capability }: Subject<Bytes>, other: &Self) -> bool {
        let role = str::from_utf8(role).unwrap();
        match capability.map(|capability| str::from_utf8(capability).unwrap()) {
            Some(capability) => self.get(role, capability) == other.get(role, capability),
            None => self.0.get(role) == other.0.get(role),
        }
    }
}

#[derive(Clone, PartialEq, Default)]
pub struct CountedOption(Rc<Cell<i64>>);

impl std::fmt::Display for CountedOption {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        out.write_str("roles")
    }
}

impl RolesOption for CountedOption {
    fn times_written(&self) -> i64 {
        self.0.get()
    }
}

#[derive(Clone)]
pub struct Request {
    /// A `RefCell` also proves that the state is never held across a call to the host.
    state: Rc<RefCell<State<Self>>>,
    database: Rc<RefCell<Database>>,
    pub roles: Rc<RefCell<Rc<Set>>>,
    cached: Rc<RefCell<Bytes>>,
    option: CountedOption,
    scope: Rc<Cell<Scope>>,
    is_disconnected: Rc<Cell<bool>>,
    mode: WriteMode,
    plugin: Plugin,
}

impl Request {
    pub fn start(database: &Rc<RefCell<Database>>, mode: WriteMode, plugin: Plugin) -> Self {
        let text = Bytes::from(&database.borrow().row[..]);
        let roles = Rc::new(Set::parse(&text));
        let request = Self {
            state: Rc::default(),
            database: database.clone(),
            roles: Rc::new(roles.clone().into()),
            cached: Rc::new(text.clone().into()),
            option: CountedOption::default(),
            scope: Rc::new(Scope::StartUp.into()),
            is_disconnected: Rc::default(),
            mode,
            plugin,
        };
        let (stored, base) = (Snapshot { text: text.clone(), witness: Some(roles) }, Base { text, is_partial: false });
        request.note(|state| state.note_load(OWNER, &request.option, Some(stored), Some(base)));
        request
    }

    pub fn act(&self, action: &Action) -> Result<()> {
        match action {
            Action::Call(edit) => self.call(edit),
            Action::EndHook => {
                self.scope.set(Scope::Hook);
                waiting::before(self, Event::HookEnds(Scope::Outside))
            }
            Action::ReadOption => waiting::before(self, Event::OptionIsUsed),
            Action::KillConnection => {
                self.database.borrow_mut().roll_back();
                self.is_disconnected.set(true);
                Ok(())
            }
            Action::Begin => self.send(Transaction::Begin, Database::begin),
            Action::Commit => self.send(Transaction::Commit, Database::commit),
            Action::Rollback => self.send(Transaction::Rollback, Database::roll_back),
        }
    }

    pub fn end(&self) {
        let _ = waiting::before(self, Event::RequestEnds);
        self.database.borrow_mut().roll_back();
        assert!(self.look(|state| state.phase.is_idle() && !state.is_writing()));
    }

    fn send(&self, effect: Transaction, run: fn(&mut Database)) -> Result<()> {
        waiting::before(self, Event::DatabaseIsUsed)?;
        self.reconnect();
        self.note(|state| state.known.note_transaction(effect));
        run(&mut self.database.borrow_mut());
        Ok(())
    }

    /// As `$wpdb` does when a statement finds the connection gone.
    fn reconnect(&self) {
        if self.is_disconnected.take() {
            self.note(|state| state.known.transactions.note_lost_connection());
        }
    }

    fn call(&self, edit: &Edit) -> Result<()> {
        let before = self.roles.borrow().clone();
        let mut after = (*before).clone();
        let is_offered = after.edit(edit);
        let bytes = |text: &str| Bytes::from(text.as_bytes());
        let cap_path = |role, cap| vec![bytes(role), bytes("capabilities"), bytes(cap)];
        let step = match edit {
            Edit::AddRole(role, _) => Step { path: vec![bytes(role)], value: Some(bytes(&after.role_text(role))) },
            Edit::RemoveRole(role) => Step { path: vec![bytes(role)], value: None },
            Edit::SetCap(role, cap, grant) => {
                Step { path: cap_path(role, cap), value: Some(bytes(if *grant { "b:1;" } else { "b:0;" })) }
            }
            Edit::RemoveCap(role, cap) => Step { path: cap_path(role, cap), value: None },
        };
        self.note(|state| match (edit, &step.value) {
            (_, None) => state.known.note_removal(OWNER, &self.option, &step.path, Some(&self.cached.borrow())),
            (Edit::AddRole(..), Some(role)) if is_offered => {
                state.known.note_added_role(&self.option, &step.path[0], role, self.scope.get() == Scope::StartUp);
            }
            _ => {}
        });
        if !is_offered {
            return Ok(());
        }
        let is_change = after != *before;
        let is_withdrawal = step.value.is_none() || matches!(edit, Edit::SetCap(_, _, false));
        let wish = Some(Wish { role: step.path[0].clone(), capability: step.path.get(2).cloned(), is_withdrawal });
        self.note(|state| state.tally.count_call(None));
        if !is_change && self.look(|state| state.is_waiting_set(&before)) {
            return Ok(());
        }
        let step = (is_change && self.look(|state| state.is_waiting_set(&before))).then_some(step);
        let roles = if is_change { Rc::new(after) } else { before };
        self.roles.replace(roles.clone());
        let option = self.option.clone();
        let change = Change { owner: OWNER, option, autoload: false, is_write_on_stock: false, caller: None };
        assert!(calls::take(self, calls::Call { change, roles: &roles, step, wish, scope: self.scope.get() })?);
        Ok(())
    }
}

impl Host for Request {
    type Text = Bytes;
    type Roles = Rc<Set>;
    type Option = CountedOption;
    type Circumstances = ();
    type Thrown = Thrown;

    fn look<R>(&self, look: impl FnOnce(&State<Self>) -> R) -> R {
        look(&self.state.borrow())
    }

    fn note<R>(&self, change: impl FnOnce(&mut State<Self>) -> R) -> R {
        change(&mut self.state.borrow_mut())
    }

    fn finally<T>(&self, outcome: Result<T>, cleanup: impl FnOnce() -> Result<()>) -> Result<T> {
        cleanup().and(outcome)
    }

    fn fiber(&self) -> usize {
        0
    }

    fn log(&self, _: &str) {}

    fn snapshot(&self, roles: &Rc<Set>) -> Result<Option<Snapshot<Self>>> {
        Ok(Some(Snapshot { text: roles.text().into(), witness: Some(roles.clone()) }))
    }

    fn roles_of(&self, snapshot: &Snapshot<Self>) -> Result<Option<Rc<Set>>> {
        Ok(Some(Set::parse(&snapshot.text).into()))
    }

    fn content(&self, row: &Bytes) -> Result<Option<Bytes>> {
        Ok(Some(row.clone()))
    }

    fn write_mode(&self) -> WriteMode {
        self.mode
    }

    fn circumstances(&self, _: &Change<Self>) -> Result<Option<()>> {
        Ok(Some(()))
    }

    fn still_hold(&self, (): &()) -> bool {
        true
    }

    fn within<T>(&self, (): &(), work: impl FnOnce() -> Result<T>) -> Result<T> {
        work()
    }

    fn failed_for_lost_connection(&self, (): &()) -> Result<bool> {
        Ok(false)
    }

    fn start_watching(&self, _: &CountedOption) -> Result<()> {
        Ok(())
    }

    fn stop_watching<T>(&self, _: &CountedOption, store: impl FnOnce() -> Result<T>) -> Result<T> {
        store()
    }

    fn is_out_of_resources(&self) -> bool {
        false
    }

    fn silently(&self, work: impl FnOnce() -> Result<()>) -> Result<()> {
        work()
    }

    fn during_write<T>(&self, _: &CountedOption, work: impl FnOnce() -> Result<T>) -> Result<T> {
        work()
    }

    fn after_last_write(&self) -> Result<()> {
        Ok(())
    }

    fn update_option(&self, _: &Change<Self>, roles: &Rc<Set>) -> Result<bool> {
        let pretended = self.look(|state| state.own_attempt(self).unwrap().offer.pretended_old.clone());
        let old = pretended.unwrap_or_else(|| self.cached.borrow().clone());
        let is_vetoed = match self.plugin {
            Plugin::Throws if is_forbidden(roles) => return Err(Thrown),
            plugin => plugin == Plugin::Vetoes && is_forbidden(roles),
        };
        let text = if is_vetoed { old.clone() } else { roles.text().into() };
        let filtered = Filtered {
            roles: Some(Snapshot { text: text.clone(), witness: None }),
            old: Some(old.clone()),
            is_old_returned: is_vetoed,
            cached: Some(old.clone()),
            cached_base: Some(Base { text: old.clone(), is_partial: false }),
            row: Believed::Bytes(old.clone()),
        };
        let text = match filtered::on_filtered(self, filtered)? {
            GoOnWith::Old => return Ok(false),
            GoOnWith::Filtered => text,
            GoOnWith::Merged(merged) => merged,
        };
        let (option, expected) = self.look(|state| state.expectation(self)).unwrap();
        let sent = Sent { is_conditional: expected.is_conditional(), is_insert: false, autoload: None };
        self.note(|state| state.on_sent(self, sent));
        match self.write_row(&option, expected.as_ref(), Some(&text), None)? {
            Outcome::Matched => self.announce(&option, Some(&old), &text).map(|()| true),
            _ => Ok(false),
        }
    }

    fn last_outcome(&self) -> Result<Outcome> {
        Ok(Outcome::Missed)
    }

    fn last_error(&self) -> Option<String> {
        None
    }

    fn after_storing(&self, _: &CountedOption) -> Result<()> {
        Ok(())
    }

    fn keep_if_damaged(&self, _: &CountedOption, _: &Bytes) -> Result<()> {
        unreachable!("the model's rows are sound")
    }

    fn read_row(&self, _: &CountedOption) -> Result<Read<Bytes>> {
        self.reconnect();
        let mut database = self.database.borrow_mut();
        database.receive_statement();
        Ok(Read::Found(database.row[..].into()))
    }

    fn write_row(
        &self,
        _: &CountedOption,
        expected: Expected<&Bytes>,
        value: Option<&Bytes>,
        _: Option<&Sent>,
    ) -> Result<Outcome> {
        self.reconnect();
        let mut database = self.database.borrow_mut();
        database.receive_statement();
        if matches!(expected, Expected::Bytes(row) if **row != *database.row) {
            return Ok(Outcome::Missed);
        }
        if let Some(value) = value {
            database.row = value.to_vec();
        }
        Ok(Outcome::Matched)
    }

    fn announce(&self, option: &CountedOption, _: Option<&Bytes>, new: &Bytes) -> Result<()> {
        self.cached.replace(new.clone());
        option.0.update(|count| count + 1);
        if self.plugin == Plugin::Reenters {
            self.call(&Edit::SetCap("fixed".to_owned(), "listener".to_owned(), true))?;
        }
        Ok(())
    }

    fn adopt(&self, _: &CountedOption, row: &Bytes) -> Result<()> {
        self.cached.replace(row.clone());
        Ok(())
    }

    fn time_for_retries(&self) -> Duration {
        Duration::from_secs(60)
    }

    fn pause(&self, _: Duration) {}
}
