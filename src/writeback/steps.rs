//! The single steps of a pending change, kept while a filter could veto it.
//!
//! On stock a veto costs only the step that caused it and those after. So the steps before it must
//! still be stored.

use crate::engine::{Array, Local, Place, Result, Value};

/// More than this are settled, so that the record stays small.
const MOST_STEPS: usize = 4096;

#[derive(Clone)]
enum Step {
    Whole(Array),
    /// A path, and what was put there. None if it was unset.
    Edit(Array, Option<Value>),
}

#[derive(Default)]
pub struct Steps(Vec<Step>);

static STEPS: Local<Vec<Step>> = Local::list();
static ANNOUNCED: Local<Option<Step>> = Local::new(None);

pub fn begin(roles: &Array) {
    STEPS.set(vec![Step::Whole(roles.clone())]);
}

fn is_recording() -> bool {
    STEPS.read(|steps| !steps.is_empty())
}

pub fn is_full() -> bool {
    STEPS.read(|steps| steps.len() >= MOST_STEPS)
}

/// Says how the next role set will differ from the pending one, which spares a copy of it.
pub fn announce(edit: Option<(&[&Value], Option<&Value>)>) {
    if is_recording() {
        ANNOUNCED.set(edit.map(|(path, value)| Step::Edit(path.iter().copied().cloned().collect(), value.cloned())));
    }
}

pub fn record(roles: impl FnOnce() -> Array) {
    if is_recording() {
        let step = ANNOUNCED.take().unwrap_or_else(|| Step::Whole(roles()));
        STEPS.write(|steps| steps.push(step));
    }
}

pub fn take() -> Steps {
    ANNOUNCED.take();
    Steps(STEPS.take())
}

impl Steps {
    /// Drops the last step, and gives the role set before it.
    pub fn go_back(&mut self) -> Result<Option<Array>> {
        self.0.pop();
        let mut roles = Value::NULL;
        for step in &self.0 {
            match step {
                Step::Whole(whole) => roles = whole.into(),
                Step::Edit(path, value) => {
                    let path: Vec<_> = path.iter().filter_map(|(_, key)| key.direct()).collect();
                    Place::variable(&mut roles).edit(&path, value.as_ref())?;
                }
            }
        }
        Ok(roles.into_array())
    }
}
