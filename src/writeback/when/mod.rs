//! When a change is stored: at once, or with others at the first of the `events`.

pub mod events;
mod scope;
mod settling;
mod watchers;

pub use events::after_native_hook;
pub use scope::is_start_up;
pub use settling::{begin, extend, settle};
