//! What is known of WordPress.

pub mod api;
pub mod identity;
pub mod shortcuts;
