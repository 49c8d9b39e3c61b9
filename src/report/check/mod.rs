//! `fastroles_check()`: what is wrong with the current site's roles and users. `docs/check.md` lists the findings.
//!
//! `site`, `stored`, `roles` and `members` gather the facts, and `faults` judges them. Nothing here writes:
//! a remedy is only the text of a command.

mod faults;
mod members;
mod repairs;
mod report;
mod roles;
mod site;
mod stored;

use crate::engine::{Array, Result};
use crate::wordpress::api::wpdb;
use faults::{access, definitions, option, privileges, user_prefix, users};
use members::Members;
use report::Report;
use roles::Roles;
use site::Site;
use stored::Stored;

pub fn check() -> Result<Array> {
    let site = Site::current()?;
    let mut report = Report::default();
    wpdb::keeping_results(|| examine(&site, &mut report))?;
    Ok(report.finish())
}

fn examine(site: &Site, report: &mut Report) -> Result<()> {
    let stored = Stored::read(site)?;
    let roles = Roles::in_effect(site, &stored)?;
    let has_roles = option::check(site, &stored, &roles, report)?;
    let members = Members::read(site)?;
    // Without the site's roles every user would look broken, and the remedies for that would do harm.
    if !has_roles {
        return user_prefix::check(site, &stored, &members, None, report).map(drop);
    }
    let administration = access::Administration::find(site, &roles)?;
    let are_users_stranded = user_prefix::check(site, &stored, &members, Some(&administration), report)?;
    definitions::check(site, &roles, report);
    privileges::check(site, &roles, &administration, report)?;
    access::check(site, &roles, &administration, are_users_stranded, report);
    users::check(site, &roles, &members, report)
}
