//! Roles that can do more than is likely meant, and the role that new users get.

use super::absent::{Return, absence, way_back};
use crate::check::command::{Command, call};
use crate::check::facts::{Access, Facts};
use crate::check::finding::{Finding, Severity, listed};
use crate::check::roles::Roles;
use bstr::BString;

pub const WOULD_LOCK_OUT: &str = "Taking that away now could leave nobody to manage the site. First give a user an \
                              administrator role that has manage_options, and check again for a command.";

pub fn check(facts: &Facts, access: &Access) -> Vec<Finding> {
    let (roles, default) = (&facts.roles, &access.default_role);
    let of_default = if roles.exists(default) {
        privileged_default(roles, default).map(|finding| choose_subscriber(facts, access, finding))
    } else {
        Some(missing_default(facts, access))
    };
    let others = roles.caps.keys().filter(|&role| role != "administrator");
    let powerful = others.clone().filter(|&role| role != default).filter_map(|role| privileged(facts, access, role));
    of_default.into_iter().chain(powerful).chain(others.filter_map(|role| unfiltered(facts, access, role))).collect()
}

fn missing_default(facts: &Facts, access: &Access) -> Finding {
    let (roles, default) = (&facts.roles, &access.default_role);
    let mut cause = format!("The default role \"{default}\" doesn't exist, so new users get no capabilities.");
    let meant = roles.misspelt_as(default);
    if let Some(meant) = meant {
        cause += &format!(" It is a misspelling of \"{meant}\".");
    }
    let finding = absence(roles, "default_role_missing", cause).role(default);
    // Whoever registers must not become an administrator by way of a remedy.
    let harmless = meant.filter(|meant| roles.powers(meant).is_empty());
    match (harmless, way_back(facts, default)) {
        _ if access.is_default_role_filtered || default == "administrator" => choose_subscriber(facts, access, finding),
        (_, Some(way)) => way.into_remedy_of(finding),
        (Some(meant), None) => {
            let command = Command::bare([call("set_default_role", &[meant])]);
            finding.remedy(format!("The command makes {meant} the default role."), [command])
        }
        (None, None) => choose_subscriber(facts, access, finding),
    }
}

fn privileged_default(roles: &Roles, default: &BString) -> Option<Finding> {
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

fn choose_subscriber(facts: &Facts, access: &Access, finding: Finding) -> Finding {
    let Facts { site, roles, .. } = facts;
    if access.is_default_role_filtered {
        return finding.remedy("A plugin filters default_role. Change it there.", []);
    }
    let role = "subscriber";
    let powers = roles.powers(role);
    let mut remedy = "The command makes subscriber the default role".to_owned();
    let mut calls = Vec::new();
    if !roles.exists(role) {
        match way_back(facts, &role.into()) {
            Some(Return::By(effect, adding)) => {
                remedy += &format!(", and {effect}");
                calls.push(adding);
            }
            Some(way @ Return::With(_)) => return way.into_remedy_of(finding),
            _ => return finding.remedy("Choose a role without such rights under Settings > General.", []),
        }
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

fn privileged(facts: &Facts, access: &Access, role: &BString) -> Option<Finding> {
    let powers = facts.roles.powers(role);
    if powers.is_empty() {
        return None;
    }
    let cause = format!("The role \"{role}\" has {}, so its users can manage the site or its users.", listed(&powers));
    let severity = if role == "subscriber" { Severity::Warning } else { Severity::Info };
    let finding = Finding::new("role_privileged", severity, cause);
    Some(revoking(facts, role, &powers, access.is_secure(), finding))
}

/// WordPress gives it to editors and administrators alone, and on a network to no role at all.
fn unfiltered(facts: &Facts, access: &Access, role: &BString) -> Option<Finding> {
    let severity = match role.as_slice() {
        _ if facts.site.id.is_some() || !facts.roles.grants(role, "unfiltered_html") => return None,
        b"subscriber" => Severity::Warning,
        _ if *role == access.default_role && role != "editor" => Severity::Warning,
        b"contributor" | b"author" => Severity::Info,
        _ => return None,
    };
    let cause = format!(
        "The role \"{role}\" has unfiltered_html, so its users can put scripts into comments and posts, \
         which take over the account of an administrator who sees them."
    );
    Some(revoking(facts, role, &["unfiltered_html"], true, Finding::new("role_unfiltered_html", severity, cause)))
}

fn revoking(facts: &Facts, role: &BString, caps: &[&str], is_safe: bool, finding: Finding) -> Finding {
    let finding = finding.role(role).users(&facts.members.holding(role).unwrap_or_default());
    if !facts.roles.is_row_deciding(role, caps) {
        finding.comes_from_code()
    } else if !is_safe {
        finding.remedy(WOULD_LOCK_OUT, [])
    } else {
        let command = Command::bare([call("revoke", &[&facts.site.roles_key, role, &caps.to_vec()])]);
        finding.remedy("If that is meant, do nothing. Otherwise the command takes this from the role.", [command])
    }
}
