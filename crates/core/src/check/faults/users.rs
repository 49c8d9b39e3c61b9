//! Users whose capability meta is damaged, is under another prefix, or names only roles that are gone.

use super::privileges::absence;
use crate::check::command::{Answer, Argument, Code, Command, call, digest};
use crate::check::facts::{Facts, Group, LONGEST_META, MOST_GROUPS, MOST_USERS, Members, Site, Users, is_managed};
use crate::check::finding::{Finding, Severity, listed};
use crate::check::roles::{Caps, Roles};
use bstr::BString;
use indexmap::{IndexMap, IndexSet};

pub fn check(site: &Site, roles: &Roles, members: &Members) -> Vec<Finding> {
    let known_caps: IndexSet<_> = roles.caps.values().flat_map(|caps| caps.0.keys()).collect();
    let mut found = Vec::new();
    let mut orphans = IndexMap::<&BString, Users>::new();
    for group in members.groups.iter().filter(|group| group.key == site.caps_key) {
        let meta = group.content.array();
        if meta.is_some_and(|meta| meta.0.keys().any(|name| roles.exists(name))) {
            continue;
        }
        if group.content.is_damaged() || meta.is_some_and(Caps::has_list_items) {
            found.push(damaged(site, roles, group));
        } else if let Some(role) = meta.and_then(|meta| lost_role(meta, &known_caps)) {
            let users = orphans.entry(role).or_insert(Users { count: 0, ..group.users });
            users.count += group.users.count;
            users.first = users.first.min(group.users.first);
        }
    }
    found.extend(orphans.into_iter().map(|(role, users)| orphaned(roles, role, users)));
    if !members.is_complete {
        found.push(incomplete());
    }
    found
}

/// The meta doesn't tell roles from own grants. A name that no role has as a capability is taken for a role.
fn lost_role<'a>(meta: &'a Caps, known_caps: &IndexSet<&BString>) -> Option<&'a BString> {
    meta.0.keys().find(|name| meta.grants(name) && !known_caps.contains(name))
}

/// The subject of a sentence, with its verb.
fn users_have(Users { count, first }: Users) -> String {
    if count == 1 { format!("User {first} has") } else { format!("{count} users, such as user {first}, have") }
}

/// A command that gives users the role `choice`, or else one that the operator names.
fn giving_role(choice: Option<&BString>, give: impl Fn(&dyn Argument) -> Code) -> Command {
    match choice {
        Some(role) => Command::with_plugins([give(role)]),
        None => Command::with_plugins([give(&Answer)]).asking_for("role"),
    }
}

fn damaged(site: &Site, roles: &Roles, group: &Group) -> Finding {
    let cause = format!(
        "{} no role, because the user meta {} is not a serialized array with roles as its keys. It starts with: {}",
        users_have(group.users),
        site.caps_key,
        group.text.to_string().chars().take(80).collect::<String>()
    );
    let choice = only_role_in(roles, &group.text);
    let remedy = match choice {
        Some(role) => format!("The command gives them the role \"{role}\", which the damaged text names."),
        None => "Put the role that they should have in place of <role>. The command gives it to them.".to_owned(),
    };
    let command =
        giving_role(choice, |role| call("replace_meta", &[&site.caps_key, &group.row, &digest(&group.text), role]));
    Finding::new("user_meta_damaged", Severity::Warning, cause)
        .remedy(remedy + " Capabilities that they had of their own must be granted again.", [command])
}

/// The role that a damaged text clearly names. None if the text holds a denial, or a name that is cut off.
fn only_role_in<'a>(roles: &'a Roles, text: &BString) -> Option<&'a BString> {
    let whole = text.to_string().replace('\\', "");
    if whole.contains("b:0") || whole.contains("false") {
        return None;
    }
    let named: Vec<_> =
        roles.caps.keys().filter(|&role| role == text || whole.contains(&format!("\"{role}\""))).collect();
    if let [only] = named[..] { Some(only) } else { None }
}

fn orphaned(roles: &Roles, lost: &BString, users: Users) -> Finding {
    let cause = format!("{} no role but \"{lost}\", which doesn't exist.", users_have(users));
    let subscriber = BString::from("subscriber");
    let is_harmless = roles.exists(&subscriber) && roles.powers(&subscriber).is_empty();
    let remedy = format!(
        "Add the role again, or reactivate the plugin that adds it, and they have it back. \
         Otherwise the command adds {} to these users, and takes nothing away.",
        if is_harmless { "subscriber" } else { "the role that you put in place of <role>" }
    );
    let command = giving_role(is_harmless.then_some(&subscriber), |role| call("add_role_beside", &[lost, role]));
    absence(roles, "user_role_missing", cause).role(lost).remedy(remedy, [command])
}

fn incomplete() -> Finding {
    let cause = format!(
        "Not every user was examined for damaged meta and missing roles. The check reads {MOST_USERS} users, \
         their {MOST_GROUPS} commonest sets of roles and grants, and none longer than {LONGEST_META} bytes."
    );
    Finding::new("check_incomplete", Severity::Info, cause)
        .remedy("If one user has the wrong access, ask fastroles_explain() about that user.", [])
}

pub fn stranded(Facts { site, members, stranded, access, .. }: &Facts) -> Option<Finding> {
    if stranded.is_empty() {
        return None;
    }
    let clauses = stranded
        .iter()
        .map(|found| format!("{} roles under the user meta key {}capabilities", users_have(found.users), found.prefix));
    let cause = format!(
        "{}, but none under {}, which this site reads. The table prefix was probably changed in a migration.",
        clauses.collect::<Vec<_>>().join("; "),
        site.caps_key
    );
    let severity = if is_managed(site, members, access.as_ref()) { Severity::Warning } else { Severity::Error };
    let finding = Finding::new("user_prefix_mismatch", severity, cause);
    let effect = "the command gives them those roles here. Users who already have roles here stay as they are.";
    let prefixes: Vec<_> = stranded.iter().map(|found| found.prefix.clone()).collect();
    if let [prefix] = &prefixes[..] {
        let command = Command::bare([call("carry_over", &[prefix, &site.prefix])]);
        return Some(finding.remedy(format!("If {prefix} was this site's prefix, {effect}"), [command]));
    }
    let remedy = format!("Put this site's former prefix ({}) in place of <prefix>, and {effect}", listed(&prefixes));
    let command = Command::bare([call("carry_over", &[&call("one_of", &[&prefixes, &Answer]), &site.prefix])]);
    Some(finding.remedy(remedy, [command.asking_for("prefix")]))
}
