//! Watching a capability check pass through `map_meta_cap` and `user_has_cap`.
//!
//! For the length of the check a probe stands before and after each callback, and at the end of each hook. A probe
//! isn't told which one it is, but they are called in order, so counting tells.

use crate::engine::{
    Array, Call, Frames, Key, Local, Result, Str, Value, call, error, finally, global, name, with_frames,
};
use crate::wordpress::hooks;

#[derive(Default)]
struct Run {
    /// Where the traced check's own filters run. Deeper ones belong to checks that it or a callback makes.
    depth: Option<Depth>,
    /// For each hook, the values that its probes saw.
    seen: [Array; 2],
}

static RUN: Local<Run> = Local::new(Run { depth: None, seen: [Array::EMPTY, Array::EMPTY] });

/// How many hooks and how many capability checks are running.
type Depth = (usize, usize);

fn depth(frames: Frames) -> Depth {
    let checks = frames.filter(|frame| frame.name() == Some(b"has_cap") && frame.class_name() == Some(b"WP_User"));
    (global(name!("wp_current_filter")).to_array().len(), checks.count())
}

fn hook_names() -> [&'static Str; 2] {
    [name!("map_meta_cap"), name!("user_has_cap")]
}

/// One call of one callback.
pub struct Passage {
    pub hook: Value,
    pub callback: Value,
    pub before: Value,
    pub after: Value,
}

pub struct Trace {
    /// The results of the two filters. The second is null if it didn't run.
    pub required: Value,
    pub granted: Value,
    callbacks: [Array; 2],
    seen: [Array; 2],
}

impl Trace {
    pub fn of(check: impl FnOnce() -> Result<bool>) -> Result<(bool, Self)> {
        if RUN.read(|run| run.depth.is_some()) {
            return Err(error(&["fastroles_explain() can't be called from a check that it is explaining"]));
        }
        let (hook_count, check_count) = with_frames(depth);
        RUN.set(Run { depth: Some((hook_count + 1, check_count + 1)), ..Run::default() });
        let [first, second] = hook_names();
        let outcome = add_probes(first).and_then(|mapping| Ok(([mapping, add_probes(second)?], check()?)));
        let seen = RUN.take().seen;
        let (callbacks, answer) = finally(outcome, || hook_names().into_iter().try_for_each(remove_probes))?;
        let [required, granted] = seen.each_ref().map(|values| values.values().last().unwrap_or_default());
        Ok((answer, Self { required, granted, callbacks, seen }))
    }

    /// In the order in which they ran. `map_meta_cap()` calls itself for some capabilities, so that hook may run twice.
    pub fn passages(&self) -> impl Iterator<Item = Passage> {
        hook_names().into_iter().zip(&self.callbacks).zip(&self.seen).flat_map(|((hook, callbacks), seen)| {
            let probes = 2 * callbacks.len() + 1;
            (0..seen.len()).filter(move |probe| probe % probes % 2 == 1).map(move |probe| Passage {
                hook: hook.into(),
                callback: callbacks.get((probe % probes / 2) as i64).into(),
                before: seen.get(probe as i64 - 1).into(),
                after: seen.get(probe as i64).into(),
            })
        })
    }
}

fn probe() -> &'static Str {
    name!("_fastroles_trace")
}

/// Gives the hook's callbacks, in order.
fn add_probes(hook: &Str) -> Result<Array> {
    let entry = Array::record([(name!("function"), probe().into()), (name!("accepted_args"), 1_i64.into())]);
    let (mut callbacks, registered) = (Array::new(), hooks::callbacks(hook));
    for (priority, entries) in registered.iter() {
        let mut probed = Array::new();
        for (id, own) in entries.get().to_array().iter() {
            let [before, after] = ["before", "after"].map(|side| format!("{} {side} {}", probe(), callbacks.len()));
            probed.set(Key::from(&Str::new(before.as_bytes())), &entry);
            probed.set(id, own.get());
            probed.set(Key::from(&Str::new(after.as_bytes())), &entry);
            callbacks.push(own.get().to_array().get(name!("function")));
        }
        hooks::replace_entries(hook, priority, &probed)?;
    }
    hooks::add(hook, probe(), i64::MAX, 1).map(|()| callbacks)
}

fn remove_probes(hook: &Str) -> Result<()> {
    for (priority, entries) in hooks::callbacks(hook).iter() {
        for id in entries.get().to_array().keys().values() {
            if id.as_str().is_some_and(|id| id.bytes().starts_with(probe().bytes())) {
                call(name!("remove_filter"), &[hook, &id, &priority.to_value()])?;
            }
        }
    }
    Ok(())
}

/// `_fastroles_trace()`
pub fn on_probe(call: &Call) -> Result<Value> {
    let value = call.arguments().first().cloned().unwrap_or_default();
    let running = global(name!("wp_current_filter")).to_array().values().last().unwrap_or_default();
    let hook = hook_names().iter().position(|hook| hook.is_same(&running));
    let depth = depth(call.callers());
    if let Some(hook) = hook.filter(|_| RUN.read(|run| run.depth == Some(depth))) {
        let mut run = RUN.take();
        run.seen[hook].push(value.clone());
        RUN.set(run);
    }
    Ok(value)
}
