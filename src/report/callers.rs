//! `fastroles_callers()`, and handing a request's tally to the other workers.

use crate::cache::board::{self, Board, CallerRow, LONGEST_PATH};
use crate::engine::{Array, Call, Result, Str, Value, at_most_arguments, name};
use crate::wordpress::api::origin::Origin;
use crate::wordpress::identity::{installation, mode};
use crate::writeback::callers::{reset_tally, tally};
use fastroles_core::write::Tally;
use std::sync::atomic::Ordering::Relaxed;

/// At the end of a request.
pub fn publish() -> Result<()> {
    if let (true, Some(board)) = (mode::is_on(), board::get()) {
        tally(|own, origins| add_to(board, own, origins));
        reset_tally();
    }
    Ok(())
}

fn add_to(board: &Board, own: &Tally, origins: &[Origin]) {
    let shared = &board.writes;
    for (total, count) in [
        (&shared.made, own.made),
        (&shared.avoided, own.avoided()),
        (&shared.merged, own.merged),
        (&shared.failed, own.failures()),
        (&shared.saved, own.saved),
    ] {
        if count > 0 {
            total.fetch_add(count, Relaxed);
        }
    }
    if !own.callers.is_empty()
        && let Some(secret) = installation::secret()
    {
        rows(own, origins).iter().for_each(|row| board.add_caller(&secret, row));
    }
}

pub fn list(call: &Call) -> Result<Array> {
    at_most_arguments(call, 1)?;
    let is_of_request = call.argument_or(0, &Value::FALSE).to_bool()?;
    let shared = if is_of_request { None } else { board::get().zip(installation::secret()) };
    let mut all = shared.map(|(board, secret)| board.callers(&secret)).unwrap_or_default();
    all.extend(tally(rows));
    all.sort_unstable_by(|a, b| (&a.files, a.line).cmp(&(&b.files, b.line)));
    all.dedup_by(|later, kept| {
        let is_same = (&later.files, later.line) == (&kept.files, kept.line);
        if is_same {
            kept.counts.iter_mut().zip(later.counts).for_each(|(total, count)| *total += count);
        }
        is_same
    });
    all.sort_by_key(|row| std::cmp::Reverse(row.counts[0]));
    Ok(all.iter().map(record).collect())
}

fn record(row: &CallerRow) -> Array {
    let mut files = row.files.split(|byte| *byte == 0).map(Str::new);
    let [calls, avoided, writes, requests] = row.counts;
    Array::record([
        (name!("file"), files.next().into()),
        (name!("line"), i64::from(row.line).into()),
        (name!("calls"), calls.into()),
        (name!("writes_avoided"), avoided.into()),
        (name!("writes"), writes.into()),
        (name!("requests"), requests.into()),
        (name!("called_from"), files.next().into()),
    ])
}

fn rows(tally: &Tally, origins: &[Origin]) -> Vec<CallerRow> {
    let rows = tally.callers.iter().zip(origins).filter(|(caller, _)| caller.calls > 0).map(|(caller, origin)| {
        let files = [&origin.file].into_iter().chain(&origin.called_from).map(Str::bytes);
        let ends: Vec<_> = files.map(|file| &file[file.len().saturating_sub(LONGEST_PATH)..]).collect();
        let counts = [caller.calls, caller.calls.saturating_sub(caller.writing_calls), caller.writes, 1];
        CallerRow { files: ends.join(&0), line: origin.line, counts }
    });
    rows.collect()
}
