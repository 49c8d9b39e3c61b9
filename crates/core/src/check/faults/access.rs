//! Whether anyone can still administer the site.

use super::absent::way_back;
use crate::check::command::{Answer, Command, call};
use crate::check::facts::{Access, Facts, Site};
use crate::check::finding::{Finding, Severity, listed};
use crate::check::names::{EXPECTED, OFTEN_WITHHELD};
use crate::check::roles::{Caps, Roles};
use bstr::BString;

const ADMINISTRATOR: &str = "administrator";

pub fn check(facts: &Facts, access: &Access) -> Vec<Finding> {
    let Facts { site, roles, stranded, .. } = facts;
    let mut found = Vec::new();
    if site.id.is_some() && !access.has_super_admin {
        found.push(no_super_admin(access));
    }
    if !access.has_manager && !access.has_super_admin {
        let Some(role) = roles.managers().min_by_key(|&role| role != ADMINISTRATOR) else {
            found.push(no_role(facts));
            return found;
        };
        // Otherwise another finding already explains why nobody has a role.
        if stranded.is_empty() {
            found.push(no_user(role));
        }
    }
    if let Some(caps) = roles.get(ADMINISTRATOR) {
        let all = EXPECTED.all().chain(OFTEN_WITHHELD.all());
        let (withheld, lost) = all.filter(|cap| !caps.grants(cap)).partition(|cap| may_be_meant(access, caps, cap));
        found.extend(incomplete(site, roles, lost, Severity::Warning));
        found.extend(incomplete(site, roles, withheld, Severity::Info));
    }
    found
}

fn no_super_admin(access: &Access) -> Finding {
    let cause = "None of the network's super admins is an existing user, so nobody can manage the network.";
    let finding = Finding::new("no_super_admin", Severity::Error, cause);
    if access.are_super_admins_fixed {
        return finding.remedy("Put an existing user's login into $super_admins, which wp-config.php sets.", []);
    }
    let command = Command::with_plugins([call("make_super_admin", &[&Answer])]).asking_for("login");
    finding.remedy("Put a user's login in place of <login>. The command makes that user the super admin.", [command])
}

fn no_role(facts: &Facts) -> Finding {
    let Facts { site, roles, .. } = facts;
    let cause = "No role has manage_options, so no role can manage the site.";
    let finding = Finding::new("no_administrator", Severity::Error, cause);
    if !roles.exists(ADMINISTRATOR)
        && let Some(way) = way_back(facts, &ADMINISTRATOR.into())
    {
        return way.into_remedy_of(finding);
    }
    if !roles.is_row_deciding(ADMINISTRATOR, &["manage_options"]) {
        return finding.comes_from_code();
    }
    let is_set = |cap| roles.get(ADMINISTRATOR).is_some_and(|caps| caps.is_set(cap));
    let lacking: Vec<_> = EXPECTED.all().filter(|&cap| cap == "manage_options" || !is_set(cap)).collect();
    let remedy = format!("The command gives the administrator role {}.", listed(&lacking));
    finding.remedy(remedy, [Command::bare([call("grant", &[&site.roles_key, &ADMINISTRATOR, &lacking])])])
}

fn no_user(role: &BString) -> Finding {
    let cause = "No user has manage_options, so nobody can manage the site.";
    let remedy = format!("Put a user's login in place of <login>. The command adds the role \"{role}\" to that user.");
    let command = Command::with_plugins([call("make_manager", &[&Answer, role])]).asking_for("login");
    Finding::new("no_administrator_user", Severity::Error, cause).remedy(remedy, [command])
}

/// Somebody may have set the capability to false, or a network may leave the task to its super admins.
fn may_be_meant(access: &Access, caps: &Caps, cap: &str) -> bool {
    access.has_super_admin || caps.is_set(cap) || OFTEN_WITHHELD.has(cap)
}

fn incomplete(site: &Site, roles: &Roles, lacking: Vec<&str>, severity: Severity) -> Option<Finding> {
    if lacking.is_empty() {
        return None;
    }
    let cause = format!("The administrator role lacks {}, which WordPress gives it.", listed(&lacking));
    let finding = Finding::new("administrator_incomplete", severity, cause).role(ADMINISTRATOR);
    if !roles.is_row_deciding(ADMINISTRATOR, &lacking) {
        return Some(finding.comes_from_code());
    }
    let command = Command::bare([call("grant", &[&site.roles_key, &ADMINISTRATOR, &lacking])]);
    Some(finding.remedy("If that is meant, do nothing. Otherwise the command grants what is lacking.", [command]))
}
