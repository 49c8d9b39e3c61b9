//! Watching a capability check pass through `map_meta_cap` and `user_has_cap`.
//!
//! A probe is a callback of ours that records the value passing by. For the length of the check there is one
//! between every two callbacks. All probes are the same function, so they are told apart by the order of their
//! calls. A callback may add or remove others in mid-run, so each probe also renews the probes of the later
//! priorities.

use crate::engine::{
    Array, Call, Frames, Key, Local, Result, Str, Value, call, error, finally, global, name, with_frames,
};
use crate::state::request;
use crate::wordpress::api::hooks;
use std::cell::Cell;

/// One run of one hook.
struct Run {
    hook: Value,
    /// By priority, and then for each probe: the callbacks between it and the one before.
    stretches: Array,
    /// The values that the probes saw.
    seen: Array,
}

#[derive(Default)]
pub struct State {
    /// Where the traced check's own filters run. Deeper ones belong to checks that it or a callback makes.
    depth: Cell<Option<Depth>>,
    runs: Local<Vec<Run>>,
}

/// How many hooks and how many capability checks are running.
type Depth = (usize, usize);

fn depth(frames: Frames) -> Depth {
    let checks = frames.filter(|frame| frame.name() == Some(b"has_cap") && frame.class_name() == Some(b"WP_User"));
    (global(name!("wp_current_filter")).to_array().len(), checks.count())
}

/// What came between two probes. The callback is None unless exactly one is known to have run there.
pub struct Passage {
    pub hook: Value,
    pub callback: Option<Value>,
    pub before: Value,
    pub after: Value,
}

pub struct Trace(Vec<Run>);

impl Trace {
    pub fn of(check: impl FnOnce() -> Result<bool>) -> Result<(bool, Self)> {
        if request().trace.depth.get().is_some() {
            return Err(error(&["fastroles_explain() can't be called from a check that it is explaining"]));
        }
        let (hook_count, check_count) = with_frames(depth);
        request().trace.depth.set(Some((hook_count + 1, check_count + 1)));
        let filters = [name!("map_meta_cap"), name!("user_has_cap")];
        let outcome = filters.into_iter().try_for_each(add_probes).and_then(|()| check());
        request().trace.depth.set(None);
        let trace = Self(request().trace.runs.take());
        Ok((finally(outcome, || filters.into_iter().try_for_each(remove_probes))?, trace))
    }

    /// What the hook's last run gave, or null. `map_meta_cap()` calls itself for some capabilities.
    pub fn result(&self, hook: &str) -> Value {
        self.0.iter().rfind(|run| run.hook.is_text(hook)).and_then(|run| run.seen.values().last()).into()
    }

    pub fn passages(&self) -> impl Iterator<Item = Passage> {
        self.0.iter().flat_map(Run::passages)
    }
}

fn probe() -> &'static Str {
    name!("_fastroles_trace")
}

fn is_probe(id: Key) -> bool {
    id.as_bytes().is_some_and(|id| id.starts_with(probe().bytes()))
}

/// The first probe of a hook is the only one that takes two arguments.
fn add_probes(hook: &Str) -> Result<()> {
    hooks::add(hook, probe(), i64::MIN, 2)?;
    hooks::add(hook, probe(), i64::MAX, 1)?;
    lay_probes(hook, |_| true)
}

fn lay_probes(hook: &Str, is_chosen: impl Fn(Key) -> bool) -> Result<()> {
    let entry = |arguments: i64| {
        Array::record([(name!("function"), probe().into()), (name!("accepted_args"), arguments.into())])
    };
    for (priority, entries) in hooks::callbacks(hook).iter().filter(|(priority, _)| is_chosen(*priority)) {
        let mut laid = Array::new();
        let lay = |laid: &mut Array, arguments| {
            let id = Str::new(format!("{} {}", probe(), laid.len()).as_bytes());
            laid.set(Key::from(&id), entry(arguments));
        };
        lay(&mut laid, if priority == i64::MIN.into() { 2 } else { 1 });
        for (id, own) in entries.get().to_array().iter().filter(|(id, _)| !is_probe(*id)) {
            laid.set(id, own.get());
            lay(&mut laid, 1);
        }
        hooks::replace_entries(hook, priority, &laid)?;
    }
    Ok(())
}

fn remove_probes(hook: &Str) -> Result<()> {
    for (priority, entries) in hooks::callbacks(hook).iter() {
        for (id, _) in entries.get().to_array().iter().filter(|(id, _)| is_probe(*id)) {
            call(name!("remove_filter"), &[hook, &id.to_value(), &priority.to_value()])?;
        }
    }
    Ok(())
}

/// A priority's callbacks, in lists that each end at a probe.
fn stretches(entries: &Value) -> Array {
    let (mut all, mut open) = (Array::new(), Array::new());
    for (id, entry) in entries.to_array().iter() {
        if is_probe(id) {
            all.push(std::mem::take(&mut open));
        } else {
            open.push(entry.get().to_array().get(name!("function")));
        }
    }
    all
}

impl Run {
    fn passages(&self) -> impl Iterator<Item = Passage> {
        let mut stretches = Array::new();
        for of_priority in self.stretches.values() {
            of_priority.to_array().values().for_each(|stretch| stretches.push(stretch));
        }
        // If a callback has removed probes, the order of their calls no longer tells which callback ran.
        let is_whole = self.seen.len() == stretches.len();
        (1..self.seen.len() as i64).map(move |probe| {
            let stretch = stretches.get(probe).unwrap_or_default().to_array();
            let callback = if is_whole && stretch.len() == 1 { stretch.get(0) } else { None };
            let (before, after) = (self.seen.get(probe - 1).into(), self.seen.get(probe).into());
            Passage { hook: self.hook.clone(), callback, before, after }
        })
    }

    /// Renews the probes of the later priorities. The running one can't be changed: PHP loops over a copy of it.
    fn look_ahead(&mut self, hook: &Str) -> Result<()> {
        let registered = hooks::registered(hook);
        if registered.as_object().is_none() {
            // A callback has removed the whole hook, so nothing comes later.
            return Ok(());
        }
        let current = registered.call_method(name!("current_priority"), &[])?.to_int()?;
        let is_later = |priority: Key| priority.to_value().as_int().is_some_and(|priority| priority > current);
        lay_probes(hook, is_later)?;
        let mut all = Array::new();
        for (priority, own) in self.stretches.iter().filter(|(priority, _)| !is_later(*priority)) {
            all.set(priority, own.get());
        }
        for (priority, entries) in hooks::callbacks(hook).iter() {
            if is_later(priority) || self.seen.is_empty() {
                all.set(priority, stretches(&entries.get()));
            }
        }
        self.stretches = all;
        Ok(())
    }
}

/// `_fastroles_trace()`
pub fn on_probe(call: &Call) -> Result<Value> {
    let value = call.arguments().first().cloned().unwrap_or_default();
    let running = global(name!("wp_current_filter")).to_array().values().last().unwrap_or_default();
    let is_traced_check = request().trace.depth.get() == Some(depth(call.callers()));
    let (Some(hook), true) = (running.as_str(), is_traced_check) else { return Ok(value) };
    let mut runs = request().trace.runs.take();
    if call.arguments().len() == 2 {
        runs.push(Run { hook: running.clone(), stretches: Array::new(), seen: Array::new() });
    }
    if let Some(run) = runs.last_mut().filter(|run| run.hook.is_same(hook)) {
        run.look_ahead(hook)?;
        run.seen.push(value.clone());
    }
    request().trace.runs.set(runs);
    Ok(value)
}
