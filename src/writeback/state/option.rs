//! One site's roles option.

use crate::engine::{Str, Value, name};

#[derive(Clone)]
pub struct RolesOption {
    pub key: Str,
    pub table: Str,
    /// The actions that follow a write of it.
    pub after_write: [Str; 3],
}

impl RolesOption {
    pub fn new(key: &Str, table: &Str) -> Self {
        let after_write = ["update_option_", "add_option_", "delete_option_"].map(|prefix| hook_name(prefix, key));
        Self { key: key.clone(), table: table.clone(), after_write }
    }

    #[inline(always)]
    pub fn is(&self, key: &Value, table: &Str) -> bool {
        self.key.is_same(key) && self.table.is_same(table)
    }
}

impl PartialEq for RolesOption {
    fn eq(&self, other: &Self) -> bool {
        self.is(&other.key, &other.table)
    }
}

pub fn hook_name(prefix: &str, key: &Str) -> Str {
    Str::concat(&[prefix.as_bytes(), key.bytes()])
}

/// The one function that the extension puts on WordPress's hooks.
pub fn callback() -> &'static Str {
    name!("_fastroles_on_hook")
}
