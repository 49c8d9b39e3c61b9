//! The site under examination: its names, and reading its database.

use crate::engine::{Array, Function, Result, Str, Value, error, global, name};
use crate::wordpress::api::{hooks, site, wpdb};

pub struct Site {
    /// None outside a network.
    pub id: Option<i64>,
    pub prefix: Str,
    /// The name of the roles option.
    pub roles_key: Str,
    /// The user meta key of roles and capabilities.
    pub caps_key: Str,
}

impl Site {
    pub fn current() -> Result<Self> {
        if wpdb::options_table().is_none() || Function::find(name!("get_option")).is_none() {
            return Err(error(&["fastroles_check() needs WordPress to be loaded"]));
        }
        let id = if site::is_multisite()? { Some(site::current_id()?.to_int()?) } else { None };
        let prefix = site::prefixed(&global(name!("wpdb")), None, "")?;
        let key = |suffix: &[u8]| Str::concat(&[prefix.bytes(), suffix]);
        Ok(Self { id, roles_key: key(b"user_roles"), caps_key: key(b"capabilities"), prefix })
    }
}

/// Whether a plugin filters the option, so that its row may not be what counts.
pub fn is_filtered(option: &Str) -> bool {
    let is_heard = |hook: &Str| {
        let is_ours = |id: Option<&[u8]>| id.is_some_and(|id| id.starts_with(b"_fastroles_"));
        hooks::callbacks(hook).values().any(|entries| entries.to_array().iter().any(|(id, _)| !is_ours(id.as_bytes())))
    };
    let own_hooks = ["pre_option_", "default_option_", "option_"];
    is_heard(name!("pre_option"))
        || own_hooks.iter().any(|start| is_heard(&Str::concat(&[start.as_bytes(), option.bytes()])))
}

/// The name of one of `$wpdb`'s tables.
pub fn table(name: &Str) -> String {
    wpdb::field(name).and_then(Value::into_str).map(|table| table.to_string()).unwrap_or_default()
}

/// A row of a result.
pub struct Row(Array);

impl Row {
    pub fn text(&self, column: i64) -> Option<Str> {
        self.0.get(column)?.into_str()
    }

    pub fn number(&self, column: i64) -> i64 {
        self.0.get(column).and_then(|number| number.to_int().ok()).unwrap_or(0)
    }
}

/// Throws if the database refuses. `template` has a `%s` or a `%d` for each argument.
pub fn select(template: &str, arguments: &[&Value]) -> Result<Vec<Row>> {
    let rows = try_select(template, arguments)?;
    match wpdb::last_error() {
        Some(fault) => Err(error(&["fastroles_check() can't read the database: ", &fault.to_string()])),
        None => Ok(rows),
    }
}

/// Gives no rows if the database refuses.
pub fn try_select(template: &str, arguments: &[&Value]) -> Result<Vec<Row>> {
    let arguments: Array = arguments.iter().map(|&argument| argument.clone()).collect();
    let statement = global(name!("wpdb")).call_method(name!("prepare"), &[&template.into(), &arguments])?;
    let rows = wpdb::quietly(name!("get_results"), &statement)?.to_array();
    Ok(rows.values().map(|row| Row(row.to_array().values().collect())).collect())
}

/// An option's name as the row spells it, and its value.
pub fn option_row(name: &Str) -> Result<Option<(Str, Str)>> {
    let options = table(name!("options"));
    let rows =
        select(&format!("SELECT option_name, option_value FROM {options} WHERE option_name = %s LIMIT 1"), &[name])?;
    Ok(rows.first().and_then(|row| row.text(0).zip(row.text(1))))
}
