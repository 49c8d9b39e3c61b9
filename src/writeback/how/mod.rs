//! How a role set is written: with core's own `UPDATE`, made conditional on the bytes that the request has seen.
//!
//! A `SELECT` may be answered by a replica or a cache, and a lock may be faked. Only a write is sure to
//! reach the primary, so nothing that was read is acted on unless a conditional write confirms it.

mod cache;
mod conflict;
mod errors;
mod plan;
pub mod quick_answers;
mod row;
mod write;

pub use cache::mend_at_end;
pub use write::{as_stock_does, on_pre_update, on_query, write};
