//! The rules of `fastroles_check()`: from facts about a site to findings. `docs/check.md` lists them.

pub mod causes;
pub mod command;
pub mod facts;
mod faults;
pub mod finding;
mod meta;
pub mod names;
pub mod post_types;
pub mod prefixes;
pub mod roles;
pub mod shell;
#[cfg(test)]
mod tests;

use facts::Facts;
use faults::{access, definitions, option, privileges, size, user_meta, users};
use finding::Finding;

pub fn findings(facts: &Facts) -> Vec<Finding> {
    let Facts { site, stored, roles, .. } = facts;
    let mut found = Vec::new();
    if !roles.is_supplied {
        found.extend(option::check(facts));
        found.extend(size::check(site, &stored.row));
    }
    found.extend(users::stranded(facts));
    if let Some(access) = &facts.access {
        found.extend(definitions::check(facts));
        found.extend(privileges::check(facts, access));
        found.extend(access::check(facts, access));
        found.extend(user_meta::check(facts, access));
        found.extend(users::check(facts));
        found.extend(faults::post_types::check(facts));
    }
    finding::cut_short(found)
}
