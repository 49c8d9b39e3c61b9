//! Reading the site's database.

use crate::engine::{Array, Result, Str, Value, error, global, name};
use crate::wordpress::api::wpdb;
use bstr::BString;

/// The name of one of `$wpdb`'s tables.
pub fn table(name: &Str) -> String {
    wpdb::field(name).and_then(Value::into_str).map(|table| table.to_string()).unwrap_or_default()
}

/// A row of a result.
pub struct Row(Array);

impl Row {
    pub fn text(&self, column: i64) -> Option<BString> {
        Some(self.0.get(column)?.as_str()?.bytes().into())
    }

    pub fn number(&self, column: i64) -> i64 {
        self.0.get(column).and_then(|number| number.to_int().ok()).unwrap_or(0)
    }
}

/// Throws if the database refuses. `template` has a `%s` or a `%d` for each argument.
pub fn select(template: &str, arguments: &[&[u8]]) -> Result<Vec<Row>> {
    let rows = try_select(template, arguments)?;
    match wpdb::last_error() {
        Some(fault) => Err(error(&["fastroles_check() can't read the database: ", &fault.to_string()])),
        None => Ok(rows),
    }
}

/// Gives no rows if the database refuses.
pub fn try_select(template: &str, arguments: &[&[u8]]) -> Result<Vec<Row>> {
    let arguments: Array = arguments.iter().map(|argument| Str::new(argument)).collect();
    let statement = global(name!("wpdb")).call_method(name!("prepare"), &[&template.into(), &arguments])?;
    let rows = wpdb::quietly(name!("get_results"), &statement)?.to_array();
    Ok(rows.values().map(|row| Row(row.to_array().values().collect())).collect())
}

/// The texts in the first column.
pub fn select_texts(template: &str, arguments: &[&[u8]]) -> Result<Vec<BString>> {
    Ok(select(template, arguments)?.iter().filter_map(|row| row.text(0)).collect())
}

/// An option's name as the row spells it, and its value. Without a row the value is empty.
pub fn option(name: &[u8]) -> Result<(Option<BString>, BString)> {
    let options = table(name!("options"));
    let template = format!("SELECT option_name, option_value FROM {options} WHERE option_name = %s LIMIT 1");
    let (name, text) = select(&template, &[name])?.first().and_then(|row| row.text(0).zip(row.text(1))).unzip();
    Ok((name, text.unwrap_or_default()))
}
