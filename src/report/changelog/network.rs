//! Logging a network's super admins, and who may register on it.

use super::difference::{Difference, differences};
use super::line::{Line, Subject};
use super::options::log_setting;
use super::{authors, lookup, state};
use crate::engine::{Array, Call, Key, Result, Value, call, name};
use crate::wordpress::api::site;
use fastroles_core::records::change::Change;

pub const WATCHED: usize = 2;

fn watched(key: &Value) -> Result<Option<usize>> {
    let names: [_; WATCHED] = [name!("site_admins"), name!("registration")];
    lookup::position(key, &names, name!("sitemeta"), "meta_key")
}

/// The old value that the actions get has been through filters, and a deletion's has none.
pub fn before_write(key: &Value, network: &Value) -> Result<()> {
    let Some(index) = watched(key)? else { return Ok(()) };
    let stored = call(name!("maybe_unserialize"), &[&lookup::network_option(network, key)?])?;
    state().network_rows[index].set(Some(stored));
    Ok(())
}

/// A missing option is null.
pub fn after_write(call: &Call, key: &Value, old: &Value, new: &Value) -> Result<()> {
    let Some(index) = watched(key)? else { return Ok(()) };
    let old = &state().network_rows[index].take().unwrap_or_else(|| old.clone());
    match index {
        0 => differences(&logins(old), &logins(new)).iter().try_for_each(|admin| log_super_admin(call, admin)),
        _ => log_setting(call, "registration", old, new),
    }
}

/// As keys. Without the option, WordPress makes the user "admin" a super admin.
fn logins(option: &Value) -> Value {
    let list = if option.is_null() { Array::list([name!("admin").into()]) } else { option.to_array() };
    let mut logins = Array::new();
    for login in list.values() {
        Key::of(&login).inspect(|key| logins.set(*key, true));
    }
    logins.into()
}

fn log_super_admin(call: &Call, values: &Difference) -> Result<()> {
    let change = if values.now.is_null() { Change::SuperAdminRevoked } else { Change::SuperAdminGranted };
    let login = Value::from(values.key.to_str()?);
    let (id, site, author) = (lookup::user_id(&login)?, &site::current_id()?, &authors::running(call.callers()));
    Line { change, site, subject: Subject { user: Some((&id, &login)), ..Subject::default() }, values, author }.write()
}
