//! Remembering who made each pending change. A batch is stored later, and holds the steps of many lines.

use super::line::{author, differences, inside};
use super::state;
use crate::engine::{Array, Frames, Key, Result, Str, Value, name};
use crate::wordpress::api::role_arrays::is_equal;
use crate::writeback::{self, Edit};

fn place(path: &[&Value]) -> Result<Str> {
    let add = |start: Str, key: &&Value| Ok(Str::concat(&[start.bytes(), key.to_str()?.bytes(), b"\0"]));
    path.iter().try_fold(name!("").clone(), add)
}

pub fn note_edit(callers: Frames, roles: &Value, edit: Edit) -> Result<()> {
    let old = edit.path.iter().fold(roles.clone(), |outer, key| inside(&outer, key));
    let new = edit.value.cloned().unwrap_or_default();
    if is_equal(&old, &new) || edit.path.iter().any(|key| Key::of(key).is_none()) {
        return Ok(());
    }
    state().last_author.set(author(callers));
    note(edit.path, &old, &new)
}

fn note(path: &[&Value], old: &Value, new: &Value) -> Result<()> {
    let is_branch = path.len() < 2 || (path.len() == 2 && path[1].is_text("capabilities"));
    if is_branch && new.as_array().is_some() {
        return differences(old, new)
            .values()
            .try_for_each(|key| note(&[path, &[&key]].concat(), &inside(old, &key), &inside(new, &key)));
    }
    let (place, mut notes) = (place(path)?, state().notes.take());
    // If a rebuild only puts back a value that an earlier step gave, the earlier step stays its author.
    let is_repeat = path.len() > 1
        && notes.get(Key::from(&place)).is_some_and(|earlier| is_equal(&inside(&earlier, &0_i64.into()), new));
    if !is_repeat {
        notes.set(Key::from(&place), Array::list([new.clone(), state().last_author.get().into()]));
    }
    state().notes.set(notes);
    Ok(())
}

/// Who put `value` at `path`. For a direct write of the option, that is the code that is running.
pub fn take_author(callers: Frames, path: &[&Value], value: &Value) -> Result<Array> {
    if !writeback::is_writing() {
        return Ok(author(callers));
    }
    let (own, role, mut notes) = (place(path)?, place(&path[..1])?, state().notes.take());
    let of = |place: &Str| {
        notes.get(Key::from(place))?.into_array().filter(|note| is_equal(&note.get(0).into(), value))?.get(1)
    };
    let found = of(&own).or_else(|| of(&role)).and_then(Value::into_array);
    notes.remove(Key::from(&own));
    state().notes.set(notes);
    Ok(found
        .or_else(|| Some(state().last_author.get()).filter(|last| !last.is_empty()))
        .unwrap_or_else(|| author(callers)))
}
