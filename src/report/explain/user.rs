//! Where a user's grant or denial of a capability comes from.

use crate::engine::{Array, Class, Key, Result, Str, Value, call, name};
use crate::wordpress::api::site;

pub struct User {
    pub id: i64,
    pub roles: Array,
    pub caps: Array,
    /// The meta key that `caps` came from.
    pub caps_key: Value,
    allcaps: Value,
    pub is_super_admin: bool,
    /// The site's `WP_Role` objects, by name.
    pub all_roles: Array,
}

impl User {
    pub fn of(given: &Value) -> Result<Self> {
        let user = if given.as_object().is_some() { given.clone() } else { call(name!("get_userdata"), &[given])? };
        let field = |name: &Str| user.as_object().and_then(|user| user.declared(name)).unwrap_or_default();
        let id = field(name!("ID")).to_int()?;
        Ok(Self {
            id,
            roles: field(name!("roles")).to_array(),
            caps: field(name!("caps")).to_array(),
            caps_key: field(name!("cap_key")),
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

    pub fn account_for(&self, cap: &Str, granted: &Value) -> Result<Array> {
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
    pub fn unknown_roles(&self, required: &Array) -> Array {
        let is_known = |name: Key| {
            self.all_roles.has(name)
                || self.all_roles.values().any(|role| capabilities_of(&role).element(name).is_some())
                || required.values().any(|cap| Key::of(&cap) == Some(name))
        };
        self.caps.iter().filter(|(name, _)| !is_known(*name)).map(|(name, _)| name.to_value()).collect()
    }
}

/// A user object may belong to another site than the current one.
fn roles_of_site(site_id: &Value) -> Result<Value> {
    if site_id.is_truthy() && site::is_multisite()? && !site_id.equals(&site::current_id()?)? {
        return Ok(Class::load(name!("WP_Roles"))?.construct(&[site_id])?.into());
    }
    call(name!("wp_roles"), &[])
}

pub fn capabilities_of(role: &Value) -> Array {
    role.as_object().and_then(|role| role.declared(name!("capabilities"))?.into_array()).unwrap_or_default()
}

/// A callback may return anything, and `has_cap()` takes an `ArrayAccess` too.
pub fn grants(caps: &Value, cap: &Str) -> Result<bool> {
    let is_array_access = |kind| caps.as_object().is_some_and(|caps| caps.is_instance_of(kind));
    let is_indexable = caps.as_array().is_some() || Class::find(name!("arrayaccess")).is_some_and(is_array_access);
    Ok(is_indexable && caps.has_truthy_offset(cap)?)
}
