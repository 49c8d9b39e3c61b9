//! `WP_Roles`

pub mod changes;
mod loading;

use super::{deprecated, forward_call, properties};
use crate::engine::{
    Alone, Array, Call, ClassSpec, NativeClass, Object, Parameter, Result, Signature, Value, Visibility, call, global,
    handler, name,
};
use crate::wordpress::identity::known_code::WP_ROLES;
use crate::wordpress::identity::release;

pub static CLASS: NativeClass = NativeClass::new(0, "WP_Roles");

properties! { CLASS:
    0 ROLES "roles" Public Null;
    1 ROLE_OBJECTS "role_objects" Public EmptyArray;
    2 ROLE_NAMES "role_names" Public EmptyArray;
    3 ROLE_KEY "role_key" Public Null;
    4 USE_DB "use_db" Public True;
    5 SITE_ID "site_id" Protected Zero;
}

pub fn register(alone: &Alone) {
    let (role, cap) = (Parameter::required(c"role"), Parameter::required(c"cap"));
    let site_id = Parameter::optional(c"site_id", c"NULL");
    let methods = vec![
        Signature::new(
            c"__construct",
            &[site_id],
            handler!(|call| loading::construct(call.this(), call.argument_or(0, &Value::NULL))),
        ),
        Signature::new(
            c"__call",
            &[Parameter::required(c"name"), Parameter::required(c"arguments")],
            handler!(|call| forward_call(call.this(), name!("_init"), call.argument(0), call.argument(1))),
        ),
        Signature::new(c"_init", &[], handler!(|call| reload(call, "WP_Roles::_init", "4.9.0")))
            .visible(Visibility::Protected),
        Signature::new(c"reinit", &[], handler!(|call| reload(call, "WP_Roles::reinit", "4.7.0"))),
        Signature::new(
            c"add_role",
            &[role, Parameter::required(c"display_name"), Parameter::optional(c"capabilities", c"[]")],
            handler!(|call| changes::add_role(
                call,
                call.this(),
                call.argument(0),
                call.argument(1),
                call.argument_or(2, &Array::new())
            )),
        ),
        Signature::new(
            c"remove_role",
            &[role],
            handler!(|call| changes::remove_role(call, call.this(), call.argument(0))),
        ),
        Signature::new(
            c"add_cap",
            &[role, cap, Parameter::optional(c"grant", c"true")],
            handler!(|call| changes::add_cap(
                call,
                call.this(),
                call.argument(0),
                call.argument(1),
                call.argument_or(2, &Value::TRUE)
            )),
        ),
        Signature::new(
            c"remove_cap",
            &[role, cap],
            handler!(|call| changes::remove_cap(call, call.this(), call.argument(0), call.argument(1))),
        ),
        Signature::new(c"get_role", &[role], handler!(|call| get_role(call.this(), call.argument(0)))),
        Signature::new(c"get_names", &[], handler!(|call| call.this().get(&ROLE_NAMES))),
        Signature::new(c"is_role", &[role], handler!(|call| is_role(call.this(), call.argument(0)))),
        Signature::new(c"init_roles", &[], handler!(|call| loading::init_roles(call.this()))),
        Signature::new(
            c"for_site",
            &[site_id],
            handler!(|call| loading::for_site(call.this(), call.argument_or(0, &Value::NULL))),
        ),
        Signature::new(c"get_site_id", &[], handler!(|call| call.this().get(&SITE_ID))),
        Signature::new(c"get_roles_data", &[], handler!(|call| loading::get_roles_data(call.this())))
            .visible(Visibility::Protected),
    ];
    CLASS.register(alone, 0, ClassSpec { properties: PROPERTIES, private_statics: &[], methods });
}

/// `wp_roles()`
#[inline(always)]
pub fn current() -> Result<Value> {
    existing().map_or_else(|| call(name!("wp_roles"), &[]), Ok)
}

/// What `wp_roles()` gives, if that takes no PHP code.
#[inline(always)]
pub fn existing() -> Option<Value> {
    Some(global(name!("wp_roles"))).filter(|roles| !roles.is_null() && WP_ROLES.is_known())
}

fn reload(call: &Call, method: &str, deprecated_in: &str) -> Result<()> {
    deprecated(method, deprecated_in, "WP_Roles::for_site()")?;
    call.this().call_method(name!("for_site"), &[]).map(drop)
}

#[inline(always)]
fn get_role(this: &Object, role: &Value) -> Result<Value> {
    let objects = this.get_quietly(&ROLE_OBJECTS)?;
    if release::has(release::SINGLE_LOOKUP) {
        objects.offset_or_null(role)
    } else if objects.has_offset(role)? {
        this.get(&ROLE_OBJECTS)?.offset(role)
    } else {
        Ok(Value::NULL)
    }
}

#[inline(always)]
fn is_role(this: &Object, role: &Value) -> Result<bool> {
    this.get_quietly(&ROLE_NAMES)?.has_offset(role)
}
