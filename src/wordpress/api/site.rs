//! Which site is the current one.

use crate::engine::{Array, Class, Function, Place, Result, Str, Value, call, constant, global, name};
use crate::wordpress::identity::known_code::{ABSINT, GET_BLOG_PREFIX, GET_CURRENT_BLOG_ID, IS_MULTISITE};

/// `is_multisite()`
#[inline(always)]
pub fn is_multisite() -> Result<bool> {
    match constant(name!("MULTISITE")) {
        Some(flag) if IS_MULTISITE.is_known() => Ok(flag.is_truthy()),
        _ => Ok(call(name!("is_multisite"), &[])?.is_truthy()),
    }
}

/// `absint( $value )`
#[inline]
pub fn absint(value: &Value) -> Result<Value> {
    if is_own_absint(value) { Ok(value.clone()) } else { call(name!("absint"), &[value]) }
}

#[inline(always)]
pub fn is_own_absint(value: &Value) -> bool {
    value.as_int().is_some_and(|int| int >= 0) && ABSINT.is_known()
}

/// `get_current_blog_id()`
#[inline]
pub fn current_id() -> Result<Value> {
    let id = global(name!("blog_id"));
    if is_own_absint(&id) && GET_CURRENT_BLOG_ID.is_known() { Ok(id) } else { call(name!("get_current_blog_id"), &[]) }
}

/// The site that `for_site( $site_id )` means.
#[inline]
pub fn id_or_current(site_id: &Value) -> Result<Value> {
    if site_id.is_truthy() { absint(site_id) } else { current_id() }
}

/// `$wpdb->get_blog_prefix( $site_id ) . $suffix`
pub fn prefixed(wpdb: &Value, site_id: Option<&Value>, suffix: &str) -> Result<Str> {
    if let Some((base, id)) =
        plain_base_prefix(wpdb).as_ref().and_then(Value::as_str).zip(site_id.and_then(Value::as_int))
        && let Some(multisite) = constant(name!("MULTISITE"))
    {
        return Ok(if multisite.is_truthy() && !matches!(id, 0 | 1) {
            Str::concat(&[base.bytes(), Value::from(id).to_str()?.bytes(), b"_", suffix.as_bytes()])
        } else {
            Str::concat(&[base.bytes(), suffix.as_bytes()])
        });
    }
    prefixed_by_core(wpdb, site_id, suffix)
}

/// The same, always by calling that method.
pub fn prefixed_by_core(wpdb: &Value, site_id: Option<&Value>, suffix: &str) -> Result<Str> {
    let prefix = wpdb.call_method(name!("get_blog_prefix"), site_id.as_slice())?.to_str()?;
    Ok(Str::concat(&[prefix.bytes(), suffix.as_bytes()]))
}

/// The id of the site that a network would give this table prefix to.
pub fn id_of_prefix(prefix: &[u8]) -> Option<i64> {
    match prefix.strip_prefix(super::wpdb::base_prefix()?.bytes())? {
        b"" => Some(1),
        rest => str::from_utf8(rest.strip_suffix(b"_")?).ok()?.parse().ok(),
    }
}

/// `$wpdb->base_prefix`, if `$wpdb` has core's own way to make a site's prefix from it.
#[inline]
fn plain_base_prefix(wpdb: &Value) -> Option<Value> {
    let (wpdb, core) = (wpdb.as_object()?, Class::find(name!("wpdb"))?);
    let method = name!("get_blog_prefix");
    let is_inherited = wpdb.class() == core || wpdb.class().method(method) == core.method(method);
    (is_inherited && GET_BLOG_PREFIX.is_known() && IS_MULTISITE.is_known())
        .then(|| wpdb.declared(name!("base_prefix")))?
}

/// The current site, with the stack of sites that `restore_current_blog()` would go back through.
#[derive(Clone)]
pub struct Position([Value; 3]);

impl Position {
    fn globals() -> [&'static Str; 3] {
        [name!("blog_id"), name!("switched"), name!("_wp_switched_stack")]
    }

    /// False on a network whose object cache can't be pointed to another site.
    pub fn can_be_taken_up() -> bool {
        Function::find(name!("wp_cache_switch_to_blog")).is_some()
            || !constant(name!("MULTISITE")).is_some_and(|flag| flag.is_truthy())
    }

    pub fn now() -> Self {
        // The stack of sites is copied, since a loop by reference could edit it in place.
        Self(Self::globals().map(global).map(|value| match value.as_array() {
            Some(stack) => stack.values().collect::<Array>().into(),
            None => value,
        }))
    }

    pub fn is_on_site_of(&self, other: &Self) -> bool {
        self.0[0].is_same(&other.0[0])
    }

    /// Points the database, the object cache and the globals here, without a hook or a new role set.
    pub fn take_up(&self) -> Result<()> {
        let (wpdb, site_id) = (global(name!("wpdb")), &self.0[0]);
        wpdb.call_method(name!("set_blog_id"), &[site_id])?;
        Place::global(name!("table_prefix")).assign(&[], &wpdb.call_method(name!("get_blog_prefix"), &[])?)?;
        for (name, value) in Self::globals().into_iter().zip(&self.0) {
            Place::global(name).assign(&[], value)?;
        }
        call(name!("wp_cache_switch_to_blog"), &[site_id]).map(drop)
    }
}
