//! `WP_Role`

use super::{exactly, properties, roles};
use crate::engine::{
    Alone, Call, Class, ClassSpec, Key, NativeClass, Object, Parameter, Result, Signature, Value, handler, name,
};
use crate::wordpress::api::hooks;
use crate::writeback;

pub static CLASS: NativeClass = NativeClass::new(1, "WP_Role");

properties! { CLASS:
    0 NAME "name" Public Null;
    1 CAPABILITIES "capabilities" Public Null;
}

pub fn register(alone: &Alone) {
    let cap = Parameter::required(c"cap");
    let methods = vec![
        Signature::new(
            c"__construct",
            &[Parameter::required(c"role"), Parameter::required(c"capabilities")],
            handler!(|call| construct(call.this(), call.argument(0).clone(), call.argument(1).clone())),
        ),
        Signature::new(c"add_cap", &[cap, Parameter::optional(c"grant", c"true")], handler!(add_cap)),
        Signature::new(c"remove_cap", &[cap], handler!(remove_cap)),
        Signature::new(c"has_cap", &[cap], handler!(has_cap)),
    ];
    CLASS.register(alone, 0, ClassSpec { properties: PROPERTIES, private_statics: &[], methods });
}

/// `new WP_Role( $name, $capabilities )`
#[inline(always)]
pub fn new(name: Value, capabilities: Value) -> Result<Object> {
    match CLASS.revealed() {
        Some(class) => Ok(CLASS.with_properties(class, [name, capabilities])),
        None => Class::load(name!("WP_Role"))?.construct(&[&name, &capabilities]),
    }
}

#[inline(always)]
fn construct(this: &Object, name: Value, capabilities: Value) -> Result<()> {
    this.set(&NAME, name)?;
    this.set(&CAPABILITIES, capabilities)
}

fn add_cap(call: &Call) -> Result<()> {
    let granted = Value::TRUE;
    let (this, cap, grant) = (call.this(), call.argument(0), call.argument_or(1, &granted));
    if is_repeat(this, cap, grant) == Some(true) {
        writeback::count_call(call.callers());
        return Ok(());
    }
    this.place(&CAPABILITIES).assign(&[cap], grant)?;
    let (all, name) = (roles::current()?, this.get(&NAME)?);
    match exactly(&all, &roles::CLASS) {
        Some(all) => roles::changes::add_cap(call, all, &name, cap, grant),
        None => all.call_method(name!("add_cap"), &[&name, cap, grant]).map(drop),
    }
}

/// Whether `add_cap()` would change neither this role nor the role set, and the set needs no write.
#[inline(always)]
fn is_repeat(this: &Object, cap: &Value, grant: &Value) -> Option<bool> {
    let cap = Key::of(cap)?;
    let own = this.peek(&CAPABILITIES)?;
    if !holds(&own, cap, grant)? {
        return None;
    }
    let all = roles::existing()?;
    let all = all.as_object()?;
    let (set, name) = (all.peek(&roles::ROLES)?, this.peek(&NAME)?);
    let entry = set.as_array()?.element(Key::of(&name)?)?.direct()?.into_array()?;
    let stored = entry.element(name!("capabilities"))?.direct()?;
    Some(
        (stored.is_same(&own) || holds(&stored, cap, grant)?)
            && all.peek(&roles::USE_DB)?.is_truthy()
            && writeback::is_unchanged(all, &all.peek(&roles::ROLE_KEY)?, &set),
    )
}

#[inline(always)]
fn holds(caps: &Value, cap: Key, grant: &Value) -> Option<bool> {
    Some(caps.as_array()?.element(cap)?.direct()?.is_same(grant))
}

fn remove_cap(call: &Call) -> Result<()> {
    let (this, cap) = (call.this(), call.argument(0));
    this.place(&CAPABILITIES).unset(&[cap])?;
    let (all, name) = (roles::current()?, this.get(&NAME)?);
    match exactly(&all, &roles::CLASS) {
        Some(all) => roles::changes::remove_cap(call, all, &name, cap),
        None => all.call_method(name!("remove_cap"), &[&name, cap]).map(drop),
    }
}

fn has_cap(call: &Call) -> Result<Value> {
    let (this, cap) = (call.this(), call.argument(0));
    let (mut capabilities, name) = (this.get(&CAPABILITIES)?, this.get(&NAME)?);
    if !hooks::fire_unheard(name!("role_has_cap")) {
        capabilities = hooks::apply_filters(name!("role_has_cap"), [&capabilities, cap, &name])?;
        writeback::after_native_hook(call)?;
    }
    if capabilities.has_truthy_offset(cap)? { capabilities.offset(cap) } else { Ok(Value::FALSE) }
}
