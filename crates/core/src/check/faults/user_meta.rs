//! Users whose capability meta is damaged, or gives them powers of their own.

use super::privileges::WOULD_LOCK_OUT;
use crate::check::command::{Answer, Argument, Command, call, digest};
use crate::check::facts::{Access, Facts, Group, Site};
use crate::check::finding::{Finding, Severity, listed};
use crate::check::meta::{self, Meta, Reading};
use crate::check::names::POWERS;
use crate::check::roles::{Caps, Roles};

pub fn check(Facts { site, roles, members, .. }: &Facts, access: &Access) -> Vec<Finding> {
    let judge = |group: &Group| match group.content.array() {
        _ if is_damaged(roles, group) => Some(damaged(site, roles, group)),
        Some(caps) => privileged(site, roles, access, group, caps),
        None => None,
    };
    members.own().filter_map(judge).collect()
}

pub fn is_damaged(roles: &Roles, group: &Group) -> bool {
    group.content.is_damaged() || group.content.array().is_some_and(|caps| caps.has_list_items() && !roles.any_in(caps))
}

/// The command that gives `meta` to all users of the group.
pub fn replacing(site: &Site, group: &Group, meta: &dyn Argument) -> Command {
    Command::with_plugins([call("replace_meta", &[&site.caps_key, &group.row, &digest(&group.text), meta])])
}

fn described(meta: &Meta) -> String {
    let name =
        |(name, is_granted): (_, &bool)| if *is_granted { format!("{name}") } else { format!("{name} (denied)") };
    if meta.is_empty() { "nothing".to_owned() } else { listed(&meta.iter().map(name).collect::<Vec<_>>()) }
}

fn damaged(site: &Site, roles: &Roles, group: &Group) -> Finding {
    let cause = format!(
        "{} no role, because the user meta {} is not a serialized array with roles as its keys. It starts with: {}",
        group.users.have(),
        site.caps_key,
        group.text.to_string().chars().take(80).collect::<String>()
    );
    let finding = Finding::new("user_meta_damaged", Severity::Warning, cause).users(&group.users);
    match meta::read(&group.text, roles) {
        Reading::Whole(meta, doubtful) => {
            let mut remedy = format!("The command mends the meta. It holds {}.", described(&meta));
            if !doubtful.is_empty() {
                remedy += &format!("\nSee whether these names have changed: {}.", listed(&doubtful));
            }
            finding.remedy(remedy, [replacing(site, group, &meta)])
        }
        Reading::WithoutRole(meta) => {
            let remedy = format!(
                "Their role is lost. Put the one that they should have in place of <role>. The command gives it to \
                 them, and keeps what else can be read: {}.",
                described(&meta)
            );
            finding.remedy(remedy, [replacing(site, group, &call("with_role", &[&Answer, &meta])).asking_for("role")])
        }
        Reading::Incomplete(meta) => {
            let remedy = format!(
                "No command can cure this: what is lost may be a denial. What can be read is {}. Restore the meta \
                 from a backup of the database, or choose a role in the user's profile.",
                described(&meta)
            );
            finding.remedy(remedy, [])
        }
    }
}

/// wp-admin shows a user's roles, and hardly what the user has besides.
fn privileged(site: &Site, roles: &Roles, access: &Access, group: &Group, caps: &Caps) -> Option<Finding> {
    // On a network only super admins get unfiltered HTML, whatever is stored.
    let risky = POWERS.all().chain(site.id.is_none().then_some("unfiltered_html"));
    let hidden: Vec<_> = risky.filter(|cap| caps.grants(cap) && !roles.allow_by_roles(caps, cap)).collect();
    if hidden.is_empty() {
        return None;
    }
    let cause = format!(
        "{} {} as a grant of their own, which no role gives them and the list of users doesn't show. \
         Attackers hide rights in this way.",
        group.users.have(),
        listed(&hidden)
    );
    let finding = Finding::new("user_privileged", Severity::Warning, cause).users(&group.users);
    if !access.is_secure() {
        return Some(finding.remedy(WOULD_LOCK_OUT, []));
    }
    let mut meta = caps.as_meta();
    meta.retain(|name, _| !hidden.iter().any(|cap| name == cap));
    let remedy = "If that is meant, give them a role that has it. Otherwise the command takes it away.";
    Some(finding.remedy(remedy, [replacing(site, group, &meta)]))
}
