//! `fastroles_check()`: examines the current site's roles as the database has them.

use super::findings::Finding;
use crate::engine::{Array, Function, Key, Result, Str, Value, error, global, name, unserialize_data};
use crate::roleset;
use crate::wordpress::{site, wpdb};

struct Report {
    key: Str,
    findings: Array,
}

impl Report {
    fn add(&mut self, finding: Finding) {
        self.findings.push(finding.describe(&self.key));
    }
}

pub fn check() -> Result<Array> {
    let table = wpdb::options_table().filter(|_| Function::find(name!("get_option")).is_some());
    let table = table.ok_or_else(|| error(&["fastroles_check() needs WordPress to be loaded"]))?;
    wpdb::keeping_results(|| {
        let mut report =
            Report { key: site::prefixed(&global(name!("wpdb")), None, "user_roles")?, findings: Array::new() };
        let roles = decode(read(wpdb::stored_option(&table, &report.key, ""))?, &mut report)?;
        for found in other_role_options(&table, &report.key)?.values() {
            report.add(Finding::OtherPrefix { found: &found.to_str()?, is_fatal: roles.is_none() });
        }
        if let Some(roles) = roles {
            roles.iter().for_each(|(name, role)| check_role(&name.to_value(), &role.get(), &mut report));
            check_default(&roles, read(wpdb::stored_option(&table, name!("default_role"), ""))?, &mut report);
            if !roles.values().any(|role| has_cap(&role, name!("manage_options"))) {
                report.add(Finding::NoAdministrator);
            }
        }
        Ok(report.findings)
    })
}

fn read<T>(outcome: Result<T>) -> Result<T> {
    let value = outcome?;
    match wpdb::last_error() {
        Some(fault) => Err(error(&["fastroles_check() can't read the database: ", &fault.to_string()])),
        None => Ok(value),
    }
}

fn decode(stored: Option<Str>, report: &mut Report) -> Result<Option<Array>> {
    let bytes = stored.as_ref().map_or(&[][..], Str::bytes);
    let text = roleset::trim(bytes);
    let start = bytes.iter().position(|byte| text.first() == Some(byte)).unwrap_or(0);
    let finding = match unserialize_data(&Str::new(text), None)? {
        _ if text.is_empty() => Finding::Missing,
        Err(_) if matches!(text[0], b'{' | b'[') => Finding::NotRoles("JSON"),
        Err(offset) => Finding::Undecodable(start + offset),
        // WordPress doesn't try a text that ends in anything else.
        Ok(_) if !matches!(text[text.len() - 1], b'}' | b';') => Finding::Undecodable(start + text.len() - 1),
        Ok(value) => match value.as_array() {
            Some(roles) if roles.is_empty() => Finding::Missing,
            Some(roles) => return Ok(Some(roles.clone())),
            None if value.as_str().is_some_and(|inner| inner.bytes().starts_with(b"a:")) => {
                Finding::NotRoles("a value that was serialized twice")
            }
            None => Finding::NotRoles(if value.as_object().is_some() { "an object" } else { "a single value" }),
        },
    };
    report.add(finding);
    Ok(None)
}

/// The names of other options that look like a role set under another table prefix.
fn other_role_options(table: &Str, key: &Str) -> Result<Array> {
    let template = Str::concat(&[
        b"SELECT option_name FROM ",
        table.bytes(),
        b" WHERE option_name LIKE %s AND option_name != %s AND option_value LIKE %s ORDER BY option_name LIMIT 10",
    ]);
    let arguments: [&Value; 4] = [&template, name!("%user\\_roles"), key, name!("a:%\"capabilities\";%")];
    let statement = global(name!("wpdb")).call_method(name!("prepare"), &arguments)?;
    Ok(read(wpdb::quietly(name!("get_col"), &statement))?.to_array())
}

fn check_role(name: &Value, role: &Value, report: &mut Report) {
    let Some(fields) = role.as_array() else {
        return report.add(Finding::Malformed { role: name, fault: "is not an array" });
    };
    let capabilities = fields.get(name!("capabilities"));
    let fault = match (fields.get(name!("name")), &capabilities) {
        (_, None) => Some("has no capabilities entry"),
        (_, Some(capabilities)) if capabilities.as_array().is_none() => Some("has capabilities that are not an array"),
        (None, _) => Some("has no name"),
        (Some(name), _) => name.as_str().is_none().then_some("has a name that is not a string"),
    };
    if let Some(fault) = fault {
        report.add(Finding::Malformed { role: name, fault });
    }
    let is_listed = |caps: &Array| {
        caps.iter()
            .any(|(key, cap)| key.as_bytes().is_none() && cap.get().as_str().is_some_and(|cap| !cap.is_numeric()))
    };
    if capabilities.as_ref().and_then(Value::as_array).is_some_and(is_listed) {
        report.add(Finding::CapabilitiesList { role: name });
    }
}

fn check_default(roles: &Array, default: Option<Str>, report: &mut Report) {
    let default = default.unwrap_or_else(|| name!("").clone());
    let Some(role) = roles.get(Key::from(&default)) else {
        return report.add(Finding::DefaultMissing { role: &default });
    };
    let powers = [
        name!("manage_options"),
        name!("install_plugins"),
        name!("activate_plugins"),
        name!("edit_plugins"),
        name!("install_themes"),
        name!("edit_themes"),
        name!("promote_users"),
        name!("edit_users"),
    ];
    if let Some(cap) = powers.into_iter().find(|cap| has_cap(&role, cap)) {
        report.add(Finding::DefaultPrivileged { role: &default, cap });
    }
}

fn has_cap(role: &Value, cap: &Str) -> bool {
    role.as_array().and_then(|role| role.get(name!("capabilities"))).is_some_and(|caps| caps.to_array().has_truthy(cap))
}
