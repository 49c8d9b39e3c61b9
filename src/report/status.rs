//! `fastroles_status()` and `phpinfo()`

use super::sites;
use crate::cache::{self, board};
use crate::classes::takeover;
use crate::engine::{Array, Value, name};
use crate::settings;
use crate::state::request;
use crate::wordpress::identity::{known_code, mode, release};
use crate::writeback;
use std::sync::atomic::Ordering::Relaxed;

const VERSION: &str = env!("CARGO_PKG_VERSION");

pub fn status() -> Array {
    let text = |text: Option<String>| Value::from(text.as_deref());
    let write_mode = writeback::habits::write_mode();
    let is_active = release::running().is_some();
    let unknown_code: Array =
        known_code::unknown().chain(request().assisted.has_met_unknown_write.get().then_some("WP_Roles")).collect();
    let shortcuts = Array::record([
        (name!("checks"), request().shortcuts.checks.get().into()),
        (name!("posts"), request().shortcuts.posts.get().into()),
        (name!("unknown_code"), unknown_code.into()),
    ]);
    Array::record([
        (name!("active"), is_active.into()),
        (name!("reason"), text(takeover::reason())),
        (name!("mode"), mode::name().into()),
        (name!("version"), VERSION.into()),
        (name!("release"), text(release::running().map(|release| release.to_string()))),
        (name!("fingerprint"), text(takeover::fingerprint().map(|fingerprint| fingerprint.to_string()))),
        (name!("write_mode"), write_mode.name().into()),
        (name!("write_mode_learned"), (write_mode != settings::write_mode()).into()),
        (name!("cache"), cache_usage().into()),
        (name!("writes"), writes().into()),
        (name!("shortcuts"), shortcuts.into()),
        (name!("lost_records"), board::get().map_or(0, |board| board.lost_records.load(Relaxed)).into()),
        (name!("site"), sites::own_row()),
    ])
}

fn cache_usage() -> Array {
    let usage = cache::usage();
    Array::record([
        (name!("enabled"), usage.absent_because.is_none().into()),
        (name!("reason"), usage.absent_because.as_deref().into()),
        (name!("hits"), usage.hits.into()),
        (name!("misses"), usage.misses.into()),
        (name!("evictions"), usage.evictions.into()),
        (name!("entries"), usage.entries.into()),
        (name!("used_bytes"), usage.used_bytes.into()),
        (name!("size_bytes"), usage.size_bytes.into()),
    ])
}

fn writes() -> Array {
    let shared = board::get().map(|board| &board.writes);
    let [made, avoided, merged, failed, saved] = shared
        .map(|all| [&all.made, &all.avoided, &all.merged, &all.failed, &all.saved].map(|count| count.load(Relaxed)))
        .unwrap_or_default();
    let own = writeback::callers::tally(|own, _| [own.made, own.avoided(), own.merged, own.failures(), own.saved]);
    let in_request = writeback::callers::tally(|own, _| own.statements.max(own.made) + own.failures());
    Array::record([
        (name!("made"), (made + own[0]).into()),
        (name!("avoided"), (avoided + own[1]).into()),
        (name!("merged"), (merged + own[2]).into()),
        (name!("failed"), (failed + own[3]).into()),
        (name!("pending"), writeback::has_open_changes().into()),
        (name!("saved"), (saved + own[4]).into()),
        (name!("in_request"), in_request.into()),
    ])
}

pub fn describe() -> Vec<(&'static str, String)> {
    let usage = cache::usage();
    let in_use = || format!("{} role sets in {} of {} bytes", usage.entries, usage.used_bytes, usage.size_bytes);
    let mut rows = vec![("Version", VERSION.to_owned())];
    rows.push((
        "Status",
        takeover::switched_off().map_or("enabled".to_owned(), |reason| format!("disabled: {reason}")),
    ));
    // Without WordPress, as in `php --ri`, there is no mode to tell of.
    if takeover::has_decided() {
        rows.push(("Mode", mode::name().to_owned()));
        rows.push(("Native classes", takeover::reason().unwrap_or_else(|| "active".to_owned())));
    }
    rows.push(("Shared cache", usage.absent_because.clone().unwrap_or_else(in_use)));
    let complaints = takeover::complaints().into_iter().chain(sites::file::complaint());
    rows.extend(complaints.map(|complaint| ("Bad setting", complaint)));
    rows
}
