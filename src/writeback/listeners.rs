//! The callbacks that would have filtered and heard a write at the time of the change.
//!
//! Plugins add or remove one for the length of a single call, so a later write must not go by who listens then.

use super::values::hook_name;
use crate::engine::{Array, Class, Place, Result, Str, Value, finally, name};
use crate::wordpress::api::hooks;

/// The one function that writing puts on WordPress's hooks.
pub fn callback() -> &'static Str {
    name!("_fastroles_on_hook")
}

const FILTERS: usize = 3;
const WRITE_HOOKS: usize = 6;

#[derive(Clone)]
pub struct Listeners([(Str, Array); 9]);

impl Listeners {
    pub fn of(key: &Str) -> Self {
        let [sanitize, filter_own, filter_any] = filters(key);
        let names = [
            sanitize,
            filter_own,
            filter_any,
            name!("update_option").clone(),
            hook_name("update_option_", key),
            name!("updated_option").clone(),
            hook_name("pre_option_", key),
            hook_name("option_", key),
            name!("query").clone(),
        ];
        Self(names.map(|hook| {
            let callbacks = hooks::callbacks(&hook);
            (hook, callbacks)
        }))
    }

    /// Whether anyone listens on the hooks that only a write fires.
    pub fn are_any(&self) -> bool {
        self.0[..WRITE_HOOKS].iter().any(|(_, callbacks)| !of_plugins(callbacks).is_empty())
    }

    /// Whether anyone could change the value on its way.
    pub fn have_filters(&self) -> bool {
        self.0[..FILTERS].iter().any(|(_, callbacks)| !of_plugins(callbacks).is_empty())
    }

    /// False if a loop by reference or a reference could change these lists while they are held.
    pub fn are_safe_to_keep(&self) -> bool {
        self.0.iter().all(|(_, callbacks)| callbacks.is_safe_to_keep(hooks::CALLBACK_LEVELS))
    }

    pub fn are_current(&self) -> bool {
        self.0.iter().all(|(hook, callbacks)| is_current(hook, callbacks))
    }

    /// Runs `work` with these callbacks on their hooks.
    pub fn listening<T>(&self, work: impl FnOnce() -> Result<T>) -> Result<T> {
        let mut displaced = Array::new();
        let installed =
            self.0.iter().filter(|(hook, callbacks)| !is_current(hook, callbacks)).try_for_each(|(hook, callbacks)| {
                displaced.set(hook, hooks::registered(hook));
                register(hook, &new_hook(callbacks)?)
            });
        finally(installed.and_then(|()| work()), || put_back(&displaced))
    }
}

/// The hooks that can change the value on its way to the database.
fn filters(key: &Str) -> [Str; 3] {
    [hook_name("sanitize_option_", key), hook_name("pre_update_option_", key), name!("pre_update_option").clone()]
}

fn has_listeners(hook: &Str) -> bool {
    !of_plugins(&hooks::callbacks(hook)).is_empty()
}

pub fn has_filters(key: &Str) -> bool {
    filters(key).iter().any(has_listeners)
}

/// Takes the option's filters off, and returns them for [`put_back`].
pub fn take_away_filters(key: &Str) -> Result<Array> {
    let mut displaced = Array::new();
    for hook in filters(key).into_iter().filter(has_listeners) {
        displaced.set(&hook, hooks::registered(&hook));
        register(&hook, &Value::NULL)?;
    }
    Ok(displaced)
}

pub fn put_back(displaced: &Array) -> Result<()> {
    displaced.iter().try_for_each(|(hook, registered)| register(&hook.to_value(), &registered.get()))
}

fn is_current(hook: &Str, callbacks: &Array) -> bool {
    let current = hooks::callbacks(hook);
    if current.is_same(callbacks) {
        return true;
    }
    let (own, others) = (of_plugins(callbacks), of_plugins(&current));
    own.len() == others.len() && own.iter().zip(&others).all(|(own, other)| own.is_identical(other))
}

/// A hook's callbacks in their order. It leaves out those that are added and removed automatically: ours, and the
/// one that `$wpdb` puts on `query`.
fn of_plugins(callbacks: &Array) -> Vec<Value> {
    let is_passing = |id: &[u8]| id.starts_with(b"_fastroles_") || id.ends_with(b"remove_placeholder_escape");
    let mut all = Vec::new();
    for entries in callbacks.iter().filter_map(|(_, entries)| entries.direct()?.into_array()) {
        let lasting = entries.iter().filter(|(id, _)| !id.as_bytes().is_some_and(is_passing));
        all.extend(lasting.map(|(_, entry)| entry.get()));
    }
    all
}

fn new_hook(callbacks: &Array) -> Result<Value> {
    if callbacks.is_empty() {
        return Ok(Value::NULL);
    }
    let hook = Class::load(name!("WP_Hook"))?.construct(&[])?;
    hook.set_declared(name!("callbacks"), callbacks.into());
    hook.set_declared(name!("priorities"), callbacks.keys().into());
    Ok(hook.into())
}

fn register(name: &Value, hook: &Value) -> Result<()> {
    let all = Place::global(name!("wp_filter"));
    if hook.is_null() { all.unset(&[name]) } else { all.assign(&[name], hook) }
}
