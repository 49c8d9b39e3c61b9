//! Keeping caches in step with the row.

use super::circumstances::{Circumstances, is_installing};
use super::values::RolesOption;
use super::{core, events, row, state};
use crate::cache::role_sets::{decode_plain, trimmed};
use crate::engine::{Result, Str, Value};
use crate::wordpress::api::{option_cache, wpdb};
use fastroles_core::push_recent;
use fastroles_core::sql::conditional::Expected;
use fastroles_core::write::{Outcome, Read};

/// A write that went into a persistent object cache, with the text that was cached.
pub struct CachedWrite(RolesOption, Circumstances, Value);

const MOST_CACHED_WRITES: usize = 8;

/// A bound on the loop in `mend()`. It goes round again only when another request has finished a write meanwhile.
const MOST_MENDINGS: usize = 16;

pub fn put(key: &Str, text: &Str) -> Result<()> {
    if is_installing()? { Ok(()) } else { option_cache::put(key, text) }
}

/// A writer that stalls after its `UPDATE` can put older roles into a persistent cache than a later writer did.
/// So each writer looks at the row once more, after it has filled the cache.
pub fn mend(option: &RolesOption) -> Result<()> {
    if !option_cache::is_persistent() || is_installing()? {
        return Ok(());
    }
    let Some(mut cached) = option_cache::text(&option.key)?.into_str() else { return Ok(()) };
    for _ in 0..MOST_MENDINGS {
        let row = match row::read(option)? {
            Read::Found(row) if !row.is_same(&cached) => row,
            _ => break,
        };
        // The read may have come from a replica, so a conditional write confirms it. If the row has changed yet
        // again, that other writer will correct the cache.
        let is_sound = decode_plain(&trimmed(&row))?.is_some();
        if !is_sound || !matches!(row::write(option, Expected::Bytes(&row), None, None)?, Outcome::Matched) {
            break;
        }
        option_cache::put(&option.key, &row)?;
        cached = row;
    }
    Ok(())
}

pub fn after_write(option: &RolesOption) -> Result<()> {
    wpdb::flush_query_cache_if_nested()?;
    if !option_cache::is_persistent() {
        return Ok(());
    }
    mend(option)?;
    let write = CachedWrite(option.clone(), Circumstances::now(option)?, option_cache::text(&option.key)?);
    state().cached_writes.write(|all| {
        all.retain(|earlier| earlier.0 != *option);
        push_recent(all, MOST_CACHED_WRITES, write);
    });
    events::run_at_end()
}

/// Since our last write, a rollback may have undone it, or a plugin may have put back a copy of the cached
/// options that it took while the change was pending. Later requests would load roles that the row doesn't hold.
pub fn mend_at_end() -> Result<()> {
    while let Some(CachedWrite(option, circumstances, written)) = state().cached_writes.write(Vec::pop) {
        let (is_in_doubt, is_latest) =
            core().read(|core| (core.known.is_in_doubt(&option), core.known.wrote_last(&option)));
        circumstances.around(|| {
            let is_due = is_in_doubt || (is_latest && !option_cache::text(&option.key)?.is_same(&written));
            if is_due { wpdb::keeping_results(|| mend(&option)) } else { Ok(()) }
        })?;
    }
    Ok(())
}
