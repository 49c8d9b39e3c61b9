//! The removals and denials that wait to be undone, in `auto` mode.

use super::Text;
use super::when::Effect;
use std::collections::{HashMap, HashSet};

/// The role that a call is about, or one capability of it.
#[derive(Clone)]
pub struct Subject<'a, T> {
    pub role: &'a T,
    pub capability: Option<&'a T>,
}

/// What a call asks for.
pub struct Wish<T> {
    pub role: T,
    pub capability: Option<T>,
    /// It removes or denies the role or the capability.
    pub is_withdrawal: bool,
}

impl<T> Wish<T> {
    pub(super) fn subject(&self) -> Subject<'_, T> {
        Subject { role: &self.role, capability: self.capability.as_ref() }
    }
}

enum Part {
    WholeRole,
    Capabilities(HashSet<Vec<u8>>),
}

/// By role.
#[derive(Default)]
pub struct Awaited(HashMap<Vec<u8>, Part>);

impl Awaited {
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// Of a call that has changed the role set. It has no wish if it is not known what it changed.
    pub fn effect_of<T: Text>(&self, wish: Option<&Wish<T>>) -> Effect {
        match wish {
            Some(wish) if wish.is_withdrawal => Effect::Withdraws,
            Some(wish) if self.covering(wish).is_some() => Effect::FollowsWithdrawal,
            _ => Effect::Other,
        }
    }

    /// What is awaited of the wish's subject: that itself, or its whole role.
    fn covering<'a, T: Text>(&self, Wish { role, capability, .. }: &'a Wish<T>) -> Option<Subject<'a, T>> {
        match (self.0.get(role.bytes())?, capability.as_ref()) {
            (Part::WholeRole, _) => Some(Subject { role, capability: None }),
            (Part::Capabilities(names), capability) => {
                names.contains(capability?.bytes()).then_some(Subject { role, capability })
            }
        }
    }

    /// Notes a call that waits. `is_as_stored` tells whether a subject is now as it was before the wait.
    pub fn note<T: Text>(&mut self, wish: &Wish<T>, is_as_stored: impl FnOnce(Subject<T>) -> bool) {
        if wish.is_withdrawal {
            self.add(wish);
        }
        if let Some(awaited) = self.covering(wish)
            && is_as_stored(awaited.clone())
        {
            self.remove(awaited);
        }
    }

    fn add<T: Text>(&mut self, Wish { role, capability, .. }: &Wish<T>) {
        let part = self.0.entry(role.bytes().to_vec()).or_insert_with(|| Part::Capabilities(HashSet::new()));
        match (capability, &mut *part) {
            (None, _) => *part = Part::WholeRole,
            (Some(capability), Part::Capabilities(names)) => _ = names.insert(capability.bytes().to_vec()),
            (Some(_), Part::WholeRole) => {}
        }
    }

    fn remove<T: Text>(&mut self, Subject { role, capability }: Subject<T>) {
        if let (Some(capability), Some(Part::Capabilities(names))) = (capability, self.0.get_mut(role.bytes())) {
            names.remove(capability.bytes());
            if !names.is_empty() {
                return;
            }
        }
        self.0.remove(role.bytes());
    }
}
