//! Logging the writes of a roles option.

use super::line::{Difference, Line, author, differences, inside};
use crate::engine::{Array, Call, Frames, Key, Local, Result, Str, Value, call, global, name};
use crate::wordpress::{role_arrays, site};
use crate::writeback;

/// A batch is stored later than its steps are made, and holds those of many lines. So this has the author of
/// the latest step at each path, with a number that tells which of two is the later.
static STEPS: Local<(Array, i64)> = Local::new((Array::EMPTY, 0));
static DELETED: Local<Value> = Local::new(Value::NULL);

/// Notes who turned the roles `before` into `after`.
pub fn note_step(callers: Frames, before: &Value, after: &Value) -> Result<()> {
    if role_arrays::is_equal(before, after) {
        return Ok(());
    }
    let path =
        before.as_array().zip(after.as_array()).map(|(before, after)| role_arrays::narrowest_edit(before, after).0);
    let (place, mut step) = (place(&path.unwrap_or_default())?, author(callers));
    let (mut steps, count) = STEPS.take();
    step.push(count);
    steps.set(Key::from(&place), step);
    STEPS.set((steps, count + 1));
    Ok(())
}

fn place(path: &[Value]) -> Result<Str> {
    path.iter()
        .try_fold(name!("").clone(), |start, key| Ok(Str::concat(&[start.bytes(), key.to_str()?.bytes(), b"\0"])))
}

/// The author of the latest step at `path` or above it. For a direct write, the code that is running.
fn author_at(call: &Call, path: &[Value]) -> Result<Array> {
    let steps = if writeback::is_writing() { STEPS.read(|(steps, _)| steps.clone()) } else { Array::new() };
    let mut latest: Option<Array> = None;
    for length in 0..=path.len() {
        let step = steps.get(Key::from(&place(&path[..length])?)).and_then(Value::into_array);
        latest = latest.into_iter().chain(step).max_by_key(|step| step.get(3).and_then(|number| number.as_int()));
    }
    Ok(latest.unwrap_or_else(|| author(call.callers())))
}

fn is_roles_option(key: &Value) -> Result<bool> {
    let may_be = key.as_str().is_some_and(|key| key.bytes().ends_with(b"user_roles"));
    Ok(may_be && site::prefixed(&global(name!("wpdb")), None, "user_roles")?.is_same(key))
}

pub fn before_deletion(key: &Value) -> Result<()> {
    if is_roles_option(key)? {
        DELETED.set(call(name!("get_option"), &[key])?);
    }
    Ok(())
}

pub fn log_deletion(call: &Call, key: &Value) -> Result<()> {
    if is_roles_option(key)? { log_write(call, key, &DELETED.take(), &Value::NULL) } else { Ok(()) }
}

pub fn log_write(call: &Call, key: &Value, old: &Value, new: &Value) -> Result<()> {
    if !is_roles_option(key)? {
        return Ok(());
    }
    let site = site::current_id()?;
    for role in differences(old, new).values().map(|role| Difference::at(role, old, new)) {
        let write = |change, path: &[Value], capability: &Value, Difference { was, now, .. }: &Difference| {
            let author = &author_at(call, path)?;
            Line { change, site: &site, user: &Value::NULL, role: &role.key, capability, was, now, author }.write()
        };
        let name = Difference::at(name!("name").into(), &role.was, &role.now);
        let change = match (role.was.is_null(), role.now.is_null()) {
            (true, _) => Some("role_added"),
            (_, true) => Some("role_removed"),
            _ => (!name.was.is_identical(&name.now)).then_some("role_renamed"),
        };
        change.map_or(Ok(()), |change| write(change, &[role.key.clone(), name.key.clone()], &Value::NULL, &name))?;

        let [had, has] = [&role.was, &role.now].map(|role| inside(role, name!("capabilities")));
        for grant in differences(&had, &has).values().map(|capability| Difference::at(capability, &had, &has)) {
            write(
                grant.kind(),
                &[role.key.clone(), name!("capabilities").into(), grant.key.clone()],
                &grant.key,
                &grant,
            )?;
        }
    }
    Ok(())
}
