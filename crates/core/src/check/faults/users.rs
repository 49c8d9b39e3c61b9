//! Users whose roles are gone, are misspelt, or are under another prefix.

use super::absent::{absence, way_back};
use super::user_meta::{is_damaged, replacing};
use crate::check::command::{Answer, Command, call};
use crate::check::facts::{Facts, Group, LONGEST_META, MOST_GROUPS, MOST_USERS, Users, is_managed};
use crate::check::finding::{Finding, Severity, listed};
use crate::check::roles::{Caps, Roles};
use crate::check::{meta, names};
use bstr::BString;
use indexmap::{IndexMap, IndexSet};

/// The first words of most capabilities, and of hardly any role.
const VERBS: [&str; 14] = [
    "access", "add", "assign", "can", "create", "delete", "edit", "export", "import", "manage", "publish", "read",
    "upload", "view",
];

/// What is wrong with a name in users' meta.
#[derive(PartialEq, Eq, Hash)]
enum Fault<'a> {
    Gone(&'a BString),
    Misspelt {
        name: &'a BString,
        role: &'a BString,
        is_only_role: bool,
    },
    /// The meta doesn't tell roles from own grants, so each of these may be either.
    Unknown(Vec<&'a BString>),
}

pub fn check(facts: &Facts) -> Vec<Finding> {
    let Facts { roles, members, .. } = facts;
    let known_caps: IndexSet<_> = roles.caps.values().flat_map(|caps| caps.0.keys()).collect();
    let metas = members.own().filter(|group| !is_damaged(roles, group));
    let metas: Vec<_> = metas.filter_map(|group| Some((group, group.content.array()?))).collect();
    let role_like = |meta| -> Vec<_> { unknown_in(meta, &known_caps).filter(|name| !starts_with_verb(name)).collect() };
    // Where a user has no role and one such name, that was the role.
    let orphans = metas.iter().filter(|(_, meta)| !roles.any_in(meta)).map(|(_, meta)| role_like(meta));
    let sole_names: IndexSet<_> = orphans.filter(|names| names.len() == 1).flatten().collect();
    let former_roles = facts.stored.former_roles();

    let mut groups_by_fault = IndexMap::<Fault, Vec<&Group>>::new();
    for &(group, meta) in &metas {
        let mut faults = certain_faults(roles, &former_roles, meta);
        if !roles.any_in(meta) {
            let is_told = |name: &BString| {
                faults
                    .iter()
                    .any(|fault| matches!(fault, Fault::Gone(own) | Fault::Misspelt { name: own, .. } if *own == name))
            };
            let (gone, mut unsure): (Vec<_>, Vec<_>) =
                role_like(meta).into_iter().filter(|name| !is_told(name)).partition(|name| sole_names.contains(name));
            faults.extend(gone.into_iter().map(Fault::Gone));
            if faults.is_empty() && unsure.is_empty() {
                unsure.extend(unknown_in(meta, &known_caps));
            }
            faults.extend((!unsure.is_empty()).then_some(Fault::Unknown(unsure)));
        }
        faults.into_iter().for_each(|fault| groups_by_fault.entry(fault).or_default().push(group));
    }
    let found = groups_by_fault.into_iter().map(|(fault, groups)| describe(facts, fault, &groups));
    found.chain((!members.is_complete).then(incomplete)).collect()
}

fn unknown_in<'a>(meta: &'a Caps, known_caps: &IndexSet<&BString>) -> impl Iterator<Item = &'a BString> {
    meta.0.keys().filter(|name| meta.grants(name) && !known_caps.contains(name) && !names::has_rule(name))
}

fn starts_with_verb(name: &[u8]) -> bool {
    name.split(|byte| *byte == b'_').take(2).any(|word| VERBS.iter().any(|verb| verb.as_bytes() == word))
}

/// The names that are known to stand for roles.
fn certain_faults<'a>(roles: &'a Roles, former_roles: &IndexSet<BString>, meta: &'a Caps) -> Vec<Fault<'a>> {
    let judge = |name: &'a BString| {
        if names::ROLES.has(name) || former_roles.contains(name) {
            return Some(Fault::Gone(name));
        }
        let role = roles.misspelt_as(name).filter(|role| meta.grants(name) && meta.get(role).is_none())?;
        Some(Fault::Misspelt { name, role, is_only_role: !roles.any_in(meta) })
    };
    meta.0.keys().filter(|name| !roles.exists(name)).filter_map(judge).collect()
}

