//! Whether anyone can still administer the site.

use crate::check::command::{Answer, Command, call};
use crate::check::facts::{Access, Shape, Site, Stranded};
use crate::check::finding::{Finding, Severity, listed};
use crate::check::roles::{Caps, Roles};
use bstr::BString;

const ADMINISTRATOR: &str = "administrator";

/// What a new site's administrator has, besides the user levels and `OFTEN_WITHHELD`.
const EXPECTED: &str = "read manage_options edit_dashboard import export update_core upload_files \
    moderate_comments manage_categories \
    activate_plugins install_plugins update_plugins delete_plugins \
    switch_themes install_themes update_themes delete_themes edit_theme_options \
    list_users create_users edit_users promote_users remove_users delete_users \
    edit_posts edit_others_posts edit_published_posts edit_private_posts publish_posts read_private_posts \
    delete_posts delete_others_posts delete_published_posts delete_private_posts \
    edit_pages edit_others_pages edit_published_pages edit_private_pages publish_pages read_private_pages \
    delete_pages delete_others_pages delete_published_pages delete_private_pages";

/// Hardening takes these away, or nothing uses them any more.
const OFTEN_WITHHELD: &str = "edit_files edit_plugins edit_themes unfiltered_html unfiltered_upload manage_links";

pub fn check(site: &Site, roles: &Roles, access: &Access, stranded: &[Stranded]) -> Vec<Finding> {
    let mut found = Vec::new();
    if site.id.is_some() && !access.has_super_admin {
        found.push(no_super_admin(access));
    }
    if !access.has_manager && !access.has_super_admin {
        let Some(role) = roles.managers().min_by_key(|&role| role != ADMINISTRATOR) else {
            found.push(no_role(site, roles));
            return found;
        };
        // Otherwise another finding already explains why nobody has a role.
        if stranded.is_empty() {
            found.push(no_user(role));
        }
    }
    if let Some(caps) = roles.get(ADMINISTRATOR) {
        let all = EXPECTED.split(' ').chain(OFTEN_WITHHELD.split(' '));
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

fn no_role(site: &Site, roles: &Roles) -> Finding {
    let cause = "No role has manage_options, so no role can manage the site.";
    let finding = Finding::new("no_administrator", Severity::Error, cause);
    let is_stored = roles.stored.get(ADMINISTRATOR.as_bytes()).is_some_and(|role| role.whole != Shape::Null);
    if roles.is_supplied || (is_stored && !roles.is_row_deciding(ADMINISTRATOR, &["manage_options"])) {
        return finding.comes_from_code();
    }
    if !is_stored {
        let remedy = "The command adds the administrator role as a new site has it. Users who had it get it back.";
        return finding.remedy(remedy, [Command::bare([call("reset_core_role", &[&site.roles_key, &ADMINISTRATOR])])]);
    }
    let is_set = |cap| roles.get(ADMINISTRATOR).is_some_and(|caps| caps.is_set(cap));
    let lacking: Vec<_> = EXPECTED.split(' ').filter(|&cap| cap == "manage_options" || !is_set(cap)).collect();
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
    access.has_super_admin || caps.is_set(cap) || OFTEN_WITHHELD.split(' ').any(|withheld| withheld == cap)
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
