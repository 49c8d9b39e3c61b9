//! What the log has to ask the database. It does so only around a write.

use super::state;
use crate::engine::{Array, Result, Str, Value, global, name};
use crate::wordpress::api::wpdb;
use fastroles_core::sql::access::may_be_taken_for;

const MOST_LOGINS_KEPT: usize = 1000;

/// `table` is the property of `$wpdb` that holds its name. Null if there is no such row, or the database refuses.
fn select(what: &str, table: &Str, rest: &str, arguments: Array) -> Result<Value> {
    let Some(table) = wpdb::field(table).and_then(Value::into_str) else { return Ok(Value::NULL) };
    let template = format!("SELECT {what} FROM {table} {rest} LIMIT 1");
    wpdb::keeping_results(|| {
        let statement =
            global(name!("wpdb")).call_method(name!("prepare"), &[&template.as_str().into(), &arguments])?;
        wpdb::quietly(name!("get_var"), &statement)
    })
}

/// `get_userdata()` may not exist yet, and would fill caches in the middle of a write.
pub fn login(user: &Value) -> Result<Value> {
    let id = user.to_int()?;
    if let Some(known) = state().logins.read(|logins| logins.get(id)) {
        return Ok(known);
    }
    let login = select("user_login", name!("users"), "WHERE ID = %d", Array::list([id.into()]))?;
    state().logins.write(|logins| {
        if logins.len() == MOST_LOGINS_KEPT {
            *logins = Array::new();
        }
        logins.set(id, login.clone());
    });
    Ok(login)
}

pub fn user_id(login: &Value) -> Result<Value> {
    let id = select("ID", name!("users"), "WHERE user_login = %s", Array::list([login.clone()]))?;
    if id.is_null() { Ok(id) } else { id.to_int().map(Into::into) }
}

pub fn network_option(network: &Value, key: &Value) -> Result<Value> {
    let arguments = Array::list([network.clone(), key.clone()]);
    select("meta_value", name!("sitemeta"), "WHERE site_id = %d AND meta_key = %s", arguments)
}

/// Which of `known` the database takes `name` for, in that column of names.
pub fn position(name: &Value, known: &[&Str], table: &Str, column: &str) -> Result<Option<usize>> {
    let Some(name) = name.as_str() else { return Ok(None) };
    for (index, known) in known.iter().enumerate() {
        let is_same = if may_be_taken_for(name.bytes(), known.bytes()) {
            // Joining the name to a piece of the column gives it the column's collation.
            let question = format!("CONCAT(LEFT({column}, 0), %s) = %s");
            select(&question, table, "", Array::list([name.into(), (*known).into()]))?.is_truthy()
        } else {
            name.bytes().eq_ignore_ascii_case(known.bytes())
        };
        if is_same {
            return Ok(Some(index));
        }
    }
    Ok(None)
}
