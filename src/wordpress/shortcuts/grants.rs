//! The `user_has_cap` filter, without the copies that core's three callbacks make.
//!
//! Each of them adds a capability to those who have certain others. Here that is noted, and the
//! array is built only if a plugin's callback is to see it.

use super::dispatch::{Dispatch, Shortcut};
use super::meta_cap::Required;
use super::state;
use crate::engine::{Array, Element, Object, Result, StaticStr, Str, Value, call, name, static_name};
use crate::wordpress::api::hooks::{self, Listeners};
use crate::wordpress::api::site;
use crate::wordpress::identity::known_code::{CoreFunction, GRANT_LANGUAGES, GRANT_RESUME, GRANT_SITE_HEALTH};

/// What a core callback adds, and to whom.
struct Rule {
    callback: &'static CoreFunction,
    arguments_needed: usize,
    grants: &'static StaticStr,
    to_holders_of: &'static [&'static StaticStr],
}

static RULES: [Rule; 4] = [
    Rule {
        callback: &GRANT_LANGUAGES,
        arguments_needed: 1,
        grants: static_name!("install_languages"),
        to_holders_of: &[static_name!("update_core"), static_name!("install_plugins"), static_name!("install_themes")],
    },
    Rule {
        callback: &GRANT_RESUME,
        arguments_needed: 1,
        grants: static_name!("resume_plugins"),
        to_holders_of: &[static_name!("activate_plugins")],
    },
    Rule {
        callback: &GRANT_RESUME,
        arguments_needed: 1,
        grants: static_name!("resume_themes"),
        to_holders_of: &[static_name!("switch_themes")],
    },
    Rule {
        callback: &GRANT_SITE_HEALTH,
        arguments_needed: 4,
        grants: static_name!("view_site_health_checks"),
        to_holders_of: &[static_name!("install_plugins")],
    },
];

/// On a network, this rule is for super admins alone.
const SITE_HEALTH: usize = 3;

impl Rule {
    #[inline]
    fn applies_to(&self, caps: &Array) -> bool {
        self.to_holders_of.iter().any(|cap| caps.has_truthy(cap.get()))
    }

    /// Whether the capability's entry is a PHP reference. Core's callback would then change another variable too,
    /// so it must really run.
    #[inline(always)]
    fn meets_a_reference(&self, caps: &Array) -> bool {
        caps.element(self.grants.get()).is_some_and(Element::is_reference)
    }
}

/// Some of the rules, one bit each.
#[derive(Clone, Copy, Default, PartialEq)]
pub(super) struct Rules(u8);

impl Rules {
    /// The rules of a callback, if it is one of core's with the known code.
    #[inline]
    fn of(callback: &Value, argument_count: usize) -> Option<Self> {
        let name = callback.as_str()?.bytes();
        let is_its = |rule: &Rule| {
            rule.callback.name().as_bytes() == name
                && argument_count >= rule.arguments_needed
                && rule.callback.is_known()
        };
        let bits = RULES.iter().enumerate().fold(0, |bits, (index, rule)| bits | u8::from(is_its(rule)) << index);
        (bits != 0).then_some(Self(bits))
    }

    #[inline(always)]
    fn iter(self) -> impl Iterator<Item = (usize, &'static Rule)> {
        RULES.iter().enumerate().filter(move |(index, _)| self.0 >> index & 1 != 0)
    }
}

/// The filter's result.
pub struct Filtered {
    pub caps: Value,
    /// Rules whose effect is not in `caps`.
    deferred: Rules,
}

impl Filtered {
    /// Whether a rule adds `cap`.
    #[inline]
    pub fn adds(&self, cap: &Str) -> bool {
        let adds = |rule: &Rule| {
            rule.grants.get().is_same(cap) && self.caps.as_array().is_some_and(|caps| rule.applies_to(caps))
        };
        self.deferred.iter().any(|(_, rule)| adds(rule))
    }

    /// The array that core's callbacks would have returned.
    pub fn into_value(mut self) -> Value {
        apply(self.deferred, &mut self.caps);
        self.caps
    }
}

