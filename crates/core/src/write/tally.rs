//! This request's count of role calls and writes.

/// The host's number for the line that made a call. None for a call from core alone.
pub type CallerId = Option<usize>;

#[derive(Default)]
pub struct Tally {
    /// Calls for which stock would have written, or tried to.
    pub calls: u64,
    pub made: u64,
    pub merged: u64,
    /// Writes of the role classes' roles that were refused.
    failed: u64,
    /// Refused statements for users, and those of code that writes the roles by itself.
    pub other_failures: u64,
    /// Statements that wrote roles or users' capabilities, whoever sent them.
    pub statements: u64,
    /// Such statements that stock would have sent, and that weren't.
    pub saved: u64,
    /// Who last wrote the roles option past the role classes.
    pub direct_writer: CallerId,
    /// By their numbers.
    pub callers: Vec<Caller>,
}

#[derive(Clone, Default)]
pub struct Caller {
    pub calls: u64,
    /// The calls that caused a write. When several calls share one write, only the last of them counts here.
    pub writing_calls: u64,
    /// The writes that it had a part in.
    pub writes: u64,
    /// Its changes that waited.
    pub steps: u64,
    is_in_write: bool,
}

impl Tally {
    pub fn avoided(&self) -> u64 {
        self.calls.saturating_sub(self.made + self.failed)
    }

    pub fn failures(&self) -> u64 {
        self.failed + self.other_failures
    }

    #[inline(always)]
    pub fn count_call(&mut self, caller: CallerId) {
        self.calls += 1;
        if let Some(caller) = self.caller(caller) {
            caller.calls += 1;
        }
    }

    /// Counts a write of user meta for its caller. The totals leave it out, since they are about the roles option.
    pub fn count_user_write(&mut self, caller: CallerId) {
        if let Some(caller) = self.caller(caller) {
            caller.calls += 1;
            caller.writing_calls += 1;
            caller.writes += 1;
        }
    }

    /// For a caller that goes past the role classes, as with `update_option()`. The totals leave it out.
    pub fn count_direct_call(&mut self, caller: CallerId) {
        if let Some(caller) = self.caller(caller) {
            caller.calls += 1;
        }
    }

    /// For such a caller's statement, whether or not its call was seen.
    pub fn count_direct_write(&mut self, caller: CallerId) {
        if let Some(caller) = self.caller(caller) {
            caller.writes += 1;
            caller.writing_calls += 1;
            caller.calls = caller.calls.max(caller.writing_calls);
        }
    }

    pub fn count_write(&mut self, caller: CallerId, is_merged: bool) {
        self.made += 1;
        self.merged += u64::from(is_merged);
        self.charge(caller);
    }

    pub(super) fn count_failure(&mut self, caller: CallerId) {
        self.failed += 1;
        self.charge(caller);
    }

    pub(super) fn note_step(&mut self, caller: CallerId) {
        if let Some(caller) = self.caller(caller) {
            caller.steps += 1;
        }
    }

    /// Names the callers who have a part in the next writes.
    pub(super) fn share_writes_among(&mut self, authors: &[CallerId]) {
        for (index, caller) in self.callers.iter_mut().enumerate() {
            caller.is_in_write = authors.contains(&Some(index));
        }
    }

    fn charge(&mut self, last: CallerId) {
        for (index, caller) in self.callers.iter_mut().enumerate() {
            caller.writing_calls += u64::from(Some(index) == last);
            caller.writes += u64::from(Some(index) == last || caller.is_in_write);
        }
    }

    #[inline(always)]
    fn caller(&mut self, id: CallerId) -> Option<&mut Caller> {
        let index = id?;
        if index >= self.callers.len() {
            self.callers.resize(index + 1, Caller::default());
        }
        self.callers.get_mut(index)
    }
}
