//! What the extension does for the WordPress of this request.

use crate::state::request;

#[derive(Clone, Copy, Default, PartialEq)]
pub enum Mode {
    #[default]
    Off,
    /// Core's own classes run. Their loads and writes go through the extension.
    Assisted,
    Native,
}

pub fn set(mode: Mode) {
    request().lasting.mode.set(mode);
}

#[inline(always)]
pub fn is_on() -> bool {
    request().lasting.mode.get() != Mode::Off
}

#[inline(always)]
pub fn is_assisted() -> bool {
    request().lasting.mode.get() == Mode::Assisted
}

pub fn name() -> &'static str {
    match request().lasting.mode.get() {
        Mode::Off => "off",
        Mode::Assisted => "assisted",
        Mode::Native => "native",
    }
}
