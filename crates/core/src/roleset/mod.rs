//! Role sets as the bytes that WordPress stores: reading, editing, comparing and merging them.

mod compare;
mod edit;
mod merge;
pub mod remains;
pub mod salvage;
pub mod scraps;
#[cfg(test)]
mod tests;
mod text;

pub use compare::{differs_only_in_order, is_equivalent};
pub use edit::Draft;
pub use merge::{Intents, Names, merge};
pub use text::{DEEPEST_NESTING, entries, is_plain_array, trim};