fn describe(facts: &Facts, fault: Fault, groups: &[&Group]) -> Finding {
    let Facts { site, roles, .. } = facts;
    let mut users = Users::default();
    groups.iter().for_each(|group| users.add(&group.users));
    let finding =
        |cause: String| absence(roles, "user_role_missing", format!("{} {cause}", users.have())).users(&users);
    let incurable = "No command can cure this, since nothing here tells what the role allowed. Reactivate the plugin \
                     that adds it, or restore it from a backup, and they have it back. Otherwise choose another role \
                     for them under Users.";
    match fault {
        Fault::Gone(role) => {
            let whose = if names::ROLES.has(role) { "is one of WordPress's own and " } else { "" };
            let mut finding =
                finding(format!("the role \"{role}\", which {whose}doesn't exist on this site.")).role(role);
            if roles.is_stub() && names::ROLES.has(role) {
                finding.severity = Severity::Error;
                finding.cause += " Nor do the others, as when a plugin has made a new option in place of a lost one.";
            }
            match way_back(facts, role) {
                Some(way) => way.into_remedy_of(finding),
                None => finding.remedy(incurable, []),
            }
        }
        Fault::Misspelt { name, role, is_only_role: true } => {
            let respelt =
                |group: &Group| meta::respelt(group.content.array().map(Caps::as_meta).unwrap_or_default(), roles);
            let commands = groups.iter().take(20).map(|group| replacing(site, group, &respelt(group)));
            let warning = if roles.powers(role).is_empty() { "" } else { " That role can manage the site." };
            finding(format!("no role but \"{name}\", which is a misspelling of \"{role}\"."))
                .role(name)
                .remedy(format!("The command gives them \"{role}\" in its place.{warning}"), commands)
        }
        // wp-admin leaves such a name in the meta when somebody chooses another role.
        Fault::Misspelt { name, role, is_only_role: false } => Finding {
            severity: Severity::Info,
            ..finding(format!("a role that works, and also \"{name}\", which is a misspelling of \"{role}\"."))
                .role(name)
                .remedy(format!("If they should have \"{role}\" too, add it to them."), [])
        },
        Fault::Unknown(names) => {
            let quoted: Vec<_> = names.iter().map(|name| format!("\"{name}\"")).collect();
            let names = listed(&quoted);
            finding(format!("no role. Their meta holds {names}: each a deleted role or a capability of their own."))
                .remedy(incurable, [])
        }
    }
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
        .map(|found| format!("{} roles under the user meta key {}capabilities", found.users.have(), found.prefix));
    let cause = format!(
        "{}, but none under {}, which this site reads. The table prefix was probably changed in a migration.",
        clauses.collect::<Vec<_>>().join("; "),
        site.caps_key
    );
    let is_doubtful = stranded.iter().all(|found| found.is_doubtful);
    let own_users: i64 = members.own().map(|group| group.users.count).sum();
    let severity = match is_managed(members, access.as_ref()) {
        false => Severity::Error,
        true if is_doubtful && stranded.iter().all(|found| found.users.count < own_users) => Severity::Info,
        true => Severity::Warning,
    };
    let finding = Finding::new("user_prefix_mismatch", severity, cause);
    let finding = stranded.iter().fold(finding, |finding, found| finding.users(&found.users));
    let effect = "the command gives them those roles here. Users who already have roles here stay as they are.";
    let prefixes: Vec<_> = stranded.iter().map(|found| found.prefix.clone()).collect();
    if let ([prefix], false) = (&prefixes[..], is_doubtful) {
        let command = Command::bare([call("carry_over", &[prefix, &site.prefix])]);
        return Some(finding.remedy(format!("If {prefix} was this site's prefix, {effect}"), [command]));
    }
    let mut remedy =
        format!("Put this site's former prefix ({}) in place of <prefix>, and {effect}", listed(&prefixes));
    if is_doubtful {
        remedy += "\nThis site may have been part of a network. Never name another site's prefix: its administrators \
                   would become this one's.";
    }
    let command = Command::bare([call("carry_over", &[&call("one_of", &[&prefixes, &Answer]), &site.prefix])]);
    Some(finding.remedy(remedy, [command.asking_for("prefix")]))
}
