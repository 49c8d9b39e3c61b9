//! `map_meta_cap()`, done natively for the capabilities that map to themselves, and for ordinary posts.

use super::post_caps::{self, Action};
use super::state;
use crate::engine::{Array, Function, Result, Str, Value, global, name};
use crate::wordpress::api::hooks;
use crate::wordpress::identity::known_code::MAP_META_CAP;

/// The capabilities that a check requires.
pub enum Required {
    /// `array( $cap )`, not built until somebody asks for it.
    Itself(Str),
    Mapped(Value),
}

impl Required {
    pub fn to_value(&self) -> Value {
        match self {
            Self::Itself(cap) => Array::list([cap.into()]).into(),
            Self::Mapped(caps) => caps.clone(),
        }
    }
}

#[inline(always)]
pub fn map(cap: &Value, user_id: &Value, rest: &[Value], named: Option<&Array>) -> Result<Required> {
    if let Some(cap) = cap.as_str().filter(|_| named.is_none()) {
        if maps_to_itself(cap) {
            return filtered(Required::Itself(cap.clone()), cap, user_id, rest);
        }
        if let Some((cap, caps)) = map_for_post(cap, user_id, rest)? {
            return filtered(Required::Mapped(caps.into()), &cap, user_id, rest);
        }
    }
    Function::named(name!("map_meta_cap"))?.call_spreading(&[cap, user_id], rest, named).map(Required::Mapped)
}

#[inline(always)]
fn filtered(required: Required, cap: &Str, user_id: &Value, rest: &[Value]) -> Result<Required> {
    if hooks::fire_unheard(name!("map_meta_cap")) {
        return Ok(required);
    }
    let rest: Array = rest.iter().cloned().collect();
    hooks::apply_filters(name!("map_meta_cap"), [&required.to_value(), cap, user_id, &rest]).map(Required::Mapped)
}

/// Gives the name that the `map_meta_cap` filter is to see, such as `edit_post`, and the capabilities required.
#[inline(never)]
fn map_for_post(cap: &Str, user_id: &Value, rest: &[Value]) -> Result<Option<(Str, Array)>> {
    let (Some(cap), Some(user_id), Some(post)) = (core_name(cap), user_id.as_int(), rest.first()) else {
        return Ok(None);
    };
    let Some(action) = Action::of(&cap) else { return Ok(None) };
    Ok(post_caps::map(action, user_id, post)?.map(|caps| (cap, caps)))
}

/// A post type may have its own name for one of core's, such as `edit_product` for `edit_post`.
fn core_name(cap: &Str) -> Option<Str> {
    match state().special_caps.read(|special| special.as_array().map(|special| special.element(cap).is_some()))? {
        true => Some(cap.clone()),
        false => global(name!("post_type_meta_caps")).as_array()?.get(cap)?.into_str(),
    }
}

#[inline(always)]
fn maps_to_itself(cap: &Str) -> bool {
    if state().special_caps.read(Value::is_null) {
        state().special_caps.set(special_capabilities().map_or(Value::FALSE, Into::into));
    }
    let of_post_types = global(name!("post_type_meta_caps"));
    state().special_caps.read(|special| special.as_array().is_some_and(|special| special.element(cap).is_none()))
        && of_post_types.as_array().map_or(of_post_types.is_null(), |mapped| !mapped.has(cap))
        && !cap.bytes().ends_with(b"_blocks")
}

/// Taken from the compiled function, so that no list of ours can fall behind.
#[cold]
fn special_capabilities() -> Option<Array> {
    let labels = MAP_META_CAP.function().filter(|_| MAP_META_CAP.is_known())?.switch_labels()?;
    labels.has(name!("edit_post")).then_some(labels)
}
