//! Reading SQL statements.

mod effects;
mod tokens;

pub use effects::*;
