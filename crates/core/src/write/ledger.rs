//! What the request has done to one roles option, through any object.

use super::attempt::Plan;
use super::transactions::Transactions;
use super::what::History;
use super::{Base, Host, Text};
use crate::push_recent;
use crate::roleset::{self, Intents, Names};

const MOST_KEPT: usize = 8;

pub struct Ledger<H: Host> {
    pub option: H::Option,
    /// What the role calls have asked for since the last write, including removals of things that weren't loaded.
    pub intents: Intents,
    /// The roles added during start-up, whose new places alone are no change.
    pub moved: Names,
    pub own_writes: i64,
    /// What the request had loaded before our first write.
    first: Option<H::Text>,
    pub last: Option<LastWrite<H>>,
    merges: Vec<Merge<H>>,
    /// What the row held before our first write in each transaction or savepoint. A rollback returns it to one of
    /// these.
    pub checkpoints: Vec<H::Text>,
}

/// Our last write, with the request's counts after it.
pub struct LastWrite<H: Host> {
    pub ours: Base<H>,
    /// What it left in the cache.
    pub cached: H::Text,
    pub writes: i64,
    pub rollbacks: u64,
    boundaries: u64,
}

/// A write of ours that stored other writers' changes too.
#[derive(Clone)]
pub struct Merge<H: Host> {
    /// Its place among the request's merges.
    pub number: u64,
    /// The writing object, and how many merges had come before its load. Its next merge has the same changes again.
    pub writer: (u32, u64),
    pub merged: H::Text,
    pub ours: H::Text,
}

impl<H: Host> Ledger<H> {
    pub fn new(option: H::Option) -> Self {
        Self {
            option,
            intents: Intents::NONE,
            moved: Names::new(),
            own_writes: 0,
            first: None,
            last: None,
            merges: Vec::new(),
            checkpoints: Vec::new(),
        }
    }

    /// Gives what later changes are measured against.
    pub fn note_stored(&mut self, plan: &Plan<H>, writes: i64, transactions: &Transactions) -> Base<H> {
        let &Transactions { rollbacks, boundaries, .. } = transactions;
        let base = plan.base.as_ref();
        if self.last.is_none() {
            self.first = base.map(|base| &base.text).or(plan.row.as_ref()).cloned();
        }
        if self.last.as_ref().is_none_or(|last| last.boundaries != boundaries) {
            match base {
                Some(base) if self.checkpoints.len() < MOST_KEPT => self.checkpoints.push(base.text.clone()),
                // With no checkpoint, we couldn't tell what a rollback undid. The write is then treated like one of
                // a plugin's, and after a rollback the row is overwritten as on stock.
                _ => self.own_writes -= 1,
            }
        }
        let is_partial = plan.merged.is_some() && base.is_some_and(|base| base.is_partial);
        let ours = Base { text: plan.ours.text.clone(), is_partial };
        let cached = plan.merged.as_ref().unwrap_or(&ours.text).clone();
        self.intents = Intents::NONE;
        self.last = Some(LastWrite { ours: ours.clone(), cached, writes, rollbacks, boundaries });
        ours
    }

    pub fn note_merge(&mut self, merge: Merge<H>) {
        self.merges.retain(|earlier| earlier.writer != merge.writer);
        push_recent(&mut self.merges, MOST_KEPT, merge);
    }

    /// Newest first.
    pub fn merges_after(&self, count: u64) -> Vec<Merge<H>> {
        self.merges.iter().rev().filter(|merge| merge.number > count).cloned().collect()
    }

    /// Whether our last write has put back what the first had found, order aside.
    pub fn is_back_at_the_start(&self) -> bool {
        let Some((first, last)) = self.first.as_ref().zip(self.last.as_ref()) else { return false };
        roleset::differs_only_in_order(first.bytes(), last.ours.text.bytes())
    }

    pub fn history(&self, is_in_doubt: bool) -> History<'_> {
        let checkpoints = if is_in_doubt { self.checkpoints.iter().map(Text::bytes).collect() } else { Vec::new() };
        History { intents: &self.intents, moved: &self.moved, is_in_doubt, checkpoints }
    }
}
