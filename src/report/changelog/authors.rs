//! Who made a change. A batch is stored later and holds the steps of many lines, so each step's author is noted.

use super::difference::{differences, inside};
use super::state;
use crate::engine::{Array, Frames, Key, Result, Str, Value, global, name};
use crate::wordpress::api::origin::Origin;
use crate::wordpress::api::role_arrays::is_equal;
use crate::writeback::{self, Edit};

/// The acting user's id, the file and the line of the code that is running, and that user's login, as a list.
pub fn running(callers: Frames) -> Array {
    let origin = Origin::outside_core(callers.clone()).or_else(|| Origin::outside_includes(callers));
    // Asking WordPress would make it decide who the user is, perhaps before the plugins that tell it have loaded.
    let field = |name| global(name!("current_user")).as_object()?.declared(name);
    let user = field(name!("ID")).and_then(|id| id.as_int());
    let login = field(name!("data")).and_then(|data| data.plain_property(name!("user_login")));
    let (file, line) = origin.map(|origin| (origin.file, i64::from(origin.line))).unzip();
    Array::list([user.unwrap_or(0).into(), file.into(), line.into(), login.into()])
}

pub fn note_edit(callers: Frames, roles: &Value, edit: Edit) -> Result<()> {
    let old = edit.path.iter().fold(roles.clone(), |outer, key| inside(&outer, key));
    let new = edit.value.cloned().unwrap_or_default();
    if is_equal(&old, &new) || edit.path.iter().any(|key| Key::of(key).is_none()) {
        return Ok(());
    }
    state().last_author.set(running(callers));
    note(edit.path, &old, &new)
}

fn note(path: &[&Value], old: &Value, new: &Value) -> Result<()> {
    let is_branch = path.len() < 2 || (path.len() == 2 && path[1].is_text("capabilities"));
    if is_branch && new.as_array().is_some() {
        for inner in differences(old, new) {
            note(&[path, &[&inner.key]].concat(), &inner.was, &inner.now)?;
        }
        return Ok(());
    }
    let place = place(path)?;
    // If a rebuild only puts back a value that an earlier step gave, the earlier step stays its author.
    if path.len() <= 1 || noted_author(&place, new).is_none() {
        let note = Array::list([new.clone(), state().last_author.get().into()]);
        state().notes.write(|notes| notes.set(Key::from(&place), note));
    }
    Ok(())
}

/// Who put `value` at `path`. For a direct write of the option, that is the code that is running.
pub fn take(callers: Frames, path: &[&Value], value: &Value) -> Result<Array> {
    if !writeback::is_writing() {
        return Ok(running(callers));
    }
    let (own, role) = (place(path)?, place(&path[..1])?);
    let noted = noted_author(&own, value).or_else(|| noted_author(&role, value));
    state().notes.write(|notes| notes.remove(Key::from(&own)));
    let author = noted.unwrap_or_else(|| state().last_author.get());
    Ok(if author.is_empty() { running(callers) } else { author })
}

fn noted_author(place: &Str, value: &Value) -> Option<Array> {
    let note = state().notes.read(|notes| notes.get(Key::from(place)))?.into_array()?;
    if is_equal(&note.get(0)?, value) { note.get(1)?.into_array() } else { None }
}

fn place(path: &[&Value]) -> Result<Str> {
    let add = |start: Str, key: &&Value| Ok(Str::concat(&[start.bytes(), key.to_str()?.bytes(), b"\0"]));
    path.iter().try_fold(name!("").clone(), add)
}
