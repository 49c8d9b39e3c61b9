//! Keeping caches in step with the row.

use super::row::{self, Outcome, Read};
use crate::cache::role_sets::{decode_plain, trimmed};
use crate::engine::{Result, Str};
use crate::state::request;
use crate::wordpress::api::{option_cache, wpdb};
use crate::writeback::state::{CachedWrite, Circumstances, RolesOption, is_installing, run_at_end};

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
            Read::Found(Some(row)) if !row.is_same(&cached) => row,
            _ => break,
        };
        // The read may have come from a replica, so a conditional write confirms it. If the row has changed yet
        // again, that other writer will correct the cache.
        let is_sound = decode_plain(&trimmed(&row))?.is_some();
        if !is_sound || !matches!(row::write(option, Some(Some(&row)), None, None)?, Outcome::Matched) {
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
    request().writes.write(|state| state.note_cached_write(write));
    run_at_end()
}

/// Since our last write, a rollback may have undone it, or a plugin may have put back a copy of the cached
/// options that it took while the change was pending. Later requests would load roles that the row doesn't hold.
pub fn mend_at_end() -> Result<()> {
    while let Some(CachedWrite(option, circumstances, written)) =
        request().writes.write(|state| state.cached_writes.pop())
    {
        let (is_in_doubt, is_latest) =
            request().writes.read(|state| (state.known.is_in_doubt(&option), state.known.wrote_last(&option)));
        circumstances.around(|| {
            let is_due = is_in_doubt || (is_latest && !option_cache::text(&option.key)?.is_same(&written));
            if is_due { wpdb::keeping_results(|| mend(&option)) } else { Ok(()) }
        })?;
    }
    Ok(())
}
