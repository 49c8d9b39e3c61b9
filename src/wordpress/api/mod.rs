//! Calling core, and reading its state: hooks, sites, caches and the database.

pub mod core_calls;
pub mod hooks;
pub mod option_cache;
pub mod origin;
pub mod role_arrays;
pub mod site;
pub mod wpdb;
