//! The remedies' PHP files, and where their commands find this site.
//!
//! A command carries only the functions that it calls, on one line and between single quotes. So a file holds nothing
//! but its namespace and functions, its code is in ASCII and has no single quote, and no string spans lines.

use crate::engine::{Value, constant, global, name};
use bstr::BString;
use fastroles_core::check::shell::{Functions, Location};

pub fn functions() -> Functions<'static> {
    Functions::of(&[
        include_str!("../remedies/command.php"),
        include_str!("../remedies/options.php"),
        include_str!("../remedies/roles.php"),
        include_str!("../remedies/sources.php"),
        include_str!("../remedies/users.php"),
    ])
}

/// `site_id` is None outside a network.
pub fn location(site_id: Option<i64>) -> Location {
    let bytes = |value: Value| Some(BString::from(value.as_str()?.bytes()));
    let of_request = |part| bytes(global(name!("current_blog")).as_object()?.declared(part)?);
    Location {
        folder: constant(name!("ABSPATH")).and_then(bytes).unwrap_or_default(),
        site_id,
        address: of_request(name!("domain")).zip(of_request(name!("path"))),
    }
}
