//! `WP_User::has_cap()`

use super::{ALLCAPS, ID};
use crate::engine::{Array, Call, Object, Place, Result, Str, Value, call, name};
use crate::wordpress::api::site;
use crate::wordpress::shortcuts::grants::{self, Filtered};
use crate::wordpress::shortcuts::meta_cap::{self, Required};
use crate::writeback;

pub fn has_cap(native_call: &Call) -> Result<bool> {
    let (this, asked) = (native_call.this(), native_call.argument(0));
    let translated = if asked.is_numeric() { Some(translate_level(this, asked)?) } else { None };
    let answer = decide(
        this,
        translated.as_ref().unwrap_or(asked),
        &native_call.arguments()[1..],
        native_call.named().as_ref(),
    )?;
    writeback::after_native_hook(native_call)?;
    Ok(answer)
}

#[cold]
fn translate_level(this: &Object, level: &Value) -> Result<Value> {
    let advice = call(name!("__"), &[name!("Usage of user levels is deprecated. Use capabilities instead.")])?;
    call(name!("_deprecated_argument"), &[name!("has_cap"), name!("2.0.0"), &advice])?;
    this.call_method(name!("translate_level_to_cap"), &[level])
}

pub fn level_to_cap(level: &Value) -> Result<Str> {
    Ok(Str::concat(&[b"level_", level.to_str()?.bytes()]))
}

#[inline(always)]
fn decide(this: &Object, cap: &Value, rest: &[Value], named: Option<&Array>) -> Result<bool> {
    let required = meta_cap::map(cap, &this.get(&ID)?, rest, named)?;
    if site::is_multisite()? && call(name!("is_super_admin"), &[&this.get(&ID)?])?.is_truthy() {
        return Ok(!call(name!("in_array"), &[name!("do_not_allow"), &required.to_value(), &Value::TRUE])?.is_truthy());
    }
    let user_id = this.get(&ID)?;
    let arguments = || {
        let mut all = Array::list([cap.clone(), user_id]);
        rest.iter().for_each(|argument| all.push(argument.clone()));
        named.into_iter().flat_map(Array::iter).for_each(|(name, argument)| all.set(name, argument.get()));
        all
    };
    let filtered = grants::filter(this.get(&ALLCAPS)?, &required, arguments, this)?;
    match grants_all_plainly(&filtered, &required) {
        Some(answer) => Ok(answer),
        None => grants_all(filtered.into_value(), &required.to_value()),
    }
}

/// The answer without a copy of the array, if names and capabilities are as plain as they nearly always are.
#[inline(always)]
fn grants_all_plainly(filtered: &Filtered, required: &Required) -> Option<bool> {
    let caps = filtered
        .caps
        .as_array()
        .filter(|caps| caps.element(name!("exist")).is_none_or(|exist| !exist.is_reference()))?;
    let grants = |cap: &Str| {
        let is_denied = cap.is_text("do_not_allow");
        Some(!is_denied && (caps.has_truthy_quietly(cap)? || cap.is_text("exist") || filtered.adds(cap)))
    };
    match required {
        Required::Itself(cap) => grants(cap),
        Required::Mapped(mapped) => {
            for cap in mapped.as_array()?.values() {
                if !grants(cap.as_str()?)? {
                    return Some(false);
                }
            }
            Some(true)
        }
    }
}

#[cold]
fn grants_all(mut caps: Value, required: &Value) -> Result<bool> {
    Place::variable(&mut caps).assign(&[name!("exist")], &Value::TRUE)?;
    Place::variable(&mut caps).unset(&[name!("do_not_allow")])?;
    for cap in required.to_array().values() {
        if !caps.has_truthy_offset(&cap)? {
            return Ok(false);
        }
    }
    Ok(true)
}
