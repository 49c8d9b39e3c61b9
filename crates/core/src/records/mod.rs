//! What fastroles writes for other programs to read.

pub mod change;
