//! `get_option()` for an autoloaded number that no plugin filters.

use super::object_cache;
use crate::engine::{Result, StaticStr, Str, Value, call, constant, name, static_name};
use crate::wordpress::api::hooks;
use crate::wordpress::identity::known_code::{GET_OPTION, WP_LOAD_ALLOPTIONS};

pub struct PlainOption {
    key: &'static StaticStr,
    first_filter: &'static StaticStr,
    last_filter: &'static StaticStr,
}

impl PlainOption {
    pub const POSTS_PAGE: Self = Self {
        key: static_name!("page_for_posts"),
        first_filter: static_name!("pre_option_page_for_posts"),
        last_filter: static_name!("option_page_for_posts"),
    };
    pub const FRONT_PAGE: Self = Self {
        key: static_name!("page_on_front"),
        first_filter: static_name!("pre_option_page_on_front"),
        last_filter: static_name!("option_page_on_front"),
    };
    pub const PRIVACY_PAGE: Self = Self {
        key: static_name!("wp_page_for_privacy_policy"),
        first_filter: static_name!("pre_option_wp_page_for_privacy_policy"),
        last_filter: static_name!("option_wp_page_for_privacy_policy"),
    };

    /// The filters that `get_option()` fires, in order.
    #[inline(always)]
    fn filters(&self) -> impl Iterator<Item = &'static Str> {
        let before_loading = WP_LOAD_ALLOPTIONS.is_from((6, 2)).then_some(name!("pre_wp_load_alloptions"));
        [self.first_filter.get(), name!("pre_option")]
            .into_iter()
            .chain(before_loading)
            .chain([name!("alloptions"), self.last_filter.get()])
    }

    pub fn is_unfiltered(&self) -> bool {
        hooks::are_unheard(self.filters())
    }

    /// Makes `did_filter()` say what it would after `get_option()`.
    pub fn count_filters(&self) -> Result<()> {
        self.filters().try_for_each(hooks::count_unheard)
    }

    /// None unless `get_option()` would take the value from the autoloaded options, and it is a whole number.
    pub fn number(&self) -> Result<Option<i64>> {
        if constant(name!("WP_SETUP_CONFIG")).is_some() || call(name!("wp_installing"), &[])?.is_truthy() {
            return Ok(None);
        }
        let cached = |key: &Str, rest: &[Value]| object_cache::get(key, name!("options"), rest);
        // Older releases first look at the list of options that don't exist.
        if !GET_OPTION.is_from((6, 4))
            && cached(name!("notoptions"), &[])?.as_array().is_none_or(|missing| missing.has(self.key.get()))
        {
            return Ok(None);
        }
        let all = cached(name!("alloptions"), &[Value::FALSE])?;
        Ok(all.as_array().and_then(|all| all.get(self.key.get())?.as_whole_number()))
    }
}
