//! `fastroles_callers()`, and handing a request's tally to the other workers.

use crate::cache::board::{self, CallerRow, LONGEST_PATH, Secret};
use crate::classes::takeover;
use crate::engine::{Array, Result, Str, constant, name};
use crate::wordpress::mode;
use crate::writeback::{self, Tally};
use sha2::{Digest, Sha256};
use std::sync::atomic::Ordering::Relaxed;

/// At the end of a request.
pub fn publish() -> Result<()> {
    let Some(board) = board::get().filter(|_| mode::is_on()) else { return Ok(()) };
    let own = writeback::take_tally();
    if own.calls == 0 {
        return Ok(());
    }
    let shared = &board.writes;
    for (total, count) in [
        (&shared.made, own.made),
        (&shared.avoided, own.avoided()),
        (&shared.merged, own.merged),
        (&shared.failed, own.failed),
    ] {
        total.fetch_add(count, Relaxed);
    }
    if let Some(secret) = installation_secret() {
        rows(&own).iter().for_each(|row| board.add_caller(&secret, row));
    }
    Ok(())
}

pub fn list() -> Array {
    let mut all =
        board::get().zip(installation_secret()).map(|(board, secret)| board.callers(&secret)).unwrap_or_default();
    all.extend(writeback::tally(rows));
    all.sort_unstable_by(|a, b| (&a.file, a.line).cmp(&(&b.file, b.line)));
    all.dedup_by(|later, kept| {
        let is_same = (&later.file, later.line) == (&kept.file, kept.line);
        if is_same {
            kept.calls += later.calls;
            kept.avoided += later.avoided;
        }
        is_same
    });
    all.retain(|row| row.avoided > 0);
    all.sort_by_key(|row| std::cmp::Reverse(row.calls));
    let record = |row: &CallerRow| {
        Array::record([
            (name!("file"), Str::new(&row.file).into()),
            (name!("line"), i64::from(row.line).into()),
            (name!("calls"), row.calls.into()),
            (name!("writes_avoided"), row.avoided.into()),
        ])
    };
    all.iter().map(record).collect()
}

fn rows(tally: &Tally) -> Vec<CallerRow> {
    let rows = tally.callers.iter().map(|caller| {
        let file = caller.file.bytes();
        let file = file[file.len().saturating_sub(LONGEST_PATH)..].to_vec();
        CallerRow { file, line: caller.line, calls: caller.calls, avoided: caller.calls.saturating_sub(caller.writes) }
    });
    rows.collect()
}

/// Any script can claim another's folder, so the database's credentials are part of this.
fn installation_secret() -> Option<Secret> {
    mode::is_on().then_some(())?;
    let names = [
        name!("ABSPATH"),
        name!("WP_CONTENT_DIR"),
        name!("DB_HOST"),
        name!("DB_NAME"),
        name!("DB_USER"),
        name!("DB_PASSWORD"),
    ];
    let mut digest = Sha256::new();
    for part in names.into_iter().map(constant).chain([Some(takeover::table_prefix())]) {
        let bytes = part.as_ref().and_then(|part| part.as_str()).map_or(&[][..], Str::bytes);
        digest.update(bytes.len().to_le_bytes());
        digest.update(bytes);
    }
    Some(digest.finalize().into())
}
