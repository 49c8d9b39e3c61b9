//! `WP_Roles`, `WP_Role` and `WP_User`, and the moment they take the place of core's.
//!
//! A method that stock calls as `$this->method()` is called directly only on an object of the native
//! class itself; on a subclass it goes through PHP, so that overrides run.

mod role;
mod roles;
pub mod takeover;
mod user;

use crate::engine::{Alone, NativeClass, Object, Result, Str, Value, call, name, type_error};

/// Declares a class's properties as statics, and the list of them.
macro_rules! properties {
    ($owner:ident: $($slot:literal $id:ident $name:literal $visibility:ident $initial:ident;)*) => {
        $(pub static $id: $crate::engine::Property = $crate::engine::Property {
            owner: &$owner,
            name: $crate::engine::static_name!($name),
            slot: $slot,
            visibility: $crate::engine::Visibility::$visibility,
            initial: $crate::engine::Initial::$initial,
        };)*
        static PROPERTIES: &[&$crate::engine::Property] = &[$(&$id),*];
    };
}
use properties;

/// At the module's start-up.
pub fn register(alone: &Alone) {
    roles::register(alone);
    role::register(alone);
    user::register(alone);
}

/// `_deprecated_function( $method, $version, $replacement )`
fn deprecated(method: &str, version: &str, replacement: &str) -> Result<()> {
    call(name!("_deprecated_function"), &[&method.into(), &version.into(), &replacement.into()]).map(drop)
}

/// `__call()`, which lets outsiders reach one protected method.
fn forward_call(this: &Object, allowed: &Str, name: &Value, arguments: &Value) -> Result<Value> {
    if !name.is_same(allowed) {
        return Ok(Value::FALSE);
    }
    let spread = match arguments.as_array() {
        Some(array) => array.clone(),
        None if arguments.as_object().is_some_and(Object::is_traversable) => arguments.iterated()?,
        None => return Err(type_error(&["Only arrays and Traversables can be unpacked"])),
    };
    this.call_method_spreading(allowed, &[], Some(&spread))
}

/// The object, if it is of this native class itself.
#[inline(always)]
fn exactly<'a>(value: &'a Value, class: &NativeClass) -> Option<&'a Object> {
    value.as_object().filter(|object| object.is_exactly(class))
}

/// `$a === $b` from the release that made the comparison strict, `$a == $b` before.
#[inline]
fn is_equal(strict_from: crate::wordpress::identity::release::Release, one: &Value, other: &Value) -> Result<bool> {
    if crate::wordpress::identity::release::has(strict_from) { Ok(one.is_identical(other)) } else { one.equals(other) }
}
