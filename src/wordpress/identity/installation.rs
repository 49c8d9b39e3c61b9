//! Telling one installation of WordPress from the server's others.

use super::mode;
use crate::cache::board::Secret;
use crate::engine::system::user_id;
use crate::engine::{self, Str, Value, constant, name};
use crate::state::request;
use fastroles_core::records::change::LONGEST_PATH;
use fastroles_core::records::table::Key;
use fastroles_core::records::text::bounded;
use sha2::{Digest, Sha256};

/// Any script can set `ABSPATH` to another customer's folder. So the secret also depends on the database's
/// credentials.
pub fn secret() -> Option<Secret> {
    let names = [name!("ABSPATH"), name!("WP_CONTENT_DIR"), name!("DB_USER"), name!("DB_PASSWORD")];
    mode::is_on().then(|| digest(Sha256::new(), &names))
}

/// The host's name for the installation. It stays the same when a deploy moves the files.
pub fn id() -> String {
    format!("{:016x}", users_number(&[]))
}

/// Finds its row in the host's table. A script that only claims its names gets a row of its own.
pub fn row_key() -> Key {
    Key { id: users_number(&[]), secret: users_number(&[name!("DB_USER"), name!("DB_PASSWORD")]) }
}

fn users_number(constants: &[&Str]) -> u64 {
    let digest = digest(Sha256::new_with_prefix(user_id().to_le_bytes()), constants);
    digest.first_chunk().map_or(0, |start| u64::from_be_bytes(*start))
}

/// Of the database, the table prefix, and these further constants. `FQDB` is the file of an SQLite database.
fn digest(mut digest: Sha256, constants: &[&Str]) -> Secret {
    let names = [name!("DB_HOST"), name!("DB_NAME"), name!("FQDB")].into_iter().chain(constants.iter().copied());
    for part in names.map(constant).chain([Some(request().table_prefix.get())]) {
        let bytes = part.as_ref().and_then(Value::as_str).map_or(&[][..], Str::bytes);
        digest.update((bytes.len() as u64).to_le_bytes());
        digest.update(bytes);
    }
    digest.finalize().into()
}

/// `ABSPATH`, in at most so many bytes of JSON.
pub fn path(most: usize) -> String {
    constant(name!("ABSPATH")).and_then(Value::into_str).map(|path| bounded(path.bytes(), most)).unwrap_or_default()
}

/// Many installations may share one log.
pub fn log(text: &str) {
    engine::log(&format!("{text} (installation {} in {:?})", id(), path(LONGEST_PATH)));
}
