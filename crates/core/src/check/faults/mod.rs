//! The faults that the check knows, each beside its remedy.

pub mod access;
pub mod definitions;
pub mod option;
pub mod privileges;
pub mod size;
pub mod users;
