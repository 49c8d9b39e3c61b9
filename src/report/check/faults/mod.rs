//! The faults that the check knows, each beside its remedy.

pub mod access;
pub mod definitions;
pub mod option;
pub mod privileges;
mod size;
pub mod user_prefix;
pub mod users;
