//! `WP_User::get_data_by()`

use crate::engine::{Result, Str, Value, bind_global, call, name};

/// A field that a user can be found by.
struct Field {
    name: &'static Str,
    column: &'static str,
    /// The cache group that leads from the field to the id.
    index: Option<&'static Str>,
}

pub fn get_data_by(field: &Value, value: &Value) -> Result<Value> {
    let is_id = field.is_text("id") || field.is_text("ID");
    let mut value = if is_id { positive_id(value)? } else { trimmed(value)? };
    if !value.is_truthy() {
        return Ok(Value::FALSE);
    }
    let Some(field) = find_field(if is_id { name!("id") } else { field })? else { return Ok(Value::FALSE) };
    if field.name.is_text("login") {
        value = call(name!("sanitize_user"), &[&value])?;
    }
    let user_id = match field.index {
        Some(group) => call(name!("wp_cache_get"), &[&value, group])?,
        None => value.clone(),
    };
    if !user_id.is_false() {
        let cached = call(name!("wp_cache_get"), &[&user_id, name!("users")])?;
        if cached.is_truthy() {
            return Ok(cached);
        }
    }
    from_database(field.column, &value)
}

fn positive_id(value: &Value) -> Result<Value> {
    let id = if value.is_numeric() { value.to_int()? } else { 0 };
    Ok(id.max(0).into())
}

fn trimmed(value: &Value) -> Result<Value> {
    // Every `new WP_User()` comes here with an empty login.
    if value.is_text("") { Ok(value.clone()) } else { call(name!("trim"), &[value]) }
}

/// Compares loosely, as a `switch` does.
fn find_field(wanted: &Value) -> Result<Option<Field>> {
    let fields = [
        Field { name: name!("id"), column: "ID", index: None },
        Field { name: name!("slug"), column: "user_nicename", index: Some(name!("userslugs")) },
        Field { name: name!("email"), column: "user_email", index: Some(name!("useremail")) },
        Field { name: name!("login"), column: "user_login", index: Some(name!("userlogins")) },
    ];
    for field in fields {
        if wanted.is_same(field.name) || wanted.equals(field.name)? {
            return Ok(Some(field));
        }
    }
    Ok(None)
}

fn from_database(column: &str, value: &Value) -> Result<Value> {
    let wpdb = bind_global(name!("wpdb"));
    let table = wpdb.property(name!("users"))?.to_str()?;
    let template = Str::concat(&[b"SELECT * FROM ", table.bytes(), b" WHERE ", column.as_bytes(), b" = %s LIMIT 1"]);
    let user = wpdb.call_method(name!("get_row"), &[&wpdb.call_method(name!("prepare"), &[&template, value])?])?;
    if !user.is_truthy() {
        return Ok(Value::FALSE);
    }
    call(name!("update_user_caches"), &[&user])?;
    Ok(user)
}
