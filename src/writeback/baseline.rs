//! What each `WP_Roles` last knew its option to hold.

use super::change::{Change, RolesOption};
use super::{own_sql, shape};
use crate::cache::role_sets::Decoded;
use crate::engine::{Array, Local, Str, Value, global, name};
use crate::wordpress::wpdb;

#[derive(Clone)]
pub struct Baseline {
    owner: u32,
    option: RolesOption,
    /// The role set that needs no write. Null if there is none.
    unchanged: Value,
    /// The stored value that the owner's changes are differences from: no filter's additions, and
    /// none of other requests' later changes.
    base: Option<Array>,
    /// The option's count of writes, and the request's count of rollbacks, at the time.
    writes: i64,
    rollbacks: u64,
    is_from_a_write: bool,
    /// A list of the bases that a rollback could return to, and the count of boundaries at the last write.
    earlier_bases: Array,
    boundaries: Option<u64>,
}

/// Newest last. Nearly always there is just the one of `$wp_roles`.
static ALL: Local<Vec<Baseline>> = Local::list();
const MOST_KEPT: usize = 8;

impl Baseline {
    #[inline(always)]
    fn is_current(&self) -> bool {
        self.writes == self.option.writes() && self.rollbacks == own_sql::rollbacks()
    }

    fn is_about(&self, option: &RolesOption) -> bool {
        self.option.is(&option.key, &option.table)
    }
}

pub fn of(owner: u32) -> Option<Baseline> {
    ALL.read(|all| all.iter().rfind(|baseline| baseline.owner == owner).cloned())
}

pub fn forget(owner: u32) {
    ALL.write(|all| all.retain(|baseline| baseline.owner != owner));
}

pub fn keep(baseline: Baseline) {
    forget(baseline.owner);
    let main = global(name!("wp_roles")).as_object().map(|roles| roles.id());
    ALL.write(|all| {
        if let Some(oldest) = all.iter().position(|kept| Some(kept.owner) != main).filter(|_| all.len() == MOST_KEPT) {
            all.remove(oldest);
        }
        all.push(baseline);
    });
}

pub fn note_load(owner: u32, key: &Str, table: &Str, roles: &Value, decoded: Option<Decoded>) {
    // An empty set may be the default for a missing option, which a write would create.
    let unchanged = roles.as_array().filter(|roles| !roles.is_empty()).and_then(shape::snapshot).into();
    let known = ALL.read(|all| {
        all.iter().rfind(|baseline| baseline.option.is(key, table)).map(|baseline| baseline.option.clone())
    });
    let option = known.unwrap_or_else(|| RolesOption::new(key, table));
    let (base, writes) = (decoded.and_then(|decoded| decoded.roles), option.writes());
    keep(Baseline {
        owner,
        option,
        unchanged,
        base,
        writes,
        rollbacks: own_sql::rollbacks(),
        is_from_a_write: false,
        earlier_bases: Array::new(),
        boundaries: None,
    });
}

/// Notes that the option stands for `unchanged`, once `writes_to_come` more writes are made.
pub fn note_settled(change: &Change, unchanged: &Array, base: Option<Array>, writes_to_come: i64) {
    let boundaries = Some(own_sql::boundaries());
    let earlier_bases = match of(change.owner).filter(|own| own.is_about(&change.option)) {
        Some(Baseline { earlier_bases: all, base: Some(last), boundaries: then, .. }) if then != boundaries => {
            all.values().skip(all.len().saturating_sub(MOST_KEPT - 1)).chain([last.into()]).collect()
        }
        own => own.map(|own| own.earlier_bases).unwrap_or_default(),
    };
    keep(Baseline {
        owner: change.owner,
        option: change.option.clone(),
        unchanged: unchanged.into(),
        base,
        writes: change.option.writes() + writes_to_come,
        rollbacks: own_sql::rollbacks(),
        is_from_a_write: true,
        earlier_bases,
        boundaries,
    });
}

/// Whether `roles` is the very array that needs no write. This is all that a repeated call costs.
#[inline(always)]
pub fn is_same(owner: u32, key: &Value, roles: &Value) -> bool {
    let Some(table) = wpdb::options_table().filter(|_| roles.as_array().is_some()) else { return false };
    ALL.read(
        #[inline(always)]
        |all| match all.iter().rfind(|baseline| baseline.owner == owner) {
            Some(own) => own.unchanged.is_same(roles) && own.option.is(key, &table) && own.is_current(),
            None => false,
        },
    )
}

/// Whether `roles` needs no write. If so, it is what `is_same()` knows from now on.
pub fn absorbs(change: &Change, roles: &Array) -> bool {
    let own = of(change.owner).filter(|own| own.is_about(&change.option) && own.is_current());
    let own = own.filter(|own| shape::is_equivalent(&own.unchanged, roles));
    own.map(|own| keep(Baseline { unchanged: roles.into(), ..own })).is_some()
}

/// Whether the option is known to exist.
pub fn is_stored(change: &Change) -> bool {
    of(change.owner).is_some_and(|own| own.is_about(&change.option) && own.is_current() && own.base.is_some())
}

/// What a change is to be merged against.
pub struct Base {
    /// None if the option is not known to have held a plain array.
    pub roles: Option<Array>,
    /// A rollback may have undone one of this request's own writes.
    pub is_in_doubt: bool,
    /// If so, a list of the bases that those writes started from.
    pub earlier: Array,
}

/// `viewed` is the option as WordPress has it now.
///
/// On stock a change overwrites whatever the same request wrote before, so after such a write that is the base.
pub fn base_of(change: &Change, viewed: Option<Array>) -> Base {
    let writes = change.option.writes();
    ALL.read(|all| {
        let relevant = || all.iter().rev().filter(|baseline| baseline.is_about(&change.option));
        let since_last_write = || relevant().filter(|baseline| baseline.writes == writes);
        let has_own = relevant().any(|baseline| baseline.owner == change.owner);
        let found = (since_last_write().find(|baseline| baseline.owner == change.owner))
            .or_else(|| since_last_write().find(|baseline| baseline.is_from_a_write || !has_own));
        // WordPress's cache outlives a rollback, so even a later load may have given an undone value.
        let is_in_doubt = own_sql::rollbacks() > 0 && writes > 0;
        let earlier = found.filter(|_| is_in_doubt).map(|baseline| baseline.earlier_bases.clone()).unwrap_or_default();
        Base { roles: found.map_or(viewed, |baseline| baseline.base.clone()), is_in_doubt, earlier }
    })
}
