//! Facts about a check's circumstances, for the core's `causes`.

use super::user::{User, capabilities_of};
use crate::engine::{Array, Call, Result, Str, Value, call, constant, global, name};
use crate::report::check::decode::name_of;
use crate::report::check::{database, post_types};
use crate::wordpress::api::{option_cache, site, wpdb};
use bstr::BString;
use fastroles_core::check::causes::{CONSTANTS, Cause, Check, Object, ObjectKind, causes, object_kind};

/// `accounts` and `callbacks` are the lists of the same result.
pub fn of(question: &Call, user: &User, accounts: &Array, callbacks: &Array) -> Result<Array> {
    let mut found = match question.argument(1).as_str() {
        Some(capability) => causes(&gather(capability, question.arguments().get(2), user, accounts, callbacks)?),
        None => Vec::new(),
    };
    if wpdb::keeping_results(|| is_cache_stale(user))? {
        found.push(Cause { code: "user_cache_stale", subject: None });
    }
    let describe = |Cause { code, subject }| {
        let subject = subject.map(|subject| Str::new(&subject));
        Array::record([(name!("code"), code.into()), (name!("subject"), subject.into())])
    };
    Ok(found.into_iter().map(describe).collect())
}

fn gather(capability: &Str, id: Option<&Value>, user: &User, accounts: &Array, callbacks: &Array) -> Result<Check> {
    let field = |record: &Value, name: &Str| record.to_array().get(name).unwrap_or_default();
    let name_in = |account: Value| Some(BString::from(field(&account, name!("capability")).as_str()?.bytes()));
    let forbids = |list: Value| list.to_array().values().any(|cap| cap.is_text("do_not_allow"));
    let brings_ban =
        |change: Value| forbids(field(&change, name!("after"))) && !forbids(field(&change, name!("before")));
    let required: Vec<_> = accounts.values().filter_map(name_in).collect();
    let lacking = accounts.values().filter(|account| !field(account, name!("granted")).is_truthy());

    let mut known: indexmap::IndexSet<_> = global(name!("wp_taxonomies"))
        .to_array()
        .values()
        .flat_map(|it| post_types::caps_of(&it).into_values())
        .collect();
    user.all_roles.values().for_each(|role| known.extend(capabilities_of(&role).iter().map(|(cap, _)| name_of(cap))));
    let (post_types, name) = (post_types::registered(), capability.bytes().into());
    let is_true = |name: &&str| constant(&Str::new(name.as_bytes())).is_some_and(|value| value.is_truthy());
    Ok(Check {
        object: object(object_kind(&name, &post_types), id)?,
        capability: name,
        lacking: lacking.filter_map(name_in).collect(),
        is_stored: user.caps.has(capability),
        is_changed_by_callback: !callbacks.is_empty(),
        is_forbidden: required.iter().any(|cap| cap == "do_not_allow") && !callbacks.values().any(brings_ban),
        is_below_super_admin: site::is_multisite()? && !user.is_super_admin,
        constants: CONSTANTS.into_iter().filter(is_true).collect(),
        roles: user.all_roles.iter().map(|(role, _)| name_of(role)).collect(),
        required,
        post_types,
        known,
    })
}

fn object(kind: Option<ObjectKind>, id: Option<&Value>) -> Result<Object> {
    let Some(id) = id.filter(|id| !id.is_null()) else { return Ok(Object::NoId) };
    let finder = match kind {
        Some(ObjectKind::Post) if id.is_scalar() || id.as_object().is_some() => name!("get_post"),
        Some(ObjectKind::Comment) if id.is_scalar() => name!("get_comment"),
        Some(ObjectKind::Term) if id.is_scalar() => name!("get_term"),
        Some(ObjectKind::User) if id.is_scalar() => name!("get_userdata"),
        _ => return Ok(Object::Other),
    };
    let found = call(finder, &[id])?;
    let Some(found) = found.as_object().filter(|found| !found.class().name().is_text("WP_Error")) else {
        return Ok(Object::Missing);
    };
    let post_type = found.declared(name!("post_type")).and_then(Value::into_str);
    Ok(post_type.map_or(Object::Other, |name| Object::Post(name.bytes().into())))
}

/// Whether a persistent cache has other roles for the user than the table.
fn is_cache_stale(user: &User) -> Result<bool> {
    let Some(key) = user.caps_key.as_str().filter(|_| user.id > 0 && option_cache::is_persistent()) else {
        return Ok(false);
    };
    let Some(all) = call(name!("wp_cache_get"), &[&user.id.into(), name!("user_meta")])?.into_array() else {
        return Ok(false);
    };
    let cached = all.get(key).and_then(|texts| texts.as_array()?.get(0)?.into_str());
    let table = database::table(name!("usermeta"));
    let template = format!(
        "SELECT meta_value FROM {table} WHERE user_id = %d AND HEX(meta_key) = HEX(%s) ORDER BY umeta_id LIMIT 1"
    );
    let rows = database::try_select(&template, &[user.id.to_string().as_bytes(), key.bytes()])?;
    let stored = rows.first().and_then(|row| row.text(0));
    Ok(wpdb::last_error().is_none() && stored.as_ref().map(|text| text.as_slice()) != cached.as_ref().map(Str::bytes))
}
