//! Telling from the call stack that core's own role classes are loading or storing.

use super::hooks;
use crate::engine::{Frame, Frames, Object, Str, Value, name};
use crate::wordpress::identity::known_code::UPDATE_OPTION;
use crate::wordpress::identity::mode;

/// A method of core's `WP_Roles` has called `update_option()` for its roles.
pub struct RolesWrite<'a> {
    pub owner: Object,
    pub key: Str,
    /// The frames from that method outwards.
    pub callers: Frames<'a>,
    method: Frame<'a>,
    update_option: Frame<'a>,
}

impl<'a> RolesWrite<'a> {
    /// `frames` must start with `update_option()`.
    pub fn of(mut frames: Frames<'a>) -> Option<Self> {
        let update_option = frames.next().filter(|frame| frame.function_name() == Some(b"update_option"))?;
        let method = frames.clone().next()?;
        let (owner, key) = (roles_object(method)?, update_option.parameter(0)?.into_str()?);
        owner.declared(name!("role_key"))?.is_same(&key).then_some(Self {
            owner,
            key,
            callers: frames,
            method,
            update_option,
        })
    }

    /// Whether the write can be made later without the method noticing.
    pub fn can_be_taken_over(&self) -> bool {
        let has_known_arguments = match self.update_option.argument_count() {
            2 => true,
            3 => self.asks_for_autoload(),
            _ => false,
        };
        has_known_arguments && self.method.discards_result() && UPDATE_OPTION.is_known()
    }

    pub fn asks_for_autoload(&self) -> bool {
        self.update_option.parameter(2).is_some_and(|autoload| autoload.is_same(&Value::TRUE))
    }
}

/// The object, if the frame is a method that core's `WP_Roles` declares.
pub fn roles_object(frame: Frame) -> Option<Object> {
    frame.this().filter(|_| frame.class_name() == Some(b"WP_Roles"))
}

/// The `WP_Roles` whose roles one of core's methods is changing, unless a load has begun inside that call.
pub fn changing_roles(frames: Frames) -> Option<Object> {
    if !mode::is_assisted() {
        return None;
    }
    let is_load = |name: &[u8]| matches!(name, b"for_site" | b"get_roles_data" | b"__construct");
    let mut methods = frames.filter(|frame| frame.class_name() == Some(b"WP_Roles"));
    let nearest = methods.find(|method| method.name().is_some_and(|name| is_change(name) || is_load(name)))?;
    if nearest.name().is_some_and(is_change) { nearest.this() } else { None }
}

/// Whether this is the name of a method of `WP_Roles` that changes the role set.
pub fn is_change(name: &[u8]) -> bool {
    matches!(name, b"add_role" | b"remove_role" | b"add_cap" | b"remove_cap")
}

/// The frames outside the nearest hook.
pub fn outside_hook(mut frames: Frames) -> Frames {
    frames.find(|frame| hooks::runs_a_hook(*frame));
    frames
}

pub fn outside_first(mut frames: Frames) -> Frames {
    frames.next();
    frames
}