/// `apply_filters( 'user_has_cap', $caps, $required, $arguments, $user )`
#[inline(always)]
pub fn filter(caps: Value, required: &Required, arguments: impl FnOnce() -> Array, user: &Object) -> Result<Filtered> {
    let hook = name!("user_has_cap");
    let listeners = hooks::listeners(hook);
    let dispatch = match &listeners {
        Listeners::Nobody if hooks::count_filter(hook) => return Ok(Filtered { caps, deferred: Rules::default() }),
        Listeners::These(listeners) => Dispatch::of(listeners),
        _ => None,
    };
    let Some(dispatch) = dispatch.filter(|_| hooks::count_filter(hook)) else {
        let caps = hooks::apply_filters_in_php(hook, [&caps, &required.to_value(), &arguments(), user])?;
        return Ok(Filtered { caps, deferred: Rules::default() });
    };
    state().checks.update(|taken| taken + 1);
    if let Some((array, rules)) = caps.as_array().zip(only_core(&dispatch))
        && !RULES.iter().any(|rule| rule.meets_a_reference(array))
        && !(site::is_multisite()? && RULES[SITE_HEALTH].applies_to(array))
    {
        return Ok(Filtered { caps, deferred: rules });
    }
    let mut noted = Noted { rules: Rules::default(), user };
    let caps = dispatch.run(hook, [&caps, &required.to_value(), &arguments(), user], &mut noted)?;
    Ok(Filtered { caps, deferred: noted.rules })
}

#[inline(always)]
fn only_core(dispatch: &Dispatch) -> Option<Rules> {
    let (callbacks, priorities) = (dispatch.callbacks()?, dispatch.priorities().unwrap_or_default());
    let remembered = state()
        .only_core
        .read(|(seen, order, rules)| (seen.is_same(&callbacks) && order.is_same(&priorities)).then_some(*rules));
    remembered.or_else(|| {
        // A list with a plugin's callback is never kept, since that would keep the plugin's object alive.
        let rules = rules_of_all(&callbacks)?;
        // A plugin that edits the callbacks directly leaves the priorities as they were.
        dispatch.priorities().is_none_or(|listed| listed.is_identical(&callbacks.keys())).then_some(())?;
        if callbacks.is_safe_to_keep(hooks::CALLBACK_LEVELS) && priorities.as_array().is_none_or(Array::is_flat) {
            state().only_core.set((callbacks.into(), priorities, rules));
        }
        Some(rules)
    })
}

fn rules_of_all(callbacks: &Array) -> Option<Rules> {
    let mut all = Rules::default();
    // A plugin's callback usually comes last.
    for (_, entries) in callbacks.iter().rev() {
        for (_, entry) in entries.direct()?.as_array()?.iter().rev() {
            let entry = entry.direct()?.into_array()?;
            let count = entry.element(name!("accepted_args"))?.direct()?.as_int()?.try_into().ok()?;
            all.0 |= Rules::of(&entry.element(name!("function"))?.direct()?, count)?.0;
        }
    }
    Some(all)
}

/// The rules met since the last callback of a plugin.
struct Noted<'a> {
    rules: Rules,
    user: &'a Object,
}

impl Shortcut for Noted<'_> {
    #[inline]
    fn stands_in(&mut self, callback: &Value, argument_count: usize, value: &Value) -> Result<bool> {
        let Some((rules, caps)) = Rules::of(callback, argument_count).zip(value.as_array()) else { return Ok(false) };
        // The noted rules are applied in core's order. If a plugin has reordered core's callbacks, the one that is
        // out of order is really called.
        let is_in_turn = self.rules.0 < 1 << rules.0.trailing_zeros();
        if !is_in_turn || rules.iter().any(|(_, rule)| rule.meets_a_reference(caps)) {
            return Ok(false);
        }
        let is_withheld = rules == Rules(1 << SITE_HEALTH)
            && RULES[SITE_HEALTH].applies_to(caps)
            && site::is_multisite()?
            && !call(name!("is_super_admin"), &[&self.user.property(name!("ID"))?])?.is_truthy();
        if !is_withheld {
            self.rules.0 |= rules.0;
        }
        Ok(true)
    }

    #[inline]
    fn catch_up(&mut self, value: &mut Value) {
        apply(std::mem::take(&mut self.rules), value);
    }
}

fn apply(rules: Rules, value: &mut Value) {
    let Some(caps) = value.as_array().filter(|_| rules != Rules::default()) else { return };
    let remembered = state()
        .last_applied
        .read(|(input, applied, output)| (*applied == rules && input.is_same(caps)).then(|| output.clone()));
    *value = remembered.unwrap_or_else(|| {
        let mut granted = caps.clone();
        for (_, rule) in rules.iter().filter(|(_, rule)| rule.applies_to(caps)) {
            granted.set(rule.grants.get(), true);
        }
        // While a flat array is held, whoever writes to it gets a copy, so the same array means the same content.
        if caps.is_flat() {
            state().last_applied.set((caps.into(), rules, (&granted).into()));
        }
        granted.into()
    });
}
