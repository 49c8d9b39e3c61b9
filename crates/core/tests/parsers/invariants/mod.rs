//! What must hold of each parser, for any bytes. A check panics if it doesn't.

mod merge;
mod model;
mod salvage;
mod serialized;
mod source;
mod sql;

/// The check for the target that has its seeds in `seeds/{target}.txt`.
pub fn of(target: &str) -> Option<fn(&[u8])> {
    match target {
        "merge" => Some(merge::check),
        "salvage" => Some(salvage::check),
        "serialized" => Some(serialized::check),
        "source" => Some(source::check),
        "sql" => Some(sql::check),
        _ => None,
    }
}
