//! The fingerprint of core's three class files, as PHP would run them.
//!
//! Each file is compiled on its own and the fingerprint covers all three, so a file's note holds its whole code:
//! first a digest, and then the tokens.

use crate::engine::{Compiled, NotLoaded, Note, Str, preview};
use crate::state::worker;
use fastroles_core::source::fingerprint::{Fingerprint, tokens_of_file};
use std::cell::RefCell;
use std::collections::BTreeMap;

/// In the order that a fingerprint takes them.
pub const NAMES: [&str; 3] = ["class-wp-roles.php", "class-wp-role.php", "class-wp-user.php"];

const MOST_REMEMBERED: usize = 4096;

/// By the digests of the three files.
pub type Remembered = RefCell<BTreeMap<[Digest; 3], Fingerprint>>;

type Digest = [u8; 16];

pub fn add_note(file: &Compiled) {
    if NAMES.iter().any(|name| file.path().ends_with(name.as_bytes()))
        && let Some(tokens) = tokens_of_file(file.source)
    {
        let digest = Fingerprint::of_tokens(&[&tokens]).to_bytes();
        file.script().add_note(&[&digest[..], &tokens].concat());
    }
}

/// None if a file is not plain PHP code.
pub fn fingerprint(paths: &[Str; 3]) -> Result<Option<Fingerprint>, NotLoaded> {
    let notes = [preview(&paths[0])?, preview(&paths[1])?, preview(&paths[2])?];
    let [Some(roles), Some(role), Some(user)] = notes.each_ref().map(|note| parts(note.as_ref()?)) else {
        return Ok(None);
    };
    let mut remembered = worker().fingerprints.borrow_mut();
    if remembered.len() >= MOST_REMEMBERED {
        remembered.clear();
    }
    let known = remembered.entry([*roles.0, *role.0, *user.0]);
    Ok(Some(*known.or_insert_with(|| Fingerprint::of_tokens(&[roles.1, role.1, user.1]))))
}

fn parts(note: &Note) -> Option<(&Digest, &[u8])> {
    note.bytes().split_first_chunk()
}
