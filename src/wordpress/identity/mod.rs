//! Which WordPress is running, judged by its code and not by its version number.

pub mod files;
pub mod installation;
pub mod known_code;
pub mod mode;
pub mod release;
