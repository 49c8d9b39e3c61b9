//! Users whose capability meta is damaged, or names only roles that are gone.

use super::definitions::has_list;
use super::privileges::absence;
use crate::engine::{Array, Result, Str, name};
use crate::report::check::members::{Group, LONGEST_META, MOST_GROUPS, MOST_USERS, Members, users_have};
use crate::report::check::repairs;
use crate::report::check::report::{Finding, Report, Severity};
use crate::report::check::roles::{Roles, text_of};
use crate::report::check::site::Site;
use crate::report::rescue::command::{self, FLUSH, Start, asking_for, quote, stop_if};
use indexmap::IndexMap;

pub fn check(site: &Site, roles: &Roles, members: &Members, report: &mut Report) -> Result<()> {
    let known_caps = known_caps(roles);
    let mut orphans = IndexMap::<Vec<u8>, (i64, i64)>::new();
    for group in members.groups.iter().filter(|group| group.key.is_same(&site.caps_key)) {
        let meta = group.content.array().cloned().unwrap_or_default();
        if meta.iter().any(|(name, _)| roles.exists(&text_of(name))) {
            continue;
        }
        if group.content.is_damaged() || has_list(&meta) {
            report.add(damaged(site, roles, group)?);
        } else if let Some(role) = lost_role(&meta, &known_caps) {
            let (count, first) = orphans.entry(role.bytes().to_vec()).or_insert((0, group.first_user));
            (*count, *first) = (*count + group.count, group.first_user.min(*first));
        }
    }
    for (role, (count, first)) in orphans {
        report.add(orphaned(site, roles, &Str::new(&role), &users_have(count, first)));
    }
    if !members.is_complete {
        report.add(incomplete());
    }
    Ok(())
}

fn known_caps(roles: &Roles) -> Array {
    let mut known = Array::new();
    roles.names().for_each(|role| roles.caps(&role).iter().for_each(|(cap, _)| known.set(cap, true)));
    known
}

/// The meta doesn't tell roles from own grants. A name that no role has as a capability is taken for a role.
fn lost_role(meta: &Array, known_caps: &Array) -> Option<Str> {
    meta.iter().find(|(name, grant)| grant.is_truthy() && !known_caps.has(*name)).map(|(name, _)| text_of(name))
}

/// A command that gives users `$role`, which is `choice`, or else for the operator to name.
fn giving_role(site: &Site, choice: Option<&Str>, code: &str) -> String {
    let code = format!(
        "$role = {}; {} {FLUSH} wp_suspend_cache_addition(true); {code}",
        choice.map_or("$argv[1]".to_owned(), quote),
        stop_if("!get_role($role)", "There is no such role.")
    );
    let command = command::changing(site.id, Start::Full, &code);
    if choice.is_some() { command } else { asking_for("role", &command) }
}

fn damaged(site: &Site, roles: &Roles, group: &Group) -> Result<Finding> {
    let cause = format!(
        "{} no role, because the user meta {} is not a serialized array with roles as its keys. It starts with: {}",
        users_have(group.count, group.first_user),
        site.caps_key,
        group.text.to_string().chars().take(80).collect::<String>()
    );
    let choice = only_role_in(roles, &group.text);
    let remedy = match &choice {
        Some(role) => format!("The command gives them the role \"{role}\", which the damaged text names."),
        None => "Put the role that they should have in place of <role>. The command gives it to them.".to_owned(),
    };
    // The database compares without case, so the digest decides.
    let code = format!(
        "foreach ($wpdb->get_results($wpdb->prepare(\"SELECT user_id, meta_value FROM $wpdb->usermeta \
         WHERE meta_key = %s \
         AND meta_value = (SELECT meta_value FROM $wpdb->usermeta WHERE umeta_id = {})\", {key})) as $row) \
         if (md5($row->meta_value) === {}) {{ \
         $wpdb->insert($wpdb->usermeta, [\"meta_key\" => {}] + (array) $row) or exit(1); \
         update_user_meta($row->user_id, {key}, [$role => true]); \
         (new WP_User($row->user_id))->update_user_level_from_caps(); }}",
        group.row,
        repairs::digest(&group.text)?,
        quote(&Str::concat(&[site.caps_key.bytes(), b"_before_repair"])),
        key = quote(&site.caps_key),
    );
    let remedy = remedy + " Capabilities that they had of their own must be granted again.";
    let command = giving_role(site, choice.as_ref(), &code);
    Ok(Finding::new("user_meta_damaged", Severity::Warning, cause).remedy(&remedy, Some(command)))
}

/// The role that a damaged text clearly names. None if the text holds a denial, or a name that is cut off.
fn only_role_in(roles: &Roles, text: &Str) -> Option<Str> {
    let whole = text.to_string().replace('\\', "");
    if whole.contains("b:0") || whole.contains("false") {
        return None;
    }
    let mut named = roles.names().filter(|role| role.is_same(text) || whole.contains(&format!("\"{role}\"")));
    named.next().filter(|_| named.next().is_none())
}

fn orphaned(site: &Site, roles: &Roles, role: &Str, who: &str) -> Finding {
    let cause = format!("{who} no role but \"{role}\", which doesn't exist.");
    let choice = Some(name!("subscriber")).filter(|role| roles.exists(role) && roles.powers(role).is_empty());
    let remedy = format!(
        "Add the role again, or reactivate the plugin that adds it, and they have it back. \
         Otherwise the command adds {} to these users, and takes nothing away.",
        if choice.is_some() { "subscriber" } else { "the role that you put in place of <role>" }
    );
    let code = format!(
        "foreach (get_users([\"role\" => [{lost}], \"fields\" => \"ID\"]) as $id) {{ $user = new WP_User($id); \
         if (!$user->roles && !empty($user->caps[{lost}])) $user->add_role($role); }}",
        lost = quote(role)
    );
    absence(roles, "user_role_missing", cause).role(role).remedy(&remedy, Some(giving_role(site, choice, &code)))
}

fn incomplete() -> Finding {
    let cause = format!(
        "Not every user was examined for damaged meta and missing roles. The check reads {MOST_USERS} users, \
         their {MOST_GROUPS} commonest sets of roles and grants, and none longer than {LONGEST_META} bytes."
    );
    Finding::new("check_incomplete", Severity::Info, cause)
        .remedy("If one user has the wrong access, ask fastroles_explain() about that user.", None)
}
