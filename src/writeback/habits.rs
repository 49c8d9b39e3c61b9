//! Noticing an installation whose plugins undo their changes in a way that `auto` doesn't wait for.

use super::{core, state};
use crate::cache::board;
use crate::engine::{Result, is_get_request};
use crate::settings;
use crate::wordpress::identity::{installation, mode};
use fastroles_core::write::when::WriteMode;

/// The mode in effect. It stays the same for the rest of the request.
pub fn write_mode() -> WriteMode {
    let known = &state().write_mode;
    if known.get().is_none() && mode::is_on() {
        known.set(Some(if has_habit() { WriteMode::Deferred } else { settings::write_mode() }));
    }
    known.get().unwrap_or_else(settings::write_mode)
}

fn has_habit() -> bool {
    let Some((board, secret)) = board::get().zip(installation::secret()) else { return false };
    settings::write_mode() == WriteMode::Auto && board.has_habit(&secret)
}

/// At the end of a request. A GET request isn't meant to change anything, so the next will most likely do the same.
pub fn learn() -> Result<()> {
    if core().read(|core| core.known.has_written_in_vain())
        && is_get_request()
        && settings::write_mode() == WriteMode::Auto
        && let Some((board, secret)) = board::get().zip(installation::secret())
    {
        board.note_habit(&secret);
    }
    Ok(())
}
