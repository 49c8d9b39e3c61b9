//! A roles option that is missing, damaged, overwritten, misplaced or hidden by the cache.

use super::absent::needed_from;
use super::rebuilding::{Rebuilt, all_roles, readable_roles, rebuild};
use crate::check::command::{Code, Command, call, digest};
use crate::check::facts::{Cache, Content, Facts, RolesRow, Site, Stored};
use crate::check::finding::{Finding, Severity, listed};
use crate::check::roles::Roles;

pub fn check(facts: &Facts) -> Vec<Finding> {
    let Facts { site, stored, roles, .. } = facts;
    let mut found = Vec::new();
    let is_readable = stored.row.content.array().is_some();
    if !is_readable {
        found.push(unreadable(site, stored, roles));
    } else if stored.cache != Cache::Agrees {
        found.push(stale_cache(site));
    }
    if is_readable && let Some(kept) = &stored.overwritten {
        found.push(overwritten(facts, kept));
    }
    for option in &stored.misplaced {
        found.push(if roles.are_in_place(stored) { left_over(facts, option) } else { displaced(site, stored, option) });
    }
    if is_readable && stored.row.name != site.roles_key {
        found.push(other_case(site, &stored.row));
    }
    found
}

fn unreadable(site: &Site, stored: &Stored, roles: &Roles) -> Finding {
    let finding = damage(site, &stored.row);
    let storing = |roles| [Command::bare(replace_row(site, stored, roles))];
    if let Some(Rebuilt { roles, summary }) = all_roles(&stored.row) {
        return finding.remedy(summary, storing(roles));
    }
    if !stored.misplaced.is_empty() {
        return finding.remedy("Follow the remedy for prefix_mismatch.", []);
    }
    // This comes before any command that empties the cache, which may have the last good copy.
    if stored.cache == Cache::StaleWithUsableRoles {
        let remedy =
            "The object cache still has roles, so the site works until it is emptied. The command stores them.";
        return finding.remedy(remedy, storing(call("cached_roles", &[&site.roles_key])));
    }
    let Rebuilt { roles: rebuilt, summary } = rebuild(site, stored, &stored.row);
    let mut remedy = format!("Restore the option from a backup of the database, if you have one. Otherwise: {summary}");
    if !stored.row.content.is_damaged() && !roles.is_complete {
        remedy += "\nIf a plugin supplies the roles in code, nothing is wrong. This check may have run without it.";
    }
    finding.remedy(remedy, storing(rebuilt))
}

fn damage(site: &Site, row: &RolesRow) -> Finding {
    let (code, offset, fault) = match row.content {
        Content::Undecodable(offset) => (
            "option_undecodable",
            Some(offset),
            format!(
                "can't be unserialized at byte {offset}, so this site has no roles. \
                 A cut-off import, or a search and replace that ignores string lengths, does this."
            ),
        ),
        Content::Other(what) => {
            ("option_undecodable", Some(0), format!("holds {what}, not a serialized array of roles."))
        }
        _ => ("option_missing", None, "is missing or empty, so this site has no roles.".to_owned()),
    };
    Finding { offset, ..Finding::new(code, Severity::Error, format!("The option {} {fault}", site.roles_key)) }
}

/// The calls that store `roles`, unless the row has changed since the check.
fn replace_row(site: &Site, stored: &Stored, roles: Code) -> Vec<Code> {
    vec![
        call("expect_row", &[&site.roles_key, &digest(&stored.row.text)]),
        call("replace_row", &[&site.roles_key, &roles]),
    ]
}

fn mismatch(site: &Site, option: &RolesRow, severity: Severity) -> Finding {
    let cause = format!(
        "Roles are stored as {}, but this site reads {}. The table prefix was probably changed in a migration.",
        option.name, site.roles_key
    );
    Finding::new("prefix_mismatch", severity, cause)
}

fn displaced(site: &Site, stored: &Stored, option: &RolesRow) -> Finding {
    let (mut remedy, command) = move_into_place(site, stored, option);
    if stored.misplaced.len() > 1 {
        remedy += "\nSeveral options hold roles. Run only the command for the one that this site used last.";
    }
    mismatch(site, option, Severity::Error).remedy(remedy, [command])
}

fn overwritten(facts: &Facts, kept: &RolesRow) -> Finding {
    let Facts { site, stored, roles, .. } = facts;
    let cause = format!(
        "The option {} was damaged, and a change to the roles then replaced it. The damaged text is kept as {}.",
        site.roles_key, kept.name
    );
    let (severity, (remedy, command)) = if roles.are_overwritten(stored) {
        (Severity::Error, move_into_place(site, stored, kept))
    } else {
        (Severity::Warning, set_aside(facts, kept))
    };
    Finding::new("option_overwritten", severity, cause).remedy(remedy, [command])
}

fn move_into_place(site: &Site, stored: &Stored, option: &RolesRow) -> (String, Command) {
    let mut remedy = format!("The command moves these roles to {}, and touches no user.", site.roles_key);
    let Rebuilt { mut roles, summary } = all_roles(option).unwrap_or_else(|| rebuild(site, stored, option));
    if option.content.is_damaged() {
        remedy += &format!("\nThey are damaged. {summary}");
    }
    if stored.row.content.array().is_some() {
        roles = call("filled_up", &[&roles, &call("stored_roles", &[&site.roles_key])]);
        remedy += "\nRoles that only the new option has are kept.";
    }
    let mut calls = replace_row(site, stored, roles);
    calls.push(call("set_aside", &[&option.name]));
    (remedy, Command::bare(calls))
}

fn left_over(facts: &Facts, option: &RolesRow) -> Finding {
    let (remedy, command) = set_aside(facts, option);
    mismatch(&facts.site, option, Severity::Warning).remedy(remedy, [command])
}

fn set_aside(facts: &Facts, option: &RolesRow) -> (String, Command) {
    let key = &facts.site.roles_key;
    let mut remedy = format!("The roles in {key} work. If they are the ones you want, the command ");
    let mut calls = Vec::new();
    let needed = needed_from(facts, option);
    if !needed.is_empty() {
        remedy += &format!("adds those that users hold and only the other option has ({}), ", listed(&needed));
        calls.push(call("add_roles", &[key, &call("only", &[&readable_roles(option), &needed])]));
    }
    calls.push(call("set_aside", &[&option.name]));
    (format!("{remedy}sets {} aside under another name, and deletes nothing.", option.name), Command::bare(calls))
}

fn other_case(site: &Site, row: &RolesRow) -> Finding {
    let cause = format!(
        "Roles are stored as {}, but this site reads {}. That works only because the database ignores case.",
        row.name, site.roles_key
    );
    let command = Command::bare([call("rename_option", &[&row.name, &site.roles_key])]);
    Finding::new("prefix_mismatch", Severity::Warning, cause).remedy("The command renames the option.", [command])
}

fn stale_cache(site: &Site) -> Finding {
    let cause = format!(
        "The object cache has other roles than the option {}, so the site doesn't use the stored ones. \
         Changing the database directly does this.",
        site.roles_key
    );
    let remedy =
        "Check again, in case the roles changed just now. If this stays, the command empties the object cache.";
    Finding::new("cache_stale", Severity::Warning, cause).remedy(remedy, [Command::bare([call("wp_cache_flush", &[])])])
}
