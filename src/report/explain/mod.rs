//! `fastroles_explain()`: a capability check's answer, and how it came about.
//!
//! The answer is `user_can()`'s own. The check is then made again with a trace on its two filters.

mod callback;
mod trace;

pub use trace::{State, on_probe};

use crate::engine::{Array, Call, Class, Function, Key, Result, Str, Value, call, error, name};
use crate::wordpress::api::site;
use trace::{Passage, Trace};

pub fn explain(native_call: &Call) -> Result<Array> {
    let user_can = Function::find(name!("user_can")).filter(|_| Function::find(name!("get_userdata")).is_some());
    let user_can =
        user_can.ok_or_else(|| error(&["fastroles_explain() needs WordPress and its plugins to be loaded"]))?;
    let check = || Ok(user_can.call_spreading(&[], native_call.arguments(), native_call.named().as_ref())?.is_truthy());
    let is_allowed = check()?;
    let (traced_answer, trace) = Trace::of(check)?;

    let user = User::of(native_call.argument(0))?;
    let (required, granted) = (names(&trace.result("map_meta_cap").to_array())?, trace.result("user_has_cap"));
    let accounts: Array =
        required.values().map(|cap| user.account_for(&cap.to_str()?, &granted)).collect::<Result<_>>()?;
    let (callbacks, are_all_named) = changes(&trace, &required)?;
    let adds_up = accounts.values().all(|account| account.to_array().has_truthy(name!("granted"))) == traced_answer;
    Ok(Array::record([
        (name!("allowed"), is_allowed.into()),
        (name!("user"), user.id.into()),
        (name!("roles"), names(&user.roles)?.into()),
        (name!("unknown_roles"), user.unknown_roles(&required)?.into()),
        (name!("super_admin"), user.is_super_admin.into()),
        (name!("required"), accounts.into()),
        (name!("callbacks"), callbacks.into()),
        (name!("complete"), (adds_up && are_all_named).into()),
        (name!("repeatable"), (traced_answer == is_allowed).into()),
    ]))
}

struct User {
    id: i64,
    roles: Array,
    caps: Array,
    allcaps: Value,
    is_super_admin: bool,
    /// The site's `WP_Role` objects, by name.
    all_roles: Array,
}

impl User {
    fn of(given: &Value) -> Result<Self> {
        let user = if given.as_object().is_some() { given.clone() } else { call(name!("get_userdata"), &[given])? };
        let field = |name: &Str| user.as_object().and_then(|user| user.declared(name)).unwrap_or_default();
        let id = field(name!("ID")).to_int()?;
        Ok(Self {
            id,
            roles: field(name!("roles")).to_array(),
            caps: field(name!("caps")).to_array(),
            allcaps: field(name!("allcaps")),
            // With no id, is_super_admin() asks about the current user, as it does for has_cap().
            is_super_admin: site::is_multisite()? && call(name!("is_super_admin"), &[&id.into()])?.is_truthy(),
            all_roles: roles_of_site(&field(name!("site_id")))?.property(name!("role_objects"))?.to_array(),
        })
    }

    /// The stored grant or denial that counts: the user's own, or else that of the last role that has one.
    fn stored_grant(&self, cap: &Str) -> Option<(Value, Option<Value>)> {
        let in_role = |name: Value| {
            let grant = capabilities_of(&self.all_roles.get(Key::of(&name)?)?).get(cap)?;
            Some((grant, Some(name)))
        };
        self.caps.get(cap).map(|grant| (grant, None)).or_else(|| self.roles.values().filter_map(in_role).last())
    }

    fn account_for(&self, cap: &Str, granted: &Value) -> Result<Array> {
        let (had, has) = (grants(&self.allcaps, cap)?, grants(granted, cap)?);
        let (is_granted, source, role) = match self.stored_grant(cap) {
            _ if cap.is_text("do_not_allow") => (false, "do_not_allow", None),
            _ if self.is_super_admin => (true, "super_admin", None),
            _ if cap.is_text("exist") => (true, "everyone", None),
            _ if had != has => (has, "callback", None),
            Some((grant, role)) if grant.is_truthy() == had => {
                (has, if role.is_some() { "role" } else { "user" }, role)
            }
            None if !had => (false, "none", None),
            _ => (has, "object", None),
        };
        Ok(Array::record([
            (name!("capability"), cap.into()),
            (name!("granted"), is_granted.into()),
            (name!("source"), source.into()),
            (name!("role"), role.map(|role| role.to_str()).transpose()?.into()),
        ]))
    }

    /// The meta doesn't tell roles from capabilities, so these are the names that nothing else accounts for.
    fn unknown_roles(&self, required: &Array) -> Result<Array> {
        let is_known = |name: Key| {
            self.all_roles.has(name)
                || self.all_roles.values().any(|role| capabilities_of(&role).element(name).is_some())
                || required.values().any(|cap| Key::of(&cap) == Some(name))
        };
        names(&self.caps.iter().filter(|(name, _)| !is_known(*name)).map(|(name, _)| name.to_value()).collect())
    }
}

/// A user object may belong to another site than the current one.
fn roles_of_site(site_id: &Value) -> Result<Value> {
    match site_id.is_truthy() && site::is_multisite()? && !site_id.equals(&site::current_id()?)? {
        true => Ok(Class::load(name!("WP_Roles"))?.construct(&[site_id])?.into()),
        false => call(name!("wp_roles"), &[]),
    }
}

fn capabilities_of(role: &Value) -> Array {
    role.as_object().and_then(|role| role.declared(name!("capabilities"))?.into_array()).unwrap_or_default()
}

/// A callback may return anything, and `has_cap()` takes an `ArrayAccess` too.
fn grants(caps: &Value, cap: &Str) -> Result<bool> {
    let is_indexable = caps.as_array().is_some()
        || caps
            .as_object()
            .zip(Class::find(name!("arrayaccess")))
            .is_some_and(|(caps, kind)| caps.is_instance_of(kind));
    Ok(is_indexable && caps.has_truthy_offset(cap)?)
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
