//! What the request knows about the roles options: what each object loaded, and whether that still holds.

use super::attempt::Plan;
use super::ledger::{LastWrite, Ledger, Merge};
use super::transactions::Transactions;
use super::what::History;
use super::{Base, Change, Host, RolesOption, Snapshot, Text};
use crate::push_recent;
use crate::roleset::{Intents, Names};
use crate::sql::Transaction;

const MOST_KEPT: usize = 8;

/// What one `WP_Roles` last knew its option to hold.
struct View<H: Host> {
    owner: u32,
    option: H::Option,
    /// The set that is known to be stored. A role call that ends with this set needs no write.
    quiet: Option<Snapshot<H>>,
    base: Option<Base<H>>,
    /// The request's writes and rollbacks so far. If either count has grown, this view is out of date.
    writes: i64,
    rollbacks: u64,
    /// How many of those writes were by plain SQL.
    sql_writes: i64,
    /// The request's count of merges when the object loaded its roles. It has picked up nothing from later ones.
    merges_at_load: u64,
}

pub struct Knowledge<H: Host> {
    /// Newest last. Nearly always there is just the one of `$wp_roles`.
    views: Vec<View<H>>,
    ledgers: Vec<Ledger<H>>,
    /// The object whose view is kept however many others come.
    pub main_owner: Option<u32>,
    /// Counts the request's own statements that may have changed a roles option, past the options API.
    pub sql_writes: i64,
    merges: u64,
    pub transactions: Transactions,
}

impl<H: Host> Default for Knowledge<H> {
    fn default() -> Self {
        let transactions = Transactions::default();
        Self { views: Vec::new(), ledgers: Vec::new(), main_owner: None, sql_writes: 0, merges: 0, transactions }
    }
}

impl<H: Host> Knowledge<H> {
    /// How often this request has written an option of this name, through the options API or past it.
    #[inline(always)]
    pub fn writes(&self, option: &H::Option) -> i64 {
        option.times_written().wrapping_add(self.sql_writes)
    }

    #[inline(always)]
    fn view(&self, owner: u32) -> Option<&View<H>> {
        self.views.iter().rfind(|view| view.owner == owner)
    }

    fn view_mut(&mut self, owner: u32) -> Option<&mut View<H>> {
        self.views.iter_mut().rfind(|view| view.owner == owner)
    }

    /// The set that `owner` need not write to its option, unless a write or a rollback has come since.
    #[inline(always)]
    pub fn quiet(&self, owner: u32) -> Option<(&H::Option, &Snapshot<H>)> {
        let view = self.view(owner)?;
        let is_rolled_back = view.writes != 0 && view.rollbacks != self.transactions.rollbacks;
        if is_rolled_back || view.writes != self.writes(&view.option) {
            return None;
        }
        Some((&view.option, view.quiet.as_ref()?))
    }

    /// The set that `owner` last knew to be stored.
    pub fn stored(&self, owner: u32) -> Option<&Snapshot<H>> {
        self.view(owner)?.quiet.as_ref()
    }

    /// The same, or else the set that its changes are measured against.
    pub(super) fn stored_or_base(&self, owner: u32) -> Option<Snapshot<H>> {
        let view = self.view(owner)?;
        view.quiet.clone().or_else(|| Some(Snapshot { text: view.base.as_ref()?.text.clone(), witness: None }))
    }

    pub fn option_of(&self, owner: u32) -> Option<&H::Option> {
        Some(&self.view(owner)?.option)
    }

    pub fn options(&self) -> impl DoubleEndedIterator<Item = &H::Option> {
        self.views.iter().map(|view| &view.option)
    }

    /// Whether `roles` equal the stored set. If so, their array is remembered, so that the next call with the same
    /// array is recognised without a comparison.
    pub(super) fn absorbs(&mut self, Change { owner, option, .. }: &Change<H>, roles: &Snapshot<H>) -> bool {
        let is_quiet = self.quiet(*owner).is_some_and(|(own, quiet)| {
            own == option && self.history(option).is_equivalent(quiet.text.bytes(), roles.text.bytes())
        });
        if is_quiet && let Some(view) = self.view_mut(*owner) {
            view.quiet = Some(roles.clone());
            self.ledger_mut(option).intents.added.clear();
        }
        is_quiet
    }

