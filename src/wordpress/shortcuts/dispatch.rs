//! Runs a filter's callbacks as `WP_Hook` does, so that known ones can be done natively.
//!
//! The hook's own record of the run is kept up to date, since callbacks read it, and adding or
//! removing a callback in mid-run rewrites it.

use super::state;
use crate::engine::{Array, Class, Object, Place, Result, Str, Value, call_callable, global, name};
use crate::wordpress::identity::known_code::HOOK_APPLY_FILTERS;

/// Does the work of some callbacks without calling them.
pub trait Shortcut {
    /// Whether the callback's effect on `value` is now noted, for `catch_up()` to apply.
    fn stands_in(&mut self, callback: &Value, argument_count: usize, value: &Value) -> Result<bool>;
    fn catch_up(&mut self, value: &mut Value);
}

pub struct NoShortcut;

impl Shortcut for NoShortcut {
    fn stands_in(&mut self, _: &Value, _: usize, _: &Value) -> Result<bool> {
        Ok(false)
    }

    fn catch_up(&mut self, _: &mut Value) {}
}

/// Where a `WP_Hook` keeps its properties.
#[derive(Clone, Copy)]
pub(super) struct Layout {
    class: Class,
    callbacks: usize,
    /// From WordPress 6.4.
    priorities: Option<usize>,
    iterations: usize,
    current_priority: usize,
    nesting_level: usize,
    doing_action: usize,
}

impl Layout {
    #[cold]
    fn find() -> Option<Self> {
        let class = Class::find(name!("wp_hook")).filter(|_| HOOK_APPLY_FILTERS.is_known())?;
        state().hook_layout.set(Some(Self {
            class,
            callbacks: class.slot_of(name!("callbacks"))?,
            priorities: class.slot_of(name!("priorities")),
            iterations: class.slot_of(name!("iterations"))?,
            current_priority: class.slot_of(name!("current_priority"))?,
            nesting_level: class.slot_of(name!("nesting_level"))?,
            doing_action: class.slot_of(name!("doing_action"))?,
        }));
        state().hook_layout.get()
    }
}

/// A hook that can be run natively.
pub struct Dispatch<'a> {
    hook: &'a Object,
    layout: Layout,
}

impl<'a> Dispatch<'a> {
    #[inline(always)]
    pub fn of(listeners: &'a Value) -> Option<Self> {
        let layout = state().hook_layout.get().or_else(Layout::find)?;
        let dispatch = Self { hook: listeners.as_object().filter(|hook| hook.class() == layout.class)?, layout };
        (!dispatch.is_doing_action() && dispatch.callbacks().is_some()).then_some(dispatch)
    }

    #[inline(always)]
    pub fn callbacks(&self) -> Option<Array> {
        self.hook.slot(self.layout.callbacks)?.into_array()
    }

    /// The hook's own list of priorities, which is what a run goes by. None before WordPress 6.4.
    #[inline(always)]
    pub fn priorities(&self) -> Option<Value> {
        self.layout.priorities.map(|slot| self.hook.slot(slot).unwrap_or_default())
    }

    #[inline(always)]
    fn is_doing_action(&self) -> bool {
        self.hook.slot(self.layout.doing_action).is_some_and(|flag| flag.is_truthy())
    }

    fn nesting_level(&self) -> i64 {
        self.hook.slot(self.layout.nesting_level).and_then(|level| level.as_int()).unwrap_or(0)
    }

    /// Filters the first argument. What `shortcut` noted after the last real callback is left to the
    /// caller to apply. An exception leaves the record of the run behind, as it does on stock.
    pub fn run<const N: usize>(
        &self,
        name: &Str,
        arguments: [&Value; N],
        shortcut: &mut impl Shortcut,
    ) -> Result<Value> {
        let mut value = arguments[0].clone();
        let Some(callbacks) = self.callbacks().filter(|callbacks| !callbacks.is_empty()) else { return Ok(value) };
        let priorities = self.priorities().unwrap_or_else(|| callbacks.keys().into());
        drop(callbacks);

        let running = Place::global(name!("wp_current_filter"));
        if !running.push(name) && global(name!("wp_current_filter")).is_null() {
            running.assign(&[], &Array::list([name.into()]))?;
        }
        let level = self.nesting_level();
        let at_level = [&Value::from(level)];
        let iterations = self.hook.slot_place(name!("iterations"), self.layout.iterations);
        let current_priority = self.hook.slot_place(name!("current_priority"), self.layout.current_priority);
        self.hook.set_slot(self.layout.nesting_level, level.wrapping_add(1).into());
        iterations.assign(&at_level, &priorities)?;

        let mut input = Value::NULL;
        let mut priority = priorities.as_array().and_then(Array::current).unwrap_or(Value::FALSE);
        loop {
            current_priority.assign(&at_level, &priority)?;
            let entries = self.hook.slot(self.layout.callbacks).unwrap_or_default().offset(&priority)?.iterated()?;
            for entry in entries.values() {
                let count = self.argument_count(&entry, N)?;
                let callback = entry.offset(name!("function"))?;
                // Once a callback has fired this hook as an action, the rest all get the same input.
                if !self.is_doing_action() {
                    if shortcut.stands_in(&callback, count, &value)? {
                        continue;
                    }
                    shortcut.catch_up(&mut value);
                    input = value;
                }
                let mut passed = arguments;
                passed[0] = &input;
                value = call_callable(self.hook, &callback, &passed[..count])?;
            }
            priority = iterations.advance(level);
            if priority.is_false() {
                break;
            }
        }

        iterations.unset(&at_level)?;
        current_priority.unset(&at_level)?;
        self.hook.set_slot(self.layout.nesting_level, self.nesting_level().wrapping_sub(1).into());
        running.pop();
        Ok(value)
    }

    #[inline(always)]
    fn argument_count(&self, entry: &Value, available: usize) -> Result<usize> {
        let accepted = entry.offset(name!("accepted_args"))?;
        let wanted = match accepted.as_int() {
            Some(wanted) => wanted,
            None => self.odd_argument_count(entry, &accepted, available as i64)?,
        };
        let clamped = (wanted.unsigned_abs() as usize).min(available);
        Ok(if wanted < 0 { available - clamped } else { clamped })
    }

    /// Older releases keep whatever `add_filter()` was given, and compare it loosely.
    #[cold]
    fn odd_argument_count(&self, entry: &Value, accepted: &Value, available: i64) -> Result<i64> {
        // Stock reads the number for each use, and warns each time if the entry lacks it.
        let read_again = || entry.offset(name!("accepted_args"));
        if self.layout.priorities.is_none() && accepted.equals(&0_i64.into())? {
            Ok(0)
        } else if read_again()?.is_at_least(&available.into())? {
            Ok(available)
        } else if accepted.is_null() {
            // Without a callback, stock fails before the third use.
            if entry.has_offset(name!("function"))? { read_again().map(|_| available) } else { Ok(available) }
        } else {
            accepted.to_int()
        }
    }
}
