//! Core functions whose work is done natively, and whether the running ones are the ones we know.

use super::mode;
use crate::engine::{Class, Code, Compiled, Function, Str};
use crate::state::request;
use crate::wordpress::api::option_cache;
use fastroles_core::source::fingerprint::{Fingerprint, Pick};
use once_cell::sync::Lazy;
use std::cell::Cell;

pub struct CoreFunction {
    /// In lower case, as `function` or `class::method`.
    name: &'static str,
    pick: Pick,
    index: usize,
}

type Version = (u8, u8);

/// What this request has found.
#[derive(Default)]
pub struct Verdicts {
    /// For each function that has been examined: the first version with its code, or None if the code is unknown.
    functions: [Cell<Option<Option<Version>>>; ALL.len() + 1],
    groups: [Cell<bool>; 2],
}

macro_rules! core_functions {
    ($($id:ident = $name:literal;)*) => {
        #[allow(non_camel_case_types, clippy::upper_case_acronyms)]
        enum Index { $($id),* }
        $(pub const $id: CoreFunction = CoreFunction { name: $name, pick: |all| Some(all), index: Index::$id as usize };)*
        const ALL: &[&CoreFunction] = &[$(&$id),*];
    };
}

core_functions! {
    ABSINT = "absint";
    APPLY_FILTERS = "apply_filters";
    CACHE_EXISTS = "wp_object_cache::_exists";
    CACHE_GET = "wp_object_cache::get";
    CACHE_IS_VALID_KEY = "wp_object_cache::is_valid_key";
    DO_ACTION = "do_action";
    GET_BLOG_PREFIX = "wpdb::get_blog_prefix";
    GET_CURRENT_BLOG_ID = "get_current_blog_id";
    GET_METADATA = "get_metadata";
    GET_METADATA_RAW = "get_metadata_raw";
    GET_OPTION = "get_option";
    GET_POST = "get_post";
    GET_POST_STATUS = "get_post_status";
    GET_POST_STATUS_OBJECT = "get_post_status_object";
    GET_POST_TYPE_OBJECT = "get_post_type_object";
    GET_USER_META = "get_user_meta";
    GRANT_LANGUAGES = "wp_maybe_grant_install_languages_cap";
    GRANT_RESUME = "wp_maybe_grant_resume_extensions_caps";
    GRANT_SITE_HEALTH = "wp_maybe_grant_site_health_caps";
    HOOK_APPLY_FILTERS = "wp_hook::apply_filters";
    IS_MULTISITE = "is_multisite";
    IS_SERIALIZED = "is_serialized";
    MAP_META_CAP = "map_meta_cap";
    MAYBE_UNSERIALIZE = "maybe_unserialize";
    POST_CONSTRUCT = "wp_post::__construct";
    POST_FILTER = "wp_post::filter";
    POST_GET_INSTANCE = "wp_post::get_instance";
    WP_CACHE_GET = "wp_cache_get";
    WP_LOAD_ALLOPTIONS = "wp_load_alloptions";
    WP_ROLES = "wp_roles";
}

/// Functions that one shortcut needs all of.
pub struct Group {
    members: &'static [&'static CoreFunction],
    index: usize,
}

/// What `map_meta_cap()` calls to load a post, its type and an option.
pub const FOR_POSTS: Group = Group {
    members: &[
        &GET_POST,
        &POST_GET_INSTANCE,
        &POST_CONSTRUCT,
        &POST_FILTER,
        &GET_POST_TYPE_OBJECT,
        &GET_OPTION,
        &WP_LOAD_ALLOPTIONS,
        &MAYBE_UNSERIALIZE,
        &IS_SERIALIZED,
    ],
    index: 0,
};

/// What reading from core's own object cache calls.
pub const FOR_CACHE: Group =
    Group { members: &[&WP_CACHE_GET, &CACHE_GET, &CACHE_IS_VALID_KEY, &CACHE_EXISTS], index: 1 };

impl Group {
    #[inline]
    pub fn are_known(&self) -> bool {
        let were_known = &request().known_code.groups[self.index];
        if !were_known.get() {
            were_known.set(self.members.iter().all(|member| member.is_known()));
        }
        were_known.get()
    }
}

/// Assisted mode relies on one thing in `update_option()`: it returns without writing when its last filter gives
/// back the old value. Only that part is fingerprinted, so the rest may change.
pub const UPDATE_OPTION: CoreFunction =
    CoreFunction { name: "update_option", pick: first_parameters_and_early_return, index: ALL.len() };

