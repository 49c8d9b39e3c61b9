//! What the request knows about each roles option: what it loaded, asked for and wrote.

use super::change::Change;
use super::option::RolesOption;
use super::own_sql::OwnSql;
use super::plan::{Base, Plan};
use super::snapshot::Snapshot;
use crate::engine::{Str, Value, global, name};
use crate::wordpress::api::{hooks, wpdb};
use fastroles_core::push_recent;
use fastroles_core::roleset::{self, Intents, Names};
use fastroles_core::sql::Transaction;

pub const MOST_KEPT: usize = 8;

/// What one `WP_Roles` last knew its option to hold.
struct View {
    owner: u32,
    option: RolesOption,
    /// The set that is known to be stored. A role call that ends with this set needs no write.
    quiet: Option<Snapshot>,
    base: Option<Base>,
    /// The request's writes and rollbacks so far. If either count has grown, this view is out of date.
    writes: i64,
    rollbacks: u64,
    /// How many of those writes were by plain SQL.
    sql_writes: i64,
}

/// What the request has done to one option, through any object.
#[derive(Default)]
struct Ledger {
    /// What the role calls have asked for since the last write, including removals of things that weren't loaded.
    intents: Intents,
    /// The roles added during start-up, whose new places alone are no change.
    moved: Names,
    own_writes: i64,
    /// Our last write, with the option's count of writes after it.
    last: Option<(Base, i64)>,
    /// The request's rollbacks, and its starts of transactions or savepoints, at the time of that write.
    rollbacks: u64,
    boundaries: Option<u64>,
    /// What the row held before our first write in each transaction or savepoint. A rollback returns it to one of
    /// these.
    checkpoints: Vec<Str>,
}

pub struct Knowledge {
    /// Newest last. Nearly always there is just the one of `$wp_roles`.
    views: Vec<View>,
    ledgers: Vec<(RolesOption, Ledger)>,
    pub sql: OwnSql,
}

impl Knowledge {
    pub const NEW: Self = Self { views: Vec::new(), ledgers: Vec::new(), sql: OwnSql::NEW };

    /// How often this request has written an option of this name, through the options API or past it.
    #[inline(always)]
    pub fn writes(&self, option: &RolesOption) -> i64 {
        hooks::times_fired(&option.after_write).wrapping_add(self.sql.writes)
    }

    #[inline(always)]
    fn view(&self, owner: u32) -> Option<&View> {
        self.views.iter().rfind(|view| view.owner == owner)
    }

    /// The set that `owner` need not write, unless a write or a rollback has come since.
    #[inline(always)]
    fn quiet(&self, owner: u32, key: &Value, table: &Str) -> Option<&Snapshot> {
        let view =
            self.view(owner).filter(|view| view.option.is(key, table) && view.writes == self.writes(&view.option))?;
        view.quiet.as_ref().filter(|_| view.writes == 0 || view.rollbacks == self.sql.rollbacks)
    }

    #[inline(always)]
    pub fn is_witnessed(&self, owner: u32, key: &Value, table: &Str, roles: &Value) -> bool {
        self.quiet(owner, key, table).is_some_and(|quiet| quiet.witness.is_same(roles) && !roles.is_null())
    }

    /// The set that `owner` last knew to be stored.
    pub fn stored(&self, owner: u32) -> Option<&Snapshot> {
        self.view(owner)?.quiet.as_ref()
    }

    /// Whether `roles` equal the stored set. If so, their array is remembered, so that the next call with the same
    /// array is recognised without a comparison.
    pub fn absorbs(&mut self, Change { owner, option, .. }: &Change, roles: &Snapshot) -> bool {
        let quiet = self.quiet(*owner, &option.key, &option.table);
        let is_quiet = quiet.is_some_and(|quiet| self.is_equivalent(option, &quiet.text, &roles.text));
        if let Some(view) = self.views.iter_mut().rfind(|view| is_quiet && view.owner == *owner) {
            view.quiet = Some(roles.clone());
            self.ledger_mut(option).intents.added.clear();
        }
        is_quiet
    }

