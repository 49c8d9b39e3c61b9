//! Counting role calls, by the line that made them.

use super::{core, state};
use crate::engine::{Frames, Local};
use crate::wordpress::api::origin::Origin;
use crate::wordpress::identity::mode;
use fastroles_core::write::{CallerId, Tally};
use std::cell::Cell;

const MOST_CALLERS: usize = 512;

#[derive(Default)]
pub struct Origins {
    /// In the order of the tally's callers.
    all: Local<Vec<Origin>>,
    /// The last call's position, which spares a loop the search for its caller.
    latest: Cell<(usize, CallerId)>,
}

/// Counts a call for which stock would have written.
#[inline(always)]
pub fn count_call(callers: Frames) -> CallerId {
    let (position, latest) = (callers.whereabouts(), &state().callers.latest);
    // In assisted mode the nearest frames are core's, and the same for every caller.
    if latest.get().0 != position || mode::is_assisted() {
        latest.set((position, find_or_add(callers)));
    }
    let (_, caller) = latest.get();
    core().write(
        #[inline(always)]
        |core| core.tally.count_call(caller),
    );
    caller
}

pub fn count_user_write(callers: Frames) {
    let caller = find_or_add(callers);
    core().write(|core| core.tally.count_user_write(caller));
}

/// WordPress compares a user's level with the stored text, finds them different, and sends an `UPDATE` each time.
pub fn count_saved_level() {
    core().write(|core| core.tally.saved += 1);
}

/// None for a call from core alone, or past the limit.
#[inline(never)]
pub(super) fn find_or_add(callers: Frames) -> CallerId {
    let origin = Origin::outside_core(callers)?;
    state().callers.all.write(|all| {
        let known = all.iter().rposition(|known| *known == origin);
        if known.is_some() || all.len() == MOST_CALLERS {
            return known;
        }
        all.push(origin);
        Some(all.len() - 1)
    })
}

pub fn tally<R>(look: impl FnOnce(&Tally, &[Origin]) -> R) -> R {
    state().callers.all.read(|origins| core().read(|core| look(&core.tally, origins)))
}

/// For when the counts have been added to the server's.
pub fn reset_tally() {
    core().write(|core| core.tally = Tally::default());
}
