//! What fastroles decides, apart from PHP. The extension gathers facts, asks this crate, and acts on the answer.

pub mod check;
pub mod records;
pub mod roleset;
pub mod source;
pub mod sql;
pub mod write;

/// Adds to a list that keeps only its newest `most` items.
pub fn push_recent<T>(list: &mut Vec<T>, most: usize, item: T) {
    list.drain(..list.len().saturating_sub(most - 1));
    list.push(item);
}
