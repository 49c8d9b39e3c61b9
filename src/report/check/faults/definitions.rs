//! Roles that are defined in a way that WordPress can't use as it was meant.

use crate::engine::{Array, Str, Value, name};
use crate::report::check::repairs::{self, IN_CODE};
use crate::report::check::report::{Finding, Report, Severity};
use crate::report::check::roles::{Roles, caps_of, text_of};
use crate::report::check::site::Site;
use crate::report::rescue::command::{self, Start, quote};

pub fn check(site: &Site, roles: &Roles, report: &mut Report) {
    for (role, fields) in roles.stored.iter() {
        if let Some(fault) = malformation(&fields.get()) {
            report.add(malformed(site, &text_of(role), fault));
        }
    }
    for role in roles.names() {
        let caps = roles.caps(&role);
        let stored = roles.stored.get(&role).map(|fields| caps_of(&fields)).unwrap_or_default();
        if has_list(&caps) {
            report.add(listed(site, &role, has_list(&stored)));
        }
        if has_zero(&caps) {
            report.add(numbered(site, &role, has_zero(&stored)));
        }
        if lacks_level(&caps) {
            report.add(without_level(site, &role, lacks_level(&stored)));
        }
    }
}

fn malformation(role: &Value) -> Option<&'static str> {
    let Some(fields) = role.as_array() else { return Some("is not an array") };
    match (fields.get(name!("name")), fields.get(name!("capabilities"))) {
        (_, None) => Some("has no capabilities entry"),
        (_, Some(caps)) if caps.as_array().is_none() => Some("has capabilities that are not an array"),
        (None, _) => Some("has no name"),
        (Some(name), _) => name.as_str().is_none().then_some("has a name that is not a string"),
    }
}

fn malformed(site: &Site, role: &Str, fault: &str) -> Finding {
    let edit = format!(
        "$role = &$roles[{name}]; if (!is_array($role)) $role = []; \
         if (!is_string($role[\"name\"] ?? null)) $role[\"name\"] = {name}; \
         if (!is_array($role[\"capabilities\"] ?? null)) $role[\"capabilities\"] = [];",
        name = quote(role)
    );
    let remedy =
        "The command gives the role what it lacks: a name, or an empty set of capabilities. Its users keep it.";
    Finding::new("role_malformed", Severity::Error, format!("The role \"{role}\" {fault}."))
        .role(role)
        .remedy(remedy, Some(repairs::edit_roles(site, &edit)))
}

fn is_name(value: &Value) -> bool {
    value.as_str().is_some() && !value.is_numeric()
}

pub fn has_list(caps: &Array) -> bool {
    caps.iter().any(|(key, cap)| key.as_bytes().is_none() && is_name(&cap.get()))
}

fn listed(site: &Site, role: &Str, is_stored: bool) -> Finding {
    let cause = format!("The role \"{role}\" has capabilities stored as a plain list, so they grant nothing.");
    let finding = Finding::new("capabilities_list", Severity::Warning, cause).role(role);
    if !is_stored {
        return finding.remedy(IN_CODE, None);
    }
    let edit = "foreach ($caps as $key => $cap) if (is_int($key) && is_string($cap) && !is_numeric($cap)) \
                { unset($caps[$key]); $caps += [$cap => true]; }";
    let remedy = "The command turns each into a key, as in array( 'read' => true ), so the role then grants them.";
    finding.remedy(remedy, Some(repairs::edit_caps(site, role, edit)))
}

fn has_zero(caps: &Array) -> bool {
    caps.get(0).is_some_and(|grant| !is_name(&grant))
}

fn numbered(site: &Site, role: &Str, is_stored: bool) -> Finding {
    let cause = format!(
        "The role \"{role}\" has a capability named 0. Code probably stored a list's positions in place of its \
         names, so the role may lack what it was meant to get."
    );
    let finding = Finding::new("capabilities_numbered", Severity::Warning, cause).role(role);
    if !is_stored {
        return finding.remedy(IN_CODE, None);
    }
    let edit = "for ($key = 0; array_key_exists($key, $caps); $key++) \
                if (!is_string($caps[$key]) || is_numeric($caps[$key])) unset($caps[$key]);";
    let remedy = "The command removes 0 and the numbers that follow it. Then grant what was meant, by name.";
    finding.remedy(remedy, Some(repairs::edit_caps(site, role, edit)))
}

/// WordPress takes a user's level from the names alone, whether they are granted or not.
fn lacks_level(caps: &Array) -> bool {
    let has_level = |level| caps.element(&Str::new(format!("level_{level}").as_bytes())).is_some();
    caps.has_truthy(name!("edit_posts")) && !(1..=10).any(has_level)
}

fn without_level(site: &Site, role: &Str, is_stored: bool) -> Finding {
    let cause = format!(
        "The role \"{role}\" can write posts but has no user level, so its users are missing from author lists \
         that ask for who=authors."
    );
    let finding = Finding::new("role_without_level", Severity::Info, cause).role(role);
    if !is_stored {
        return finding.remedy(IN_CODE, None);
    }
    let users = format!(
        "wp_suspend_cache_addition(true); foreach (get_users([\"role\" => [{}], \"fields\" => \"ID\"]) as $id) \
         (new WP_User($id))->update_user_level_from_caps();",
        quote(role)
    );
    let commands = [
        repairs::edit_caps(site, role, &repairs::grant(&[name!("level_1").clone()])),
        command::changing(site.id, Start::Full, &users),
    ];
    finding.remedy(
        "The first command grants level_1, as contributors have. The second updates the role's users.",
        commands,
    )
}
