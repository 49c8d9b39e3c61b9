//! This request's count of role calls and writes, and where the calls came from.

use crate::engine::{Call, Frame, Function, Local, Str, abandon, name};

/// The place of a caller in the tally. None for a call from core alone, or past the limit.
pub type CallerId = Option<usize>;

const MOST_CALLERS: usize = 512;

#[derive(Clone, Default)]
pub struct Tally {
    /// Calls for which stock would have written, or tried to.
    pub calls: u64,
    pub made: u64,
    pub merged: u64,
    pub failed: u64,
    pub callers: Vec<Caller>,
    latest: usize,
}

#[derive(Clone)]
pub struct Caller {
    pub file: Str,
    pub line: u32,
    pub calls: u64,
    pub writes: u64,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Outcome {
    Made,
    Merged,
    Failed,
}

static TALLY: Local<Tally> =
    Local::with_lists(Tally { calls: 0, made: 0, merged: 0, failed: 0, callers: Vec::new(), latest: 0 }, |tally| {
        abandon(tally.callers)
    });

pub fn read<R>(look: impl FnOnce(&Tally) -> R) -> R {
    TALLY.read(look)
}

pub fn take() -> Tally {
    TALLY.take()
}

#[inline(always)]
pub fn count_call(call: &Call) -> CallerId {
    let nearest = call.callers().next();
    let repeated = TALLY.write(
        #[inline(always)]
        |tally| {
            tally.calls += 1;
            let latest = tally
                .callers
                .get_mut(tally.latest)
                .filter(|latest| nearest.is_some_and(|frame| latest.is_at(frame)))?;
            latest.calls += 1;
            Some(tally.latest)
        },
    );
    repeated.or_else(|| count_other_caller(call))
}

#[inline(never)]
fn count_other_caller(call: &Call) -> CallerId {
    TALLY.write(|tally| {
        tally.latest = tally.find_or_add(call)?;
        tally.callers[tally.latest].calls += 1;
        Some(tally.latest)
    })
}

pub fn count_write(caller: CallerId, outcome: Outcome) {
    TALLY.write(|tally| {
        tally.made += u64::from(outcome != Outcome::Failed);
        tally.merged += u64::from(outcome == Outcome::Merged);
        tally.failed += u64::from(outcome == Outcome::Failed);
        if let Some(caller) = caller.and_then(|index| tally.callers.get_mut(index)) {
            caller.writes += 1;
        }
    });
}

impl Caller {
    #[inline(always)]
    fn is_at(&self, frame: Frame) -> bool {
        frame.is_in(&self.file) && frame.line() == self.line
    }
}

impl Tally {
    pub fn avoided(&self) -> u64 {
        self.calls.saturating_sub(self.made + self.failed)
    }

    fn find_or_add(&mut self, call: &Call) -> CallerId {
        let (core_file, _) = Function::find(name!("apply_filters"))?.source()?;
        let root = core_file.bytes().strip_suffix(b"wp-includes/plugin.php")?;
        let (frame, file) = call
            .callers()
            .find_map(|frame| Some((frame, frame.file().filter(|file| !is_core(file.bytes(), root))?)))?;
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
