//! When a change is stored: at once, or with others at the first of the `events`.

mod batching;
pub mod connection;
pub mod events;
mod reads;
mod scope;
mod settling;
mod watchers;

pub use batching::{begin, extend};
pub use events::after_native_hook;
pub use reads::on_unserialize;
pub use scope::is_start_up;
pub use settling::settle;
