//! SQL: what a statement may do, and the text of a conditional write.

pub mod access;
pub mod conditional;
mod effects;
mod tokens;

pub use effects::*;
