//! The faults that the check knows, each beside its remedy.

mod absent;
pub mod access;
pub mod definitions;
pub mod option;
pub mod post_types;
pub mod privileges;
mod rebuilding;
pub mod size;
pub mod user_meta;
pub mod users;
