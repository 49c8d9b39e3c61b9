//! What one request adds to its installation's row.

use crate::classes::takeover;
use crate::engine::system::user_id;
use crate::engine::{global, name, server_variable};
use crate::report::changelog;
use crate::wordpress::api::origin::Origin;
use crate::wordpress::identity::{installation, mode};
use crate::writeback::{self, callers::tally};
use fastroles_core::records::site::{Caller, LONGEST_NAME, LONGEST_PATH, LONGEST_REASON, LONGEST_RELEASE, Row, Site};
use fastroles_core::records::text::bounded;
use fastroles_core::write::Tally;
use std::time::UNIX_EPOCH;

pub fn of_this_request() -> Row {
    let now = UNIX_EPOCH.elapsed().unwrap_or_default().as_secs();
    let host = server_variable(c"HTTP_HOST").or_else(|| server_variable(c"SERVER_NAME"));
    let facts = Site {
        id: installation::id(),
        uid: user_id(),
        path: installation::path(LONGEST_PATH),
        host: host.map(|host| bounded(&host, LONGEST_NAME)),
        release: global(name!("wp_version")).as_str().map(|release| bounded(release.bytes(), LONGEST_RELEASE)),
        mode: mode::name().to_owned(),
        reason: takeover::reason().map(|reason| bounded(first_sentence(&reason).as_bytes(), LONGEST_REASON)),
        since: now,
        last_request: now,
        requests: 1,
        lost_records: changelog::lost_records(),
        roles_bytes: writeback::largest_role_set(),
        ..Site::default()
    };
    tally(|own, origins| {
        let (worst_caller, has_written) = worst_caller(own, origins).unzip();
        let site = Site {
            last_failure: (own.failures() > 0).then_some(now),
            writing_requests: (own.statements > 0).into(),
            writes: own.statements,
            writes_saved: own.saved,
            merges: own.merged,
            failed_writes: own.failures(),
            worst_caller,
            ..facts
        };
        Row::of_request(site, has_written == Some(true))
    })
}

fn first_sentence(text: &str) -> &str {
    text.find(". ").map_or(text, |end| &text[..=end])
}

/// With whether it caused a write. Of equals it is the first, so that like requests name the same line.
fn worst_caller(tally: &Tally, origins: &[Origin]) -> Option<(Caller, bool)> {
    let all = tally.callers.iter().zip(origins).filter(|(counts, _)| counts.calls > 0);
    let (counts, origin) = all.rev().max_by_key(|(counts, _)| (counts.writes, counts.steps, counts.calls))?;
    Some((Caller { file: bounded(origin.file.bytes(), LONGEST_PATH), line: origin.line }, counts.writes > 0))
}
