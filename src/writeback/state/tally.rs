//! This request's count of role calls and writes, and where the calls came from.

use crate::engine::Frames;
use crate::wordpress::api::origin::Origin;
use crate::wordpress::identity::mode;

/// The place of a caller in the tally. None for a call from core alone, or past the limit.
pub type CallerId = Option<usize>;

const MOST_CALLERS: usize = 512;

pub struct Tally {
    /// Calls for which stock would have written, or tried to.
    pub calls: u64,
    pub made: u64,
    pub merged: u64,
    pub failed: u64,
    pub callers: Vec<Caller>,
    /// The last call's position, which spares a loop the search for its caller.
    latest: (usize, CallerId),
}

pub struct Caller {
    pub origin: Origin,
    pub calls: u64,
    /// The calls that caused a write. When several calls share one write, only the last of them counts here.
    pub writing_calls: u64,
    /// The writes that it had a part in.
    pub writes: u64,
    is_in_batch: bool,
}

impl Tally {
    pub const NEW: Self = Self { calls: 0, made: 0, merged: 0, failed: 0, callers: Vec::new(), latest: (0, None) };

    pub fn avoided(&self) -> u64 {
        self.calls.saturating_sub(self.made + self.failed)
    }

    #[inline(always)]
    pub fn count_call(&mut self, callers: Frames) -> CallerId {
        self.calls += 1;
        let position = callers.whereabouts();
        // In assisted mode the nearest frames are core's, and the same for every caller.
        if self.latest.0 != position || mode::is_assisted() {
            self.latest = (position, self.find_or_add(callers));
        }
        let index = self.latest.1?;
        self.callers[index].calls += 1;
        Some(index)
    }

    /// Counts a write of user meta for its caller. The totals leave it out, since they are about the roles option.
    pub fn count_user_write(&mut self, callers: Frames) {
        if let Some(index) = self.find_or_add(callers) {
            let caller = &mut self.callers[index];
            (caller.calls, caller.writing_calls, caller.writes) =
                (caller.calls + 1, caller.writing_calls + 1, caller.writes + 1);
        }
    }

    pub fn count_write(&mut self, caller: CallerId, is_merged: bool) {
        self.made += 1;
        self.merged += u64::from(is_merged);
        self.charge(caller);
    }

    pub fn count_failure(&mut self, caller: CallerId) {
        self.failed += 1;
        self.charge(caller);
    }

    pub fn note_step(&mut self, caller: CallerId) {
        caller.and_then(|index| self.callers.get_mut(index)).into_iter().for_each(|caller| caller.is_in_batch = true);
    }

    pub fn note_end_of_batch(&mut self) {
        self.callers.iter_mut().for_each(|caller| caller.is_in_batch = false);
    }

    fn charge(&mut self, last: CallerId) {
        for (index, caller) in self.callers.iter_mut().enumerate() {
            caller.writing_calls += u64::from(Some(index) == last);
            caller.writes += u64::from(Some(index) == last || caller.is_in_batch);
        }
    }

    #[inline(never)]
    fn find_or_add(&mut self, callers: Frames) -> CallerId {
        let origin = Origin::outside_core(callers)?;
        self.callers.iter().rposition(|caller| caller.origin == origin).or_else(|| {
            (self.callers.len() < MOST_CALLERS).then_some(())?;
            self.callers.push(Caller { origin, calls: 0, writing_calls: 0, writes: 0, is_in_batch: false });
            Some(self.callers.len() - 1)
        })
    }
}
