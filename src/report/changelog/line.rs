//! Making a line of the log from PHP's values.

use super::difference::Difference;
use crate::engine::{Array, Result, Value, serialize};
use fastroles_core::records::change::{Change, FORMAT_VERSION, Field, LONGEST_NAME, LONGEST_PATH, Record, timestamp};
use fastroles_core::records::text::bounded;
use std::time::SystemTime;

pub struct Line<'a> {
    pub change: Change,
    pub site: &'a Value,
    pub subject: Subject<'a>,
    pub values: &'a Difference,
    /// As `authors::running()` gives it.
    pub author: &'a Array,
}

/// What has changed.
#[derive(Default)]
pub struct Subject<'a> {
    /// The id and the login.
    pub user: Option<(&'a Value, &'a Value)>,
    pub role: Option<&'a Value>,
    pub capability: Option<&'a Value>,
    pub setting: Option<&'static str>,
}

impl Line<'_> {
    pub fn write(&self) -> Result<()> {
        let Subject { user, role, capability, setting } = self.subject;
        let [by, file, line, by_login] = [0, 1, 2, 3].map(|index| self.author.get(index));
        let name = |value| field(value, LONGEST_NAME);
        let record = Record {
            change: self.change,
            site: name(Some(self.site))?,
            by: name(by.as_ref())?,
            user: name(user.unzip().0)?,
            role: name(role)?,
            capability: name(capability)?,
            was: name(Some(&self.values.was))?,
            now: name(Some(&self.values.now))?,
            file: field(file.as_ref(), LONGEST_PATH)?,
            line: name(line.as_ref())?,
            v: FORMAT_VERSION,
            time: timestamp(SystemTime::now()),
            setting,
            by_login: name(by_login.as_ref())?,
            user_login: name(user.unzip().1)?,
        };
        super::submit(self.place_in_roles()?, record);
        Ok(())
    }

    /// None unless a role has changed. It is made of the whole names, which the line may shorten.
    fn place_in_roles(&self) -> Result<Option<Vec<u8>>> {
        let Subject { user: None, role: Some(role), capability, .. } = self.subject else { return Ok(None) };
        let keys: Array = [self.site, role].into_iter().chain(capability).cloned().collect();
        Ok(Some(serialize(&keys)?.bytes().to_vec()))
    }
}

/// What is no scalar stands as its type, since looking into an object could run its code.
fn field(value: Option<&Value>, most: usize) -> Result<Field> {
    let Some(value) = value else { return Ok(Field::Null) };
    Ok(match value.type_name() {
        "null" => Field::Null,
        "bool" => value.is_truthy().into(),
        "int" => value.as_int().into(),
        "string" => bounded(value.to_str()?.bytes(), most).into(),
        "float" => {
            // A cast to a string would round it. JSON has neither infinity nor NAN, so those are 0, as in PHP.
            let number = serialize(value)?.to_string().trim_matches(['d', ':', ';']).parse::<f64>();
            number.ok().filter(|number| number.is_finite()).unwrap_or(0.0).into()
        }
        other => other.into(),
    })
}
