//! Roles that can do more than is likely meant, and the role that new users get.

use super::access::Administration;
use crate::engine::{Result, Str, Value, name};
use crate::report::check::repairs::{self, IN_CODE};
use crate::report::check::report::{Finding, Report, Severity, listed};
use crate::report::check::roles::Roles;
use crate::report::check::site::{self, Site};
use crate::report::rescue::command::{self, FLUSH, Start};
use crate::wordpress::api::hooks;

const WOULD_LOCK_OUT: &str = "Taking that away now could leave nobody to manage the site. First give a user an \
                              administrator role that has manage_options, and check again for a command.";

pub fn check(site: &Site, roles: &Roles, administration: &Administration, report: &mut Report) -> Result<()> {
    let stored = site::option_row(name!("default_role"))?.map_or_else(|| Str::new(b""), |(_, role)| role);
    let default = filtered_default(&stored)?;
    if let Some(finding) = default_fault(roles, &default) {
        report.add(match default.is_same(&stored) {
            true => with_default_remedy(site, roles, administration, finding.role(&default)),
            false => finding.role(&default).remedy("A plugin filters default_role. Change it there.", None),
        });
    }
    for role in roles.names().filter(|role| !role.is_text("administrator") && !role.is_same(&default)) {
        let powers = roles.powers(&role);
        if !powers.is_empty() {
            report.add(privileged(site, roles, administration, &role, &powers));
        }
    }
    Ok(())
}

/// Not through `get_option()`, which would wake an object in the row.
fn filtered_default(stored: &Str) -> Result<Str> {
    let (option, unset) = (name!("default_role"), &Value::from(false));
    if !site::is_filtered(option) {
        return Ok(stored.clone());
    }
    let early = hooks::apply_filters(name!("pre_option_default_role"), [unset, option, unset])?;
    let mut role = hooks::apply_filters(name!("pre_option"), [&early, option, unset])?;
    if role.is_false() {
        role = hooks::apply_filters(name!("option_default_role"), [stored, option])?;
    }
    Ok(role.into_str().unwrap_or_else(|| stored.clone()))
}

fn default_fault(roles: &Roles, default: &Str) -> Option<Finding> {
    if !roles.exists(default) {
        let cause = format!("The default role \"{default}\" doesn't exist, so new users get no capabilities.");
        return Some(absence(roles, "default_role_missing", cause));
    }
    let powers = Some(roles.powers(default)).filter(|powers| !powers.is_empty())?;
    let cause = format!(
        "The default role \"{default}\" has {}, so anyone who registers can manage the site. \
         Attackers set this, so review the users who registered lately.",
        listed(powers)
    );
    Some(Finding::new("default_role_privileged", Severity::Error, cause))
}

/// A finding about a role that doesn't exist, which is only certain once plugins have run.
pub fn absence(roles: &Roles, code: &'static str, cause: String) -> Finding {
    match roles.is_complete {
        true => Finding::new(code, Severity::Warning, cause),
        false => {
            Finding::new(code, Severity::Info, cause + " But a plugin may add it, and this check ran without them.")
        }
    }
}

fn with_default_remedy(site: &Site, roles: &Roles, administration: &Administration, finding: Finding) -> Finding {
    // Not update_option(), which needs the roles loaded to accept this option.
    let row = r#"["option_name" => "default_role", "option_value" => "subscriber"]"#;
    let choose = format!("$EZSQL_ERROR or $wpdb->replace($wpdb->options, {row}); {FLUSH}");
    let subscriber = name!("subscriber");
    let powers = roles.powers(subscriber);
    let (also, command) = if !roles.exists(subscriber) {
        if roles.is_supplied {
            return finding.remedy("Choose a role without such rights under Settings > General.", None);
        }
        let add = format!("{} $roles += [\"subscriber\" => $defaults[\"subscriber\"]];", repairs::load_defaults(site));
        (
            ", and adds that role as a new site has it".to_owned(),
            repairs::edit_roles_then(site, &add, &format!(" {choose}")),
        )
    } else if powers.is_empty() {
        (String::new(), command::changing(site.id, Start::Bare, &choose))
    } else if !roles.is_row_deciding(subscriber, &powers) {
        return finding.remedy(IN_CODE, None);
    } else if !administration.is_secure() {
        return finding.remedy(WOULD_LOCK_OUT, None);
    } else {
        let strip = format!("{} {}", repairs::take_caps(subscriber), repairs::revoke(&powers));
        (
            format!(", and takes {} from it", listed(&powers)),
            repairs::edit_roles_then(site, &strip, &format!(" {choose}")),
        )
    };
    finding.remedy(&format!("The command makes subscriber the default role{also}."), Some(command))
}

fn privileged(site: &Site, roles: &Roles, administration: &Administration, role: &Str, powers: &[Str]) -> Finding {
    let cause = format!("The role \"{role}\" has {}, so its users can manage the site or its users.", listed(powers));
    let severity = if role.is_text("subscriber") { Severity::Warning } else { Severity::Info };
    let finding = Finding::new("role_privileged", severity, cause).role(role);
    if !roles.is_row_deciding(role, powers) {
        finding.remedy(IN_CODE, None)
    } else if !administration.is_secure() {
        finding.remedy(WOULD_LOCK_OUT, None)
    } else {
        let command = repairs::edit_caps(site, role, &repairs::revoke(powers));
        finding.remedy("If that is meant, do nothing. Otherwise the command takes these from the role.", Some(command))
    }
}
