//! What is known of WordPress: its releases, and how to use its hooks, caches and database.
//!
//! A function here that does a core function's work natively first checks that the running code is
//! the code it knows, and otherwise calls it.

pub mod core_calls;
mod dispatch;
pub mod files;
pub mod fingerprint;
pub mod grants;
pub mod hooks;
pub mod known_code;
pub mod meta_cap;
pub mod mode;
mod object_cache;
pub mod option_cache;
pub mod origin;
mod plain_option;
mod post;
pub mod post_caps;
pub mod release;
pub mod role_arrays;
pub mod site;
pub mod sql;
mod sql_tokens;
mod tokens;
pub mod user_meta;
pub mod wpdb;
