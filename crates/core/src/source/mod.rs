//! Recognising WordPress's PHP source, whatever its comments and layout.

pub mod fingerprint;
pub mod release;
pub mod tokens;
