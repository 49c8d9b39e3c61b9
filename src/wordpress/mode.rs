//! What the extension does for the WordPress of this request.

use crate::engine::Global;

#[derive(Clone, Copy, PartialEq)]
pub enum Mode {
    Off,
    /// Core's own classes run. Their loads and writes go through the extension.
    Assisted,
    Native,
}

/// Lasts as long as the classes do, since session handlers run after request state is reset.
static CURRENT: Global<Mode> = Global::new(Mode::Off);

pub fn set(mode: Mode) {
    CURRENT.set(mode);
}

#[inline(always)]
pub fn is_on() -> bool {
    CURRENT.get() != Mode::Off
}

#[inline(always)]
pub fn is_assisted() -> bool {
    CURRENT.get() == Mode::Assisted
}

pub fn name() -> &'static str {
    match CURRENT.get() {
        Mode::Off => "off",
        Mode::Assisted => "assisted",
        Mode::Native => "native",
    }
}
