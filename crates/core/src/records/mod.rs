//! What fastroles writes for other programs to read: the change log's lines, and the host's table of sites.

pub mod change;
pub mod journal;
pub mod site;
pub mod table;
pub mod text;
