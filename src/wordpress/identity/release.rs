//! The release whose behaviour the native classes follow in this request.

use crate::state::request;
pub use fastroles_core::source::release::*;

/// None unless the native classes run.
#[inline(always)]
pub fn running() -> Option<Release> {
    request().lasting.release.get()
}

pub fn set_running(release: Release) {
    request().lasting.release.set(Some(release));
}

#[inline(always)]
pub fn has(behaviour: Release) -> bool {
    running() >= Some(behaviour)
}
