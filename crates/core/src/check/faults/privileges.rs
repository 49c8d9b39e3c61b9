//! Roles that can do more than is likely meant, and the role that new users get.

use crate::check::command::{Command, call};
use crate::check::facts::{Access, Site};
use crate::check::finding::{Finding, Severity, listed};
use crate::check::roles::Roles;
use bstr::BString;

const WOULD_LOCK_OUT: &str = "Taking that away now could leave nobody to manage the site. First give a user an \
                              administrator role that has manage_options, and check again for a command.";

pub fn check(site: &Site, roles: &Roles, access: &Access) -> Vec<Finding> {
    let default = default_fault(roles, &access.default_role).map(|fault| choose_subscriber(site, roles, access, fault));
    let others = roles.caps.keys().filter(|&role| role != "administrator" && *role != access.default_role);
    default.into_iter().chain(others.filter_map(|role| privileged(site, roles, access, role))).collect()
}

fn default_fault(roles: &Roles, default: &BString) -> Option<Finding> {
    if !roles.exists(default) {
        let cause = format!("The default role \"{default}\" doesn't exist, so new users get no capabilities.");
        return Some(absence(roles, "default_role_missing", cause).role(default));
    }
    let powers = roles.powers(default);
    if powers.is_empty() {
        return None;
    }
    let cause = format!(
        "The default role \"{default}\" has {}, so anyone who registers can manage the site. \
         Attackers set this, so review the users who registered lately.",
        listed(&powers)
    );
    Some(Finding::new("default_role_privileged", Severity::Error, cause).role(default))
}

/// A finding about a role that doesn't exist, which is only certain once plugins have run.
pub fn absence(roles: &Roles, code: &'static str, cause: String) -> Finding {
    if roles.is_complete {
        return Finding::new(code, Severity::Warning, cause);
    }
    Finding::new(code, Severity::Info, cause + " But a plugin may add it, and this check ran without them.")
}

fn choose_subscriber(site: &Site, roles: &Roles, access: &Access, finding: Finding) -> Finding {
    if access.is_default_role_filtered {
        return finding.remedy("A plugin filters default_role. Change it there.", []);
    }
    let role = "subscriber";
    let powers = roles.powers(role);
    let mut remedy = "The command makes subscriber the default role".to_owned();
    let mut calls = Vec::new();
    if !roles.exists(role) {
        if roles.is_supplied {
            return finding.remedy("Choose a role without such rights under Settings > General.", []);
        }
        remedy += ", and adds that role as a new site has it";
        calls.push(call("add_core_role", &[&site.roles_key, &role]));
    } else if !powers.is_empty() {
        if !roles.is_row_deciding(role, &powers) {
            return finding.comes_from_code();
        }
        if !access.is_secure() {
            return finding.remedy(WOULD_LOCK_OUT, []);
        }
        remedy += &format!(", and takes {} from it", listed(&powers));
        calls.push(call("revoke", &[&site.roles_key, &role, &powers]));
    }
    calls.push(call("set_default_role", &[&role]));
    finding.remedy(remedy + ".", [Command::bare(calls)])
}

fn privileged(site: &Site, roles: &Roles, access: &Access, role: &BString) -> Option<Finding> {
    let powers = roles.powers(role);
    if powers.is_empty() {
        return None;
    }
    let cause = format!("The role \"{role}\" has {}, so its users can manage the site or its users.", listed(&powers));
    let severity = if role == "subscriber" { Severity::Warning } else { Severity::Info };
    let finding = Finding::new("role_privileged", severity, cause).role(role);
    Some(if !roles.is_row_deciding(role, &powers) {
        finding.comes_from_code()
    } else if !access.is_secure() {
        finding.remedy(WOULD_LOCK_OUT, [])
    } else {
        let command = Command::bare([call("revoke", &[&site.roles_key, role, &powers])]);
        finding.remedy("If that is meant, do nothing. Otherwise the command takes these from the role.", [command])
    })
}
