//! This request's count of role calls and writes, and where the calls came from.

use crate::engine::{Frame, Frames, Function, Str, abandon, name};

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
    latest: usize,
}

pub struct Caller {
    pub file: Str,
    pub line: u32,
    pub calls: u64,
    pub writes: u64,
}

impl Tally {
    pub const NEW: Self = Self { calls: 0, made: 0, merged: 0, failed: 0, callers: Vec::new(), latest: 0 };

    pub fn avoided(&self) -> u64 {
        self.calls.saturating_sub(self.made + self.failed)
    }

    #[inline(always)]
    pub fn count_call(&mut self, callers: Frames) -> CallerId {
        self.calls += 1;
        let is_at = |caller: &Caller, frame: Frame| frame.is_in(&caller.file) && frame.line() == caller.line;
        if !self.callers.get(self.latest).zip(callers.clone().next()).is_some_and(|(last, frame)| is_at(last, frame)) {
            self.latest = self.find_or_add(callers)?;
        }
        self.callers[self.latest].calls += 1;
        Some(self.latest)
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

    fn charge(&mut self, caller: CallerId) {
        caller.and_then(|index| self.callers.get_mut(index)).into_iter().for_each(|caller| caller.writes += 1);
    }

    pub fn abandon(self) {
        abandon(self.callers);
    }

    #[inline(never)]
    fn find_or_add(&mut self, mut callers: Frames) -> CallerId {
        let (core_file, _) = Function::find(name!("apply_filters"))?.source()?;
        let root = core_file.bytes().strip_suffix(b"wp-includes/plugin.php")?;
        let (frame, file) =
            callers.find_map(|frame| Some((frame, frame.file().filter(|file| !is_core(file.bytes(), root))?)))?;
        let line = frame.line();
        self.callers.iter().rposition(|caller| caller.line == line && caller.file.is_same(&file)).or_else(|| {
            (self.callers.len() < MOST_CALLERS)
                .then(|| self.callers.push(Caller { file, line, calls: 0, writes: 0 }))?;
            Some(self.callers.len() - 1)
        })
    }
}

fn is_core(file: &[u8], root: &[u8]) -> bool {
    file.strip_prefix(root).is_some_and(|path| {
        let is_entry_point =
            !path.contains(&b'/') && (path.starts_with(b"wp-") || matches!(path, b"index.php" | b"xmlrpc.php"));
        path.starts_with(b"wp-includes/") || path.starts_with(b"wp-admin/") || is_entry_point
    })
}