    pub fn forget_view(&mut self, owner: u32) {
        self.views.retain(|view| view.owner != owner);
    }

    pub(super) fn note_view(
        &mut self,
        owner: u32,
        option: &H::Option,
        quiet: Option<Snapshot<H>>,
        base: Option<Base<H>>,
    ) {
        let merges_at_load = self.merges_at_load(owner);
        self.forget_view(owner);
        if self.views.len() == MOST_KEPT {
            self.views.remove(usize::from(Some(self.views[0].owner) == self.main_owner));
        }
        // A rollback doesn't undo WordPress's cache, so even a fresh load can't be trusted until we have written
        // again.
        let (writes, rollbacks) = (self.writes(option), self.rollbacks_at_last_write(option));
        self.views.push(View {
            owner,
            option: option.clone(),
            quiet,
            base,
            writes,
            rollbacks,
            sql_writes: self.sql_writes,
            merges_at_load,
        });
    }

    /// Notes that a call asked to remove what is at `path`. If the option in WordPress's cache, `cached`, is no
    /// longer what `owner` loaded, it may hold that key, so the removal must be offered even if it changed nothing
    /// here.
    pub fn note_removal(&mut self, owner: u32, option: &H::Option, path: &[H::Text], cached: Option<&H::Text>) {
        self.ledger_mut(option).intents.removed.insert(path.iter().map(|key| key.bytes().to_vec()).collect());
        if let Some(view) = self.view_mut(owner)
            && let Some(base) = &view.base
            && !cached.is_some_and(|cached| cached.is_same(&base.text))
        {
            view.quiet = None;
        }
    }

    pub fn note_added_role(&mut self, option: &H::Option, name: &[u8], role: &[u8], is_start_up: bool) {
        let ledger = self.ledger_mut(option);
        ledger.intents.added.insert(name.to_vec(), role.to_vec());
        if is_start_up {
            ledger.moved.insert(name.to_vec());
        }
    }

    pub(super) fn note_end_of_start_up(&mut self) {
        self.ledgers.iter_mut().for_each(|ledger| ledger.moved.clear());
    }

    pub fn note_transaction(&mut self, effect: Transaction) {
        self.transactions.note(effect);
        if !matches!(effect, Transaction::Begin | Transaction::Commit) {
            return;
        }
        // Nothing before this can be rolled back any more.
        for ledger in &mut self.ledgers {
            if ledger.last.as_ref().is_some_and(|last| last.rollbacks == self.transactions.rollbacks) {
                ledger.checkpoints.clear();
            }
        }
    }

    /// Notes that the row holds the plan's changes. `writes` is the option's count of writes once that is so.
    pub(super) fn note_stored(&mut self, change: &Change<H>, plan: &Plan<H>, writes: i64, is_our_write: bool) {
        let index = self.ledger_index(&change.option);
        if let Some(merged) = plan.merged.clone() {
            let writer = (change.owner, self.merges_at_load(change.owner));
            self.merges += 1;
            self.ledgers[index].note_merge(Merge { number: self.merges, writer, merged, ours: plan.ours.text.clone() });
        }
        self.ledgers[index].own_writes += i64::from(is_our_write);
        let ours = self.ledgers[index].note_stored(plan, writes, &self.transactions);
        self.note_view(change.owner, &change.option, Some(plan.ours.clone()), Some(ours));
        if let Some(view) = self.view_mut(change.owner) {
            view.writes = writes;
        }
    }

    fn merges_at_load(&self, owner: u32) -> u64 {
        self.view(owner).map_or(self.merges, |view| view.merges_at_load)
    }

    /// The merges since the owner loaded its roles, if its view is out of date.
    pub(super) fn merges_unseen_by(&self, Change { owner, option, .. }: &Change<H>) -> Vec<Merge<H>> {
        match self.view(*owner).zip(self.ledger(option)) {
            Some((view, ledger)) if view.option == *option && view.writes != self.writes(option) => {
                ledger.merges_after(view.merges_at_load)
            }
            _ => Vec::new(),
        }
    }