const ASSISTED: [&CoreFunction; 1] = [&UPDATE_OPTION];

/// The first three parameters, the statement that applies `pre_update_option`, and the `if` after it
/// without the alternatives that follow its first comparison.
fn first_parameters_and_early_return(tokens: Vec<&[u8]>) -> Option<Vec<&[u8]>> {
    let find = |wanted: &[u8], from: usize| Some(from + tokens[from..].iter().position(|token| *token == wanted)?);
    let filter = find(b"'pre_update_option'", 0)?;
    let statement = tokens[..filter].iter().rposition(|token| *token == b";")?;
    let alternatives = find(b"||", filter)?;
    let block = find(b"{", alternatives)?;
    Some([tokens.get(..8)?, &tokens[statement..=alternatives], &tokens[block..=find(b"}", block)?]].concat())
}

static TABLE: Lazy<Vec<(Fingerprint, &str, Version)>> = Lazy::new(|| {
    let row = |line: &'static str| {
        let mut words = line.split([' ', '.']);
        let (fingerprint, name) = (Fingerprint::parse(words.next()?)?, words.next()?);
        Some((fingerprint, name, (words.next()?.parse().ok()?, words.next()?.parse().ok()?)))
    };
    include_str!("known_code.txt").lines().filter_map(row).collect()
});

/// Notes the fingerprint of each function of the file that has the name of one of these.
pub fn add_notes(file: &Compiled) {
    let all = || ALL.iter().chain(&ASSISTED);
    // This runs for every function that PHP compiles, and most methods' full names are longer than any of these.
    let longest = all().map(|core| core.name.len()).max().unwrap_or(0);
    file.for_each_function(|code| {
        if code.class_name().len() + code.name().len() <= longest
            && let Some(core) = all().find(|core| core.is_name_of(code))
            && let Some(fingerprint) = Fingerprint::of_lines(file.source, code.lines(), core.pick)
        {
            code.add_note(&fingerprint.to_bytes());
        }
    });
}

impl CoreFunction {
    pub fn name(&self) -> &'static str {
        self.name
    }

    fn is_name_of(&self, code: Code) -> bool {
        let (own, class, name) = (self.name.as_bytes(), code.class_name(), code.name());
        let separator: &[u8] = if class.is_empty() { b"" } else { b"::" };
        own.len() == class.len() + separator.len() + name.len()
            && own.iter().copied().eq(class.iter().chain(separator).chain(name).map(u8::to_ascii_lowercase))
    }

    #[inline(always)]
    pub fn is_known(&self) -> bool {
        self.first_version().is_some()
    }

    /// Whether the code is known, and is that of this version or a later one.
    #[inline(always)]
    pub fn is_from(&self, version: Version) -> bool {
        self.first_version() >= Some(version)
    }

    #[inline(always)]
    fn first_version(&self) -> Option<Version> {
        request().known_code.functions[self.index].get().unwrap_or_else(|| self.examine())
    }

    pub fn function(&self) -> Option<Function> {
        match self.name.split_once(':').map(|(class, rest)| (class, &rest[1..])) {
            Some((class, method)) => Class::find(&Str::new(class.as_bytes()))?.method(&Str::new(method.as_bytes())),
            None => Function::find(&Str::new(self.name.as_bytes())),
        }
    }

    #[cold]
    fn examine(&self) -> Option<Version> {
        // A function that WordPress has not declared yet is examined again at its next use.
        let function = self.function()?;
        let fingerprint = function.note().and_then(|note| note.bytes().try_into().ok()).map(Fingerprint::from_bytes);
        let version = TABLE.iter().find(|row| Some(row.0) == fingerprint && row.1 == self.name).map(|row| row.2);
        request().known_code.functions[self.index].set(Some(version));
        version
    }
}

/// The functions whose code is not the known code, of those that the mode relies on.
pub fn unknown() -> impl Iterator<Item = &'static str> {
    let used = match mode::is_assisted() {
        true => &ASSISTED[..],
        false if mode::is_on() => ALL,
        false => &[],
    };
    // A drop-in is meant to have code of its own.
    let is_drop_in = |name| option_cache::is_persistent() && FOR_CACHE.members.iter().any(|core| core.name == name);
    used.iter()
        .filter(move |core| !is_drop_in(core.name) && core.function().is_some() && !core.is_known())
        .map(|core| core.name)
}
