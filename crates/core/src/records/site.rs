//! One installation's row in the host's table. `docs/rollout.md` describes its keys.

use serde::{Deserialize, Serialize};

/// In bytes of JSON, so that any row fits its place in the table.
pub const LONGEST_PATH: usize = 300;
pub const LONGEST_NAME: usize = 100;
pub const LONGEST_REASON: usize = 200;
pub const LONGEST_RELEASE: usize = 30;

#[derive(Clone, Default, PartialEq, Debug, Serialize, Deserialize)]
pub struct Site {
    pub id: String,
    pub uid: u32,
    pub path: String,
    pub host: Option<String>,
    pub release: Option<String>,
    pub mode: String,
    pub reason: Option<String>,
    /// These three are Unix times.
    pub since: u64,
    pub last_request: u64,
    pub last_failure: Option<u64>,
    pub requests: u64,
    pub writing_requests: u64,
    pub writes: u64,
    pub writes_saved: u64,
    pub merges: u64,
    pub failed_writes: u64,
    pub lost_records: u64,
    pub roles_bytes: Option<u64>,
    /// Of the last 32.
    pub recent_writing_requests: u32,
    pub worst_caller: Option<Caller>,
}

#[derive(Clone, PartialEq, Debug, Serialize, Deserialize)]
pub struct Caller {
    pub file: String,
    pub line: u32,
}

/// A site with what it takes to find its worst caller in bounded space.
#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Row {
    site: Site,
    /// A bit for each of the last requests, set if it wrote. The lowest is the latest.
    history: u32,
    writer: Vote,
    repeater: Vote,
}

/// Boyer and Moore's majority vote: a line that most requests name ends in the lead.
#[derive(Clone, Default, Serialize, Deserialize)]
struct Vote {
    leader: Option<Caller>,
    lead: u64,
}

/// So that a plugin which was fixed gives way soon.
const GREATEST_LEAD: u64 = 1000;
/// More than a few edits by hand.
const STEADY_LEAD: u64 = 10;

impl Vote {
    fn add(&mut self, other: Self) {
        if self.leader == other.leader {
            self.lead = self.lead.saturating_add(other.lead).min(GREATEST_LEAD);
        } else if other.lead >= self.lead {
            *self = Self { lead: (other.lead - self.lead).max(1), ..other };
        } else {
            self.lead -= other.lead;
        }
    }
}

impl Row {
    /// `has_written` tells whether the request's worst caller caused a write.
    pub fn of_request(mut site: Site, has_written: bool) -> Self {
        let vote = Vote { lead: site.worst_caller.is_some().into(), leader: site.worst_caller.take() };
        let (writer, repeater) = if has_written { (vote, Vote::default()) } else { (Vote::default(), vote) };
        Self { history: (site.writing_requests > 0).into(), site, writer, repeater }
    }

    pub(super) fn counts(&self) -> &Site {
        &self.site
    }

    /// Sums the counts. The other facts are the later row's.
    pub fn add(&mut self, later: Self) {
        let (old, new) = (std::mem::take(&mut self.site), later.site);
        self.history = self.history.unbounded_shl(new.requests.try_into().unwrap_or(u32::MAX)) | later.history;
        self.site = Site {
            host: new.host.or(old.host),
            since: old.since.min(new.since),
            last_failure: new.last_failure.or(old.last_failure),
            requests: old.requests.saturating_add(new.requests),
            writing_requests: old.writing_requests.saturating_add(new.writing_requests),
            writes: old.writes.saturating_add(new.writes),
            writes_saved: old.writes_saved.saturating_add(new.writes_saved),
            merges: old.merges.saturating_add(new.merges),
            failed_writes: old.failed_writes.saturating_add(new.failed_writes),
            lost_records: old.lost_records.saturating_add(new.lost_records),
            roles_bytes: new.roles_bytes.or(old.roles_bytes),
            ..new
        };
        self.writer.add(later.writer);
        self.repeater.add(later.repeater);
    }

    /// A line that writes again and again is worse than one that only repeats itself, and a one-off is not.
    pub fn into_site(self) -> Site {
        let Self { site, history, writer, repeater } = self;
        let recent_writing_requests = history.count_ones();
        let is_steady = writer.lead >= STEADY_LEAD || recent_writing_requests > 1;
        let worst_caller =
            if is_steady { writer.leader.or(repeater.leader) } else { repeater.leader.or(writer.leader) };
        Site { recent_writing_requests, worst_caller, ..site }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Runs of requests: the worst line or 0, whether it wrote, and how many.
    fn after(requests: &[(u32, bool, usize)]) -> Site {
        let mut row = Row::default();
        for &(line, has_written, times) in requests {
            let worst_caller = (line > 0).then(|| Caller { file: "a.php".into(), line });
            let site = Site { requests: 1, writing_requests: has_written.into(), worst_caller, ..Site::default() };
            (0..times).for_each(|_| row.add(Row::of_request(site.clone(), has_written)));
        }
        row.into_site()
    }

    fn worst_after(requests: &[(u32, bool, usize)]) -> Option<u32> {
        after(requests).worst_caller.map(|caller| caller.line)
    }

    #[test]
    fn the_last_requests_are_counted_apart() {
        assert_eq!(after(&[(0, false, 900), (1, true, 20)]).recent_writing_requests, 20);
        assert_eq!(after(&[(1, true, 900), (0, false, 20)]).recent_writing_requests, 12);
    }

    #[test]
    fn the_worst_caller_is_the_steady_one() {
        assert_eq!(worst_after(&[(0, false, 5)]), None);
        assert_eq!(worst_after(&[(1, true, 1), (0, false, 5)]), Some(1));
        assert_eq!(worst_after(&[(1, true, 1), (2, false, 5)]), Some(2));
        assert_eq!(worst_after(&[(2, false, 500), (1, true, 30), (2, false, 500), (3, true, 1)]), Some(1));
        assert_eq!(worst_after(&[(1, true, 2), (2, false, 100)]), Some(2));
        assert_eq!(worst_after(&[(1, true, 5000), (3, true, 1002)]), Some(3));
    }
}