    pub fn is_equivalent(&self, option: &RolesOption, one: &Str, other: &Str) -> bool {
        let none = Names::new();
        roleset::is_equivalent(one.bytes(), other.bytes(), self.ledger(option).map_or(&none, |ledger| &ledger.moved))
    }

    pub fn option(&self, key: &Str, table: &Str) -> Option<RolesOption> {
        self.views.iter().map(|view| &view.option).rfind(|option| option.is(key, table)).cloned()
    }

    /// The option that `owner` loaded, if that is of the current site.
    pub fn option_of(&self, owner: u32) -> Option<RolesOption> {
        let (view, table) = self.view(owner).zip(wpdb::options_table())?;
        view.option.table.is_same(&table).then(|| view.option.clone())
    }

    pub fn forget_view(&mut self, owner: u32) {
        self.views.retain(|view| view.owner != owner);
    }

    pub fn note_view(&mut self, owner: u32, option: RolesOption, quiet: Option<Snapshot>, base: Option<Base>) {
        self.forget_view(owner);
        if self.views.len() == MOST_KEPT {
            let main = global(name!("wp_roles")).as_object().map(|roles| roles.id());
            self.views.remove(usize::from(Some(self.views[0].owner) == main));
        }
        // A rollback doesn't undo WordPress's cache, so even a fresh load can't be trusted until we have written
        // again.
        let (writes, rollbacks) = (self.writes(&option), self.ledger(&option).map_or(0, |ledger| ledger.rollbacks));
        self.views.push(View { owner, option, quiet, base, writes, rollbacks, sql_writes: self.sql.writes });
    }

    /// Notes that a call asked to remove what is at `path`. If the option in WordPress's cache, `cached`, is no
    /// longer what `owner` loaded, it may hold that key, so the removal must be offered even if it changed nothing
    /// here.
    pub fn note_removal(&mut self, owner: u32, option: &RolesOption, path: &[Str], cached: &Value) {
        self.ledger_mut(option).intents.removed.insert(path.iter().map(|key| key.bytes().to_vec()).collect());
        let is_behind = |view: &&mut View| view.base.as_ref().is_some_and(|base| !base.text.is_same(cached));
        if let Some(view) = self.views.iter_mut().rfind(|view| view.owner == owner).filter(is_behind) {
            view.quiet = None;
        }
    }

    pub fn note_added_role(&mut self, option: &RolesOption, name: &Str, role: &Str, is_start_up: bool) {
        let ledger = self.ledger_mut(option);
        ledger.intents.added.insert(name.bytes().to_vec(), role.bytes().to_vec());
        ledger.moved.extend(is_start_up.then(|| name.bytes().to_vec()));
    }

    pub fn note_end_of_start_up(&mut self) {
        self.ledgers.iter_mut().for_each(|(_, ledger)| ledger.moved.clear());
    }

    pub fn note_transaction(&mut self, effect: Transaction) {
        self.sql.note(effect);
        // Nothing before a `BEGIN` or a `COMMIT` can be rolled back any more.
        let is_final = matches!(effect, Transaction::Begin | Transaction::Commit);
        for (_, ledger) in &mut self.ledgers {
            if is_final && ledger.rollbacks == self.sql.rollbacks {
                ledger.checkpoints.clear();
            }
        }
    }

