//! `WP_User`

mod changes;
mod check;
mod fields;
mod loading;
mod lookup;
mod role_caps;

use super::{forward_call, properties};
use crate::engine::{
    Alone, Call, ClassSpec, NativeClass, Parameter, Signature, Value, Visibility, call, handler, name,
};
use crate::wordpress::identity::release;
use std::ffi::CStr;

pub static CLASS: NativeClass = NativeClass::new(2, "WP_User");

properties! { CLASS:
    0 DATA "data" Public Null;
    1 ID "ID" Public Zero;
    2 CAPS "caps" Public EmptyArray;
    3 CAP_KEY "cap_key" Public Null;
    4 ROLES "roles" Public EmptyArray;
    5 ALLCAPS "allcaps" Public EmptyArray;
    6 FILTER "filter" Public Null;
    7 SITE_ID "site_id" Private Zero;
}

/// The class comes in two forms, which differ in the default of a site id.
pub fn register(alone: &Alone) {
    for (form, no_site) in [c"''", c"0"].into_iter().enumerate() {
        CLASS.register(
            alone,
            form,
            ClassSpec { properties: PROPERTIES, private_statics: &["back_compat_keys"], methods: methods(no_site) },
        );
    }
}

pub fn form() -> usize {
    release::has(release::LISTS).into()
}

/// An optional site id, with this release's default.
fn site_argument(call: &Call, index: usize) -> Value {
    call.arguments()
        .get(index)
        .cloned()
        .unwrap_or_else(|| if release::has(release::LISTS) { 0_i64.into() } else { name!("").into() })
}

fn methods(no_site: &'static CStr) -> Vec<Signature> {
    let required = Parameter::required;
    let (key, role, cap) = (required(c"key"), required(c"role"), required(c"cap"));
    let site_id = Parameter::optional(c"site_id", no_site);
    vec![
        Signature::new(
            c"__construct",
            &[Parameter::optional(c"id", c"0"), Parameter::optional(c"name", c"''"), site_id],
            handler!(|call| loading::construct(
                call.this(),
                call.argument_or(0, &0_i64.into()),
                call.argument_or(1, name!("")),
                &site_argument(call, 2)
            )),
        ),
        Signature::new(
            c"init",
            &[required(c"data"), site_id],
            handler!(|call| loading::init(call.this(), call.argument(0), &site_argument(call, 1))),
        ),
        Signature::new(
            c"get_data_by",
            &[required(c"field"), required(c"value")],
            handler!(|call| lookup::get_data_by(call.argument(0), call.argument(1))),
        )
        .of_class(),
        Signature::new(c"__isset", &[key], handler!(|call| fields::is_set(call.this(), call.argument(0)))),
        Signature::new(c"__get", &[key], handler!(|call| fields::get(call.this(), call.argument(0)))),
        Signature::new(
            c"__set",
            &[key, required(c"value")],
            handler!(|call| fields::set(call.this(), call.argument(0), call.argument(1))),
        ),
        Signature::new(c"__unset", &[key], handler!(|call| fields::unset(call.this(), call.argument(0)))),
        Signature::new(c"exists", &[], handler!(|call| Ok(call.this().get_quietly(&ID)?.is_truthy()))),
        Signature::new(
            c"get",
            &[key],
            handler!(|call| fields::through(call.this(), name!("__get"), fields::get, call.argument(0))),
        ),
        Signature::new(
            c"has_prop",
            &[key],
            handler!(|call| fields::through(call.this(), name!("__isset"), fields::is_set, call.argument(0))),
        ),
        Signature::new(
            c"to_array",
            &[],
            handler!(|native| call(name!("get_object_vars"), &[&native.this().get(&DATA)?])),
        ),
        Signature::new(
            c"__call",
            &[required(c"name"), required(c"arguments")],
            handler!(|call| forward_call(call.this(), name!("_init_caps"), call.argument(0), call.argument(1))),
        ),
        Signature::new(
            c"_init_caps",
            &[Parameter::optional(c"cap_key", c"''")],
            handler!(|call| loading::init_caps(call.this(), call.argument_or(0, name!("")))),
        )
        .visible(Visibility::Protected),
        Signature::new(c"get_role_caps", &[], handler!(|call| role_caps::get_role_caps(call.this()))),
        Signature::new(c"add_role", &[role], handler!(changes::add_role)),
        Signature::new(c"remove_role", &[role], handler!(changes::remove_role)),
        Signature::new(c"set_role", &[role], handler!(changes::set_role)),
        Signature::new(
            c"level_reduction",
            &[required(c"max"), required(c"item")],
            handler!(|call| changes::level_reduction(call.argument(0), call.argument(1))),
        ),
        Signature::new(c"update_user_level_from_caps", &[], handler!(changes::update_user_level)),
        Signature::new(c"add_cap", &[cap, Parameter::optional(c"grant", c"true")], handler!(changes::add_cap)),
        Signature::new(c"remove_cap", &[cap], handler!(changes::remove_cap)),
        Signature::new(c"remove_all_caps", &[], handler!(changes::remove_all_caps)),
        Signature::new(c"has_cap", &[cap, Parameter::variadic(c"args")], handler!(check::has_cap)),
        Signature::new(
            c"translate_level_to_cap",
            &[required(c"level")],
            handler!(|call| check::level_to_cap(call.argument(0))),
        ),
        Signature::new(
            c"for_blog",
            &[Parameter::optional(c"blog_id", no_site)],
            handler!(|call| loading::for_blog(call.this(), &site_argument(call, 0))),
        ),
        Signature::new(
            c"for_site",
            &[site_id],
            handler!(|call| loading::for_site(call.this(), &site_argument(call, 0))),
        ),
        Signature::new(c"get_site_id", &[], handler!(|call| call.this().get(&SITE_ID))),
        Signature::new(c"get_caps_data", &[], handler!(|call| loading::get_caps_data(call.this())))
            .visible(Visibility::Private),
    ]
}
