//! Editing a serialized role set.

use super::text::{self, Entries, Key};
use std::collections::HashMap;

/// A serialized array under edit. Only the arrays that an edit reaches are taken apart, and only once.
pub struct Draft<'a> {
    entries: Entries<'a>,
    opened: HashMap<Key<'a>, Draft<'a>>,
}

impl<'a> Draft<'a> {
    /// None unless `text` is a plain array.
    pub fn of(text: &'a [u8]) -> Option<Self> {
        Some(Self { entries: text::entries(text)?, opened: HashMap::new() })
    }

    /// Puts the serialized `value` at `path`, or removes what is there. None if no arrays lead there.
    pub fn edit(&mut self, path: &[&'a [u8]], value: Option<&'a [u8]>) -> Option<()> {
        let (&key, below) = path.split_first()?;
        if !below.is_empty() {
            return self.open(key)?.edit(below, value);
        }
        self.opened.remove(key);
        match value {
            Some(value) => self.entries.insert(key.into(), value.into()),
            None => self.entries.shift_remove(key),
        };
        Some(())
    }

    pub fn has(&mut self, path: &[&'a [u8]]) -> bool {
        match path {
            [] => true,
            [key] => self.entries.contains_key(*key),
            [key, below @ ..] => self.open(key).is_some_and(|inner| inner.has(below)),
        }
    }

    fn open(&mut self, key: &'a [u8]) -> Option<&mut Self> {
        if !self.opened.contains_key(key) {
            let &std::borrow::Cow::Borrowed(text) = self.entries.get(key)? else { return None };
            self.opened.insert(key.into(), Self::of(text)?);
        }
        self.opened.get_mut(key)
    }

    pub fn into_text(mut self) -> Vec<u8> {
        self.entries.extend(self.opened.into_iter().map(|(key, inner)| (key, inner.into_text().into())));
        text::write(&self.entries)
    }
}