    /// Notes that the row now holds the plan's changes, as write number `writes`.
    pub fn note_write(&mut self, change: &Change, plan: &Plan, writes: i64, is_counted: bool) {
        let (base, ours) = (plan.base.as_ref(), plan.ours.clone());
        let (rollbacks, boundaries) = (self.sql.rollbacks, Some(self.sql.boundaries));
        let new_base =
            Base { text: ours.text.clone(), is_partial: plan.is_merged && base.is_some_and(|base| base.is_partial) };
        let ledger = self.ledger_mut(&change.option);
        if std::mem::replace(&mut ledger.boundaries, boundaries) != boundaries {
            // With no checkpoint, we couldn't tell what a rollback undid. The write is then treated like one of a
            // plugin's, and after a rollback the row is overwritten as on stock.
            match base.filter(|_| ledger.checkpoints.len() < MOST_KEPT) {
                Some(base) => ledger.checkpoints.push(base.text.clone()),
                None => ledger.own_writes -= 1,
            }
        }
        ledger.own_writes += i64::from(is_counted);
        (ledger.intents, ledger.last, ledger.rollbacks) =
            (Intents::default(), Some((new_base.clone(), writes)), rollbacks);
        self.note_view(change.owner, change.option.clone(), Some(ours), Some(new_base));
        self.views.last_mut().into_iter().for_each(|view| view.writes = writes);
    }

    /// Whether the request's latest write of the option was one of ours.
    pub fn wrote_last(&self, option: &RolesOption) -> bool {
        self.ledger(option).and_then(|ledger| ledger.last.as_ref()).is_some_and(|last| last.1 == self.writes(option))
    }

    /// Whether a rollback may have undone one of this request's own writes.
    pub fn is_in_doubt(&self, option: &RolesOption) -> bool {
        self.writes(option) > 0 && self.sql.rollbacks != self.ledger(option).map_or(0, |ledger| ledger.rollbacks)
    }

    /// What `change` is merged against, given the option as WordPress has it now. None means to overwrite the row.
    ///
    /// On stock, a role call overwrites whatever the same request wrote to the option before. So after such a
    /// write, the change is measured against what was written and not against what was loaded.
    pub fn base_of(&self, Change { owner, option, .. }: &Change, viewed: Option<Base>) -> Option<Base> {
        let (writes, ledger) = (self.writes(option), self.ledger(option));
        if self.is_in_doubt(option) && ledger.is_none_or(|ledger| ledger.own_writes != writes) {
            return None;
        }
        let own = self.view(*owner).filter(|view| view.option == *option);
        let other = || self.views.iter().rfind(|view| own.is_none() && view.option == *option && view.writes == writes);
        let last = ledger.and_then(|ledger| ledger.last.as_ref()).filter(|(_, count)| *count == writes);
        match (own.filter(|view| view.writes == writes), last) {
            (Some(view), _) => view.base.clone(),
            (None, Some((base, _))) => Some(base.clone()),
            // What the request wrote by plain SQL is in no cache, so it can't be told from other requests' changes.
            (None, None) if own.is_some_and(|view| view.sql_writes != self.sql.writes) => {
                viewed.filter(|viewed| viewed.is_partial)
            }
            (None, None) => other().map_or(viewed, |view| view.base.clone()),
        }
    }

    /// `theirs` with this request's changes. After a rollback, stock's next write would store the undone
    /// changes again, so then those since each checkpoint count too.
    pub fn merge(&self, option: &RolesOption, base: &Str, ours: &Str, theirs: &Str) -> Option<Vec<u8>> {
        let nothing_done = Ledger::default();
        let ledger = self.ledger(option).unwrap_or(&nothing_done);
        let bases = || ledger.checkpoints.iter().filter(|_| self.is_in_doubt(option)).chain([base]);
        if bases().any(|base| base.is_same(theirs)) {
            return Some(ours.bytes().to_vec());
        }
        bases().try_fold(theirs.bytes().to_vec(), |row, base| {
            roleset::merge(base.bytes(), ours.bytes(), &row, &ledger.intents)
        })
    }

    fn ledger(&self, option: &RolesOption) -> Option<&Ledger> {
        self.ledgers.iter().rfind(|(own, _)| own == option).map(|(_, ledger)| ledger)
    }

    fn ledger_mut(&mut self, option: &RolesOption) -> &mut Ledger {
        let index = self.ledgers.iter().rposition(|(own, _)| own == option).unwrap_or_else(|| {
            push_recent(&mut self.ledgers, MOST_KEPT, (option.clone(), Ledger::default()));
            self.ledgers.len() - 1
        });
        &mut self.ledgers[index].1
    }
}
