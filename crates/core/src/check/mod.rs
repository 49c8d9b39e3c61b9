//! The rules of `fastroles_check()`: from facts about a site to findings. `docs/check.md` lists them.

pub mod command;
pub mod facts;
mod faults;
pub mod finding;
pub mod prefixes;
pub mod roles;
pub mod shell;
#[cfg(test)]
mod tests;

use facts::Facts;
use faults::{access, definitions, option, privileges, size, users};
use finding::Finding;

pub fn findings(facts: &Facts) -> Vec<Finding> {
    let Facts { site, stored, roles, members, .. } = facts;
    let mut found = Vec::new();
    if !roles.is_supplied {
        found.extend(option::check(site, stored, roles));
        found.extend(size::check(site, &stored.row));
    }
    found.extend(users::stranded(facts));
    if let Some(access) = &facts.access {
        found.extend(definitions::check(site, roles));
        found.extend(privileges::check(site, roles, access));
        found.extend(access::check(site, roles, access, &facts.stranded));
        found.extend(users::check(site, roles, members));
    }
    finding::cut_short(found)
}