    pub(super) fn repeats_last_write(&self, option: &H::Option, ours: &H::Text, cached: &H::Text) -> bool {
        let last = self.ledger(option).and_then(|ledger| ledger.last.as_ref());
        last.is_some_and(|last| last.ours.text.is_same(ours) && last.cached.is_same(cached))
    }

    /// Whether the request has written some site's roles, and yet ends with them as it loaded them, order aside.
    pub fn has_written_in_vain(&self) -> bool {
        self.ledgers.iter().any(Ledger::is_back_at_the_start)
    }

    /// The request's latest write of the option, if it was one of ours.
    fn latest_write(&self, option: &H::Option) -> Option<&LastWrite<H>> {
        self.ledger(option)?.last.as_ref().filter(|last| last.writes == self.writes(option))
    }

    pub fn wrote_last(&self, option: &H::Option) -> bool {
        self.latest_write(option).is_some()
    }

    fn rollbacks_at_last_write(&self, option: &H::Option) -> u64 {
        self.ledger(option).and_then(|ledger| ledger.last.as_ref()).map_or(0, |last| last.rollbacks)
    }

    /// Whether a rollback may have undone one of this request's own writes.
    pub fn is_in_doubt(&self, option: &H::Option) -> bool {
        self.transactions.rollbacks != self.rollbacks_at_last_write(option) && self.writes(option) > 0
    }

    /// What `change` is merged against, given the option as WordPress has it now. None means to overwrite the row.
    ///
    /// On stock, a role call overwrites whatever the same request wrote to the option before. So after such a
    /// write, the change is measured against what was written and not against what was loaded.
    pub fn base_of(&self, Change { owner, option, .. }: &Change<H>, cached: Option<Base<H>>) -> Option<Base<H>> {
        let writes = self.writes(option);
        if self.is_in_doubt(option) && self.ledger(option).is_none_or(|ledger| ledger.own_writes != writes) {
            return None;
        }
        let own = self.view(*owner).filter(|view| view.option == *option);
        match (own, self.latest_write(option)) {
            (Some(view), _) if view.writes == writes => view.base.clone(),
            (_, Some(last)) => Some(last.ours.clone()),
            // What the request wrote by plain SQL is in no cache, so it can't be told from other requests' changes.
            (Some(view), None) if view.sql_writes != self.sql_writes => cached.filter(|cached| cached.is_partial),
            (Some(_), None) => cached,
            (None, None) => {
                let other = self.views.iter().rfind(|view| view.option == *option && view.writes == writes);
                other.map_or(cached, |view| view.base.clone())
            }
        }
    }

    /// Whether the request may have changed the row in a way that can't be told from other requests' changes.
    pub(super) fn must_overwrite(&self, change: &Change<H>) -> bool {
        let any_row = self.view(change.owner).and_then(|view| view.base.clone());
        any_row.is_some() && self.base_of(change, any_row).is_none()
    }

    pub(super) fn history(&self, option: &H::Option) -> History<'_> {
        static NO_INTENTS: Intents = Intents::NONE;
        static NO_NAMES: Names = Names::new();
        let is_in_doubt = self.is_in_doubt(option);
        match self.ledger(option) {
            Some(ledger) => ledger.history(is_in_doubt),
            None => History { intents: &NO_INTENTS, moved: &NO_NAMES, is_in_doubt, checkpoints: Vec::new() },
        }
    }

    fn ledger(&self, option: &H::Option) -> Option<&Ledger<H>> {
        self.ledgers.iter().rfind(|ledger| ledger.option == *option)
    }

    fn ledger_mut(&mut self, option: &H::Option) -> &mut Ledger<H> {
        let index = self.ledger_index(option);
        &mut self.ledgers[index]
    }

    fn ledger_index(&mut self, option: &H::Option) -> usize {
        self.ledgers.iter().rposition(|ledger| ledger.option == *option).unwrap_or_else(|| {
            push_recent(&mut self.ledgers, MOST_KEPT, Ledger::new(option.clone()));
            self.ledgers.len() - 1
        })
    }
}
