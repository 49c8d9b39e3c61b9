//! Writing a line of the log from PHP's values.

use super::difference::Difference;
use crate::engine::{Array, Result, Value, log_even_to_stderr, serialize};
use fastroles_core::records::change::{Change, Field, Record};

pub struct Line<'a> {
    pub change: Change,
    pub site: &'a Value,
    pub user: &'a Value,
    pub role: &'a Value,
    pub capability: &'a Value,
    pub values: &'a Difference,
    /// As `authors::running()` gives it.
    pub author: &'a Array,
}

impl Line<'_> {
    pub fn write(&self) -> Result<()> {
        let [by, file, line] = [0, 1, 2].map(|index| Value::from(self.author.get(index)));
        let record = Record {
            change: self.change,
            site: field(self.site)?,
            by: field(&by)?,
            user: field(self.user)?,
            role: field(self.role)?,
            capability: field(self.capability)?,
            was: field(&self.values.was)?,
            now: field(&self.values.now)?,
            file: field(&file)?,
            line: field(&line)?,
        };
        if let Ok(json) = record.to_json() {
            log_even_to_stderr(&json);
        }
        Ok(())
    }
}

/// What is no scalar stands as its type, since looking into an object could run its code.
fn field(value: &Value) -> Result<Field> {
    Ok(match value.type_name() {
        "null" => Field::Null,
        "bool" => value.is_truthy().into(),
        "int" => value.as_int().into(),
        "string" => value.to_str()?.to_string().into(),
        "float" => {
            // A cast to a string would round it. JSON has neither infinity nor NAN, so those are 0, as in PHP.
            let number = serialize(value)?.to_string().trim_matches(['d', ':', ';']).parse::<f64>();
            number.ok().filter(|number| number.is_finite()).unwrap_or(0.0).into()
        }
        other => other.into(),
    })
}
