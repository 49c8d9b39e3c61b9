//! Telling one installation of WordPress from the server's others.

use super::mode;
use crate::cache::board::Secret;
use crate::engine::{Str, constant, name};
use crate::state::request;
use sha2::{Digest, Sha256};

/// Any script can set `ABSPATH` to another customer's folder. So the secret also depends on the database's
/// credentials.
pub fn secret() -> Option<Secret> {
    if !mode::is_on() {
        return None;
    }
    let names = [
        name!("ABSPATH"),
        name!("WP_CONTENT_DIR"),
        name!("DB_HOST"),
        name!("DB_NAME"),
        name!("DB_USER"),
        name!("DB_PASSWORD"),
    ];
    let mut digest = Sha256::new();
    for part in names.into_iter().map(constant).chain([Some(request().table_prefix.get())]) {
        let bytes = part.as_ref().and_then(|part| part.as_str()).map_or(&[][..], Str::bytes);
        digest.update(bytes.len().to_le_bytes());
        digest.update(bytes);
    }
    Some(digest.finalize().into())
}
