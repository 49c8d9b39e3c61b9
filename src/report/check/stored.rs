//! The roles option as the database has it, and other options that hold roles.

use super::site::{self, Site};
use crate::engine::{Array, Result, Str, Value, name, unserialize_data};
use fastroles_core::roleset;

pub enum Content {
    Missing,
    /// With the offset where reading stopped.
    Undecodable(usize),
    /// It decodes, but to something else than an array.
    Other(&'static str),
    Array(Array),
}

impl Content {
    /// Reads a stored text as WordPress would, but wakes no object.
    pub fn of(stored: &Str) -> Result<Self> {
        let text = roleset::trim(stored.bytes(), cfg!(php86));
        let (Some(first), Some(last)) = (text.first(), text.last()) else { return Ok(Self::Missing) };
        let start = stored.bytes().iter().position(|byte| byte == first).unwrap_or(0);
        Ok(match unserialize_data(&Str::new(text), None)? {
            Err(_) if matches!(first, b'{' | b'[') => Self::Other("JSON"),
            Err(offset) => Self::Undecodable(start + offset),
            // WordPress doesn't try a text that ends in anything else.
            Ok(_) if !matches!(last, b'}' | b';') => Self::Undecodable(start + text.len() - 1),
            Ok(value) => match value.as_array() {
                Some(array) if array.is_empty() => Self::Missing,
                Some(array) => Self::Array(array.clone()),
                None if value.as_str().is_some_and(|inner| inner.bytes().starts_with(b"a:")) => {
                    Self::Other("a value that was serialized twice")
                }
                None => Self::Other(if value.as_object().is_some() { "an object" } else { "a single value" }),
            },
        })
    }

    pub fn array(&self) -> Option<&Array> {
        if let Self::Array(array) = self { Some(array) } else { None }
    }

    pub fn is_damaged(&self) -> bool {
        matches!(self, Self::Undecodable(_) | Self::Other(_))
    }
}

pub struct Stored {
    /// The row's name, which the database may have matched in another case.
    pub name: Option<Str>,
    pub text: Str,
    pub content: Content,
    /// Options with roles under another table prefix.
    pub misplaced: Vec<Str>,
    /// A role editor's copy of the roles.
    pub backup: Option<Str>,
}

impl Stored {
    pub fn read(site: &Site) -> Result<Self> {
        let (name, text) = site::option_row(&site.roles_key)?.unzip();
        let text = text.unwrap_or_else(|| Str::new(b""));
        let (backups, misplaced): (Vec<_>, _) = other_role_options(site)?.into_iter().partition(is_backup);
        Ok(Self { name, content: Content::of(&text)?, text, misplaced, backup: backups.into_iter().next() })
    }
}

/// The table prefix in the name of a roles option.
pub fn prefix_of(option: &Str) -> Str {
    Str::new(&option.bytes()[..option.bytes().len().saturating_sub("user_roles".len())])
}

/// Whether each entry has an array of capabilities, without which WordPress can't use it.
pub fn are_roles(value: &Value) -> bool {
    let is_role =
        |role: Value| role.to_array().get(name!("capabilities")).is_some_and(|caps| caps.as_array().is_some());
    value.as_array().is_some_and(|roles| !roles.is_empty() && roles.values().all(is_role))
}

fn is_backup(option: &Str) -> bool {
    let name = option.to_string().to_lowercase();
    name.contains("backup") || name.contains("_bak_")
}

fn other_role_options(site: &Site) -> Result<Vec<Str>> {
    let template = format!(
        "SELECT option_name FROM {} WHERE option_name LIKE %s AND option_name != %s AND option_value LIKE %s \
         ORDER BY option_name LIMIT 10",
        site::table(name!("options"))
    );
    let rows = site::select(&template, &[name!("%user\\_roles"), &site.roles_key, name!("a:%\"capabilities\";%")])?;
    let mut found = Vec::new();
    for option in rows.iter().filter_map(|row| row.text(0)) {
        let Some((_, text)) = site::option_row(&option)? else { continue };
        let content = Content::of(&text)?;
        // One that is cut off is still the sign of a changed prefix.
        if content.is_damaged() || content.array().is_some_and(|roles| roles.values().any(|role| has_caps(&role))) {
            found.push(option);
        }
    }
    Ok(found)
}

fn has_caps(role: &Value) -> bool {
    role.as_array().is_some_and(|fields| fields.has(name!("capabilities")))
}
