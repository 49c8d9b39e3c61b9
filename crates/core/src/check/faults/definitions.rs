//! Roles that are defined in a way that WordPress can't use as it was meant.

use crate::check::command::{Command, call};
use crate::check::facts::{Facts, Shape, Site, StoredRole};
use crate::check::finding::{Finding, Severity, listed};
use crate::check::meta::{self, Reading};
use crate::check::names;
use crate::check::roles::Caps;
use bstr::BString;

pub fn check(facts: &Facts) -> Vec<Finding> {
    let Facts { site, roles, .. } = facts;
    let mut found: Vec<_> = roles.stored.iter().filter_map(|(name, role)| malformed(site, name, role)).collect();
    for (role, caps) in &roles.caps {
        let mut look_for = |has_fault: fn(&Caps) -> bool, describe: fn(&Site, &BString) -> Finding| {
            if has_fault(caps) {
                let finding = describe(site, role).role(role);
                let is_stored = roles.stored.get(role).is_some_and(|stored| has_fault(&stored.caps));
                found.push(if is_stored { finding } else { finding.comes_from_code() });
            }
        };
        look_for(Caps::has_list_items, plain_list);
        look_for(has_zero, numbered);
        look_for(lacks_level, without_level);
    }
    found.extend(without_read(facts));
    found
}

/// A role of the site's own may never have had `read`, so it counts only if the other roles have lost it too.
fn without_read(Facts { site, roles, members, .. }: &Facts) -> Option<Finding> {
    // Other findings are about the administrator, and about roles that are malformed.
    let others = || roles.caps.iter().filter(|(role, _)| *role != "administrator");
    let is_sound = |role: &BString| roles.stored.get(role).is_none_or(|role| role.capabilities == Shape::Sound);
    let lacks_it = |(role, caps): &(&BString, &Caps)| !caps.is_set("read") && !caps.has_list_items() && is_sound(role);
    let is_lost_by_all = others().all(|role| lacks_it(&role));
    // Its users may have it only once their meta is mended, and by then the other roles no longer tell.
    let is_meant = |role: &BString| {
        members
            .own()
            .any(|group| matches!(meta::read(&group.text, roles), Reading::Whole(meta, _) if meta.contains_key(role)))
    };
    let is_held = |role: &BString| members.holding(role).is_some() || is_meant(role);
    let counts = |role: &&BString| names::ROLES.has(role) || (is_lost_by_all && is_held(role));
    let lacking: Vec<_> = others().filter(lacks_it).map(|(role, _)| role).filter(counts).cloned().collect();

    // Sites take it from subscribers to keep them out of wp-admin.
    let severity = if lacking == ["subscriber"] { Severity::Info } else { Severity::Warning };
    let cause = format!("These roles lack read, so their users can't open wp-admin: {}.", listed(&lacking));
    let finding = Finding::new("role_without_read", severity, cause).role(lacking.first()?);
    if !lacking.iter().all(|role| roles.is_row_deciding(role, &["read"])) {
        return Some(finding.comes_from_code());
    }
    let command = Command::bare([call("grant_to_each", &[&site.roles_key, &lacking, &"read"])]);
    Some(finding.remedy("If that is meant, do nothing. Otherwise the command grants it.", [command]))
}

fn malformed(site: &Site, name: &BString, role: &StoredRole) -> Option<Finding> {
    let fault = match (role.whole, role.capabilities, role.name) {
        (Shape::Sound, Shape::Sound, Shape::Sound) => return None,
        (Shape::Sound, Shape::Sound, Shape::Absent) => "has no name",
        (Shape::Sound, Shape::Sound, _) => "has a name that is not a string",
        (Shape::Sound, Shape::Absent, _) => "has no capabilities entry",
        (Shape::Sound, _, _) => "has capabilities that are not an array",
        _ => "is not an array",
    };
    let finding = Finding::new("role_malformed", Severity::Error, format!("The role \"{name}\" {fault}.")).role(name);
    let remedy = match role.capabilities {
        Shape::Sound => "The command gives the role a name.",
        _ if names::ROLES.has(name) => {
            "The command gives the role the capabilities that can be read in it, or else those that it has on a new \
             site. Then what you or plugins had changed in it must be changed again."
        }
        _ => {
            "The command gives the role the capabilities that can be read in it, or else none, so that WordPress can \
             start. Its users keep it, but what is lost must be granted again."
        }
    };
    Some(finding.remedy(remedy, [Command::bare([call("complete_role", &[&site.roles_key, name])])]))
}

fn plain_list(site: &Site, role: &BString) -> Finding {
    let cause = format!("The role \"{role}\" has capabilities stored as a plain list, so they grant nothing.");
    let remedy = "The command turns each into a key, as in array( 'read' => true ), so the role then grants them.";
    let command = Command::bare([call("turn_list_into_keys", &[&site.roles_key, role])]);
    Finding::new("capabilities_list", Severity::Warning, cause).remedy(remedy, [command])
}

fn has_zero(caps: &Caps) -> bool {
    caps.get("0").is_some_and(|grant| !grant.is_list_item)
}

fn numbered(site: &Site, role: &BString) -> Finding {
    let cause = format!(
        "The role \"{role}\" has a capability named 0. Code probably stored a list's positions in place of its \
         names, so the role may lack what it was meant to get."
    );
    let remedy = "The command removes 0 and the numbers that follow it. Then grant what was meant, by name.";
    let command = Command::bare([call("remove_numbers", &[&site.roles_key, role])]);
    Finding::new("capabilities_numbered", Severity::Warning, cause).remedy(remedy, [command])
}

/// WordPress takes a user's level from the names alone, whether they are granted or not.
fn lacks_level(caps: &Caps) -> bool {
    caps.grants("edit_posts") && (1..=10).all(|level| caps.get(format!("level_{level}")).is_none())
}

fn without_level(site: &Site, role: &BString) -> Finding {
    let cause = format!(
        "The role \"{role}\" can write posts but has no user level, so its users are missing from author lists \
         that ask for who=authors."
    );
    let remedy = "The first command grants level_1, as contributors have. The second updates the role's users.";
    let commands = [
        Command::bare([call("grant", &[&site.roles_key, role, &vec!["level_1"]])]),
        Command::with_plugins([call("update_levels", &[role])]),
    ];
    Finding::new("role_without_level", Severity::Info, cause).remedy(remedy, commands)
}
