//! `fastroles_explain()`: a capability check's answer, and how it came about.
//!
//! The answer is `user_can()`'s own. The check is then made again with a trace on its two filters.

mod callback;
mod causes;
mod trace;
mod user;

pub use trace::{State, on_probe};

use crate::engine::{Array, Call, Function, Result, Value, error, name};
use trace::{Passage, Trace};
use user::{User, grants};

pub fn explain(native_call: &Call) -> Result<Array> {
    let (Some(user_can), Some(_)) = (Function::find(name!("user_can")), Function::find(name!("get_userdata"))) else {
        return Err(error(&["fastroles_explain() needs WordPress and its plugins to be loaded"]));
    };
    let check = || Ok(user_can.call_spreading(&[], native_call.arguments(), native_call.named().as_ref())?.is_truthy());
    let is_allowed = check()?;
    let (traced_answer, trace) = Trace::of(check)?;

    let user = User::of(native_call.argument(0))?;
    let (required, granted) = (names(&trace.result("map_meta_cap").to_array())?, trace.result("user_has_cap"));
    let accounts: Array =
        required.values().map(|cap| user.account_for(&cap.to_str()?, &granted)).collect::<Result<_>>()?;
    let (callbacks, are_all_named) = changes(&trace, &required)?;
    let adds_up = accounts.values().all(|account| account.to_array().has_truthy(name!("granted"))) == traced_answer;
    let causes = causes::of(native_call, &user, &accounts, &callbacks)?;
    Ok(Array::record([
        (name!("allowed"), is_allowed.into()),
        (name!("user"), user.id.into()),
        (name!("roles"), names(&user.roles)?.into()),
        (name!("unknown_roles"), names(&user.unknown_roles(&required))?.into()),
        (name!("super_admin"), user.is_super_admin.into()),
        (name!("required"), accounts.into()),
        (name!("callbacks"), callbacks.into()),
        (name!("complete"), (adds_up && are_all_named).into()),
        (name!("repeatable"), (traced_answer == is_allowed).into()),
        (name!("causes"), causes.into()),
    ]))
}

/// The values as a list of strings. One that is no scalar stands as its type.
fn names(values: &Array) -> Result<Array> {
    values
        .values()
        .map(|name| if name.is_scalar() { name.to_str().map(Value::from) } else { Ok(name.type_name().into()) })
        .collect()
}

fn granted_among(required: &Array, caps: &Value) -> Result<Array> {
    let mut granted = Array::new();
    for cap in required.values() {
        if grants(caps, &cap.to_str()?)? {
            granted.push(cap);
        }
    }
    Ok(granted)
}

/// The callbacks that changed what is required, or which of the `required` capabilities are granted. The second
/// result is false if there was also a change by a callback that can't be named.
fn changes(trace: &Trace, required: &Array) -> Result<(Array, bool)> {
    let (mut changes, mut are_all_named) = (Array::new(), true);
    for Passage { hook, callback, before, after } in trace.passages() {
        let summary = |value: &Value| {
            if hook.is_text("map_meta_cap") { names(&value.to_array()) } else { granted_among(required, value) }
        };
        let (before, after) = (summary(&before)?, summary(&after)?);
        if before.is_identical(&after) {
            continue;
        }
        let Some((name, file, line)) = callback.as_ref().map(callback::describe).transpose()? else {
            are_all_named = false;
            continue;
        };
        changes.push(Array::record([
            (name!("hook"), hook),
            (name!("name"), name.into()),
            (name!("file"), file),
            (name!("line"), line),
            (name!("before"), before.into()),
            (name!("after"), after.into()),
        ]));
    }
    Ok((changes, are_all_named))
}
