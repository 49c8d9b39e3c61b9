//! Whose roles are to be stored, and where.

use super::option::RolesOption;
use super::tally::CallerId;
use crate::engine::{Frames, Object, Value};
use crate::wordpress::api::wpdb;

/// A call in which stock would run `update_option( $key, $roles )`.
pub struct RoleCall<'a> {
    pub callers: Frames<'a>,
    pub owner: &'a Object,
    pub key: &'a Value,
    pub roles: &'a Value,
    pub autoload: bool,
}

#[derive(Clone)]
pub struct Change {
    /// The id of the `WP_Roles`.
    pub owner: u32,
    pub option: RolesOption,
    pub autoload: bool,
    pub caller: CallerId,
}

impl Change {
    /// None for a key or a `$wpdb` so unusual that the change is better left to stock.
    pub fn new(&RoleCall { owner, key, autoload, .. }: &RoleCall, caller: CallerId) -> Option<Self> {
        // The key goes into SQL as it is, so it must have nothing that needs escaping.
        let is_plain = |byte: &u8| byte.is_ascii_graphic() && !b"'\"\\%".contains(byte);
        let key = key.as_str().filter(|key| key.is_truthy() && key.bytes().iter().all(is_plain))?;
        Some(Self { owner: owner.id(), option: RolesOption::new(key, &wpdb::options_table()?), autoload, caller })
    }
}
