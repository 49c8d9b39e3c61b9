//! The changes that wait to be stored with one write.
//!
//! Each step is kept. If a filter or the database rejects the result, stock would still have stored the
//! steps before the one at fault.

use super::change::Change;
use super::circumstances::Circumstances;
use super::snapshot::Snapshot;
use crate::engine::{Key, Object, Result, Str, Value, name, serialize};
use fastroles_core::roleset::{DEEPEST_NESTING, Draft};
use std::time::Instant;

/// A limit on a batch's memory. It is stored once its steps' bytes, plus `STEP_WEIGHT` for each step, reach this.
const GREATEST_WEIGHT: usize = 8 << 20;
const STEP_WEIGHT: usize = 512;

/// What one call does to a role set: it puts `value` at `path`, or removes what is there.
#[derive(Clone, Copy)]
pub struct Edit<'a> {
    pub path: &'a [&'a Value],
    pub value: Option<&'a Value>,
}

impl Edit<'_> {
    /// The keys as strings. None if one has a type that PHP would convert, perhaps with a warning.
    pub fn plain_path(self) -> Result<Option<Vec<Str>>> {
        self.path.iter().map(|key| Key::of(key).map(|_| key.to_str())).collect::<Option<_>>().transpose()
    }

    /// The value's serialized text, if it is plain data that nothing else can change.
    pub fn value_text(self) -> Result<Option<Str>> {
        let levels = DEEPEST_NESTING - self.path.len();
        let is_plain = |value: &&Value| match value.as_array() {
            Some(array) => array.holds_only_data(levels) && array.is_safe_to_keep(levels),
            None => value.is_scalar(),
        };
        let text =
            |value: &Value| if value.is_same(&Value::TRUE) { Ok(name!("b:1;").clone()) } else { serialize(value) };
        self.value.filter(is_plain).map(text).transpose()
    }
}

/// Puts a serialized value at a path, or removes what is there. With an empty path, the value is the whole set.
pub struct Step(Vec<Str>, Option<Str>);

impl Step {
    /// None if `edit` would leave `roles` as they are, or would do more than set or unset a key of an array.
    pub fn of(edit: Edit, roles: &Value) -> Result<Option<Self>> {
        let inside = |outer: &Value, key: &Value| outer.as_array()?.get(Key::of(key)?);
        let Some((last, parents)) = edit.path.split_last() else { return Ok(None) };
        let parent = parents.iter().try_fold(roles.clone(), |outer, key| inside(&outer, key));
        let is_change = parent.filter(|parent| parent.as_array().is_some()).is_some_and(|parent| {
            match (inside(&parent, last), edit.value) {
                (Some(old), Some(new)) => !old.is_same(new),
                (old, new) => old.is_some() || new.is_some(),
            }
        });
        let value = if is_change { edit.value_text()? } else { return Ok(None) };
        let is_plain = value.is_some() == edit.value.is_some();
        Ok(edit.plain_path()?.filter(|_| is_plain).map(|path| Self(path, value)))
    }
}

pub struct Batch {
    pub change: Change,
    pub circumstances: Circumstances,
    steps: Vec<Step>,
    weight: usize,
    /// The live array that holds the set after the last step, or null. See [`Snapshot::witness`].
    pub witness: Value,
    pub since: Instant,
    /// The last statement, if `FOUND_ROWS()` may yet be asked about it.
    pub counting: Option<Str>,
    pub is_being_stored: bool,
    /// The steps are being stored one by one, after a hook broke off their write.
    pub is_replayed: bool,
}

impl Batch {
    pub fn new(change: Change, circumstances: Circumstances, roles: Snapshot) -> Self {
        let (steps, witness, since) = (Vec::new(), Value::NULL, Instant::now());
        let mut batch = Self {
            change,
            circumstances,
            steps,
            weight: 0,
            witness,
            since,
            counting: None,
            is_being_stored: false,
            is_replayed: false,
        };
        batch.push_whole(roles);
        batch
    }

    /// Whether a change that `owner` makes now can be stored together with these.
    pub fn is_continued_by(&self, owner: &Object, key: &Value) -> bool {
        self.weight < GREATEST_WEIGHT
            && self.change.owner == owner.id()
            && self.change.option.key.is_same(key)
            && self.circumstances.still_hold()
    }

    pub fn push(&mut self, step: Step, witness: Value) {
        self.weight += STEP_WEIGHT + step.1.as_ref().map_or(0, |value| value.bytes().len());
        self.steps.push(step);
        self.witness = witness;
    }

    pub fn push_whole(&mut self, roles: Snapshot) {
        match self.steps.last() {
            Some(Step(path, Some(last))) if path.is_empty() && last.is_same(&roles.text) => {
                self.witness = roles.witness
            }
            _ => self.push(Step(Vec::new(), Some(roles.text)), roles.witness),
        }
    }

    /// Forgets all steps but this one.
    pub fn restart(&mut self, roles: Snapshot) {
        self.steps.clear();
        self.push_whole(roles);
    }

    pub fn len(&self) -> usize {
        self.steps.len()
    }

    /// The role set after the first `count` steps.
    pub fn text_after(&self, count: usize) -> Option<Vec<u8>> {
        let start = self.steps[..count].iter().rposition(|step| step.0.is_empty())?;
        let whole = self.steps[start].1.as_ref()?.bytes();
        if start + 1 == count {
            return Some(whole.to_vec());
        }
        let mut draft = Draft::of(whole)?;
        for Step(path, value) in &self.steps[start + 1..count] {
            draft.edit(&path.iter().map(Str::bytes).collect::<Vec<_>>(), value.as_ref().map(Str::bytes))?;
        }
        Some(draft.into_text())
    }
}
