//! Core functions whose work is done natively, and whether the running ones are the ones we know.

use super::files::{self, Identity};
use super::fingerprint::{Fingerprint, Pick};
use super::mode;
use super::release::table_rows;
use crate::engine::{Class, Function, Local, Str};
use std::sync::LazyLock;

pub struct CoreFunction {
    /// In lower case, as `function` or `class::method`.
    name: &'static str,
    pick: Pick,
    verdict: Local<Option<bool>>,
}

macro_rules! core_functions {
    ($($id:ident = $name:literal;)*) => {
        $(pub static $id: CoreFunction = CoreFunction { name: $name, pick: |all| Some(all), verdict: Local::new(None) };)*
        static ALL: &[&CoreFunction] = &[$(&$id),*];
    };
}

core_functions! {
    ABSINT = "absint";
    APPLY_FILTERS = "apply_filters";
    DO_ACTION = "do_action";
    GET_BLOG_PREFIX = "wpdb::get_blog_prefix";
    GET_CURRENT_BLOG_ID = "get_current_blog_id";
    GET_METADATA = "get_metadata";
    GET_METADATA_RAW = "get_metadata_raw";
    GET_USER_META = "get_user_meta";
    GRANT_LANGUAGES = "wp_maybe_grant_install_languages_cap";
    GRANT_RESUME = "wp_maybe_grant_resume_extensions_caps";
    GRANT_SITE_HEALTH = "wp_maybe_grant_site_health_caps";
    HOOK_APPLY_FILTERS = "wp_hook::apply_filters";
    IS_MULTISITE = "is_multisite";
    IS_SERIALIZED = "is_serialized";
    MAP_META_CAP = "map_meta_cap";
    MAYBE_UNSERIALIZE = "maybe_unserialize";
    WP_ROLES = "wp_roles";
}

/// Assisted mode needs only that it returns at once when its last filter gives the old value. The rest may change.
pub static UPDATE_OPTION: CoreFunction =
    CoreFunction { name: "update_option", pick: first_parameters_and_early_return, verdict: Local::new(None) };

static ASSISTED: [&CoreFunction; 1] = [&UPDATE_OPTION];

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

static TABLE: LazyLock<Vec<(Fingerprint, &str)>> = LazyLock::new(|| {
    let rows = table_rows(include_str!("known_code.txt"));
    rows.filter_map(|(fingerprint, name)| Some((Fingerprint::parse(fingerprint)?, name))).collect()
});

/// The files looked at in this request, so that each is asked about once.
static IDENTITIES: Local<Vec<(Str, Option<Identity>)>> = Local::list();

impl CoreFunction {
    pub fn name(&self) -> &'static str {
        self.name
    }

    #[inline(always)]
    pub fn is_known(&'static self) -> bool {
        self.verdict.get().unwrap_or_else(|| self.examine())
    }

    pub fn function(&self) -> Option<Function> {
        match self.name.split_once(':').map(|(class, rest)| (class, &rest[1..])) {
            Some((class, method)) => Class::find(&Str::new(class.as_bytes()))?.method(&Str::new(method.as_bytes())),
            None => Function::find(&Str::new(self.name.as_bytes())),
        }
    }

    #[cold]
    fn examine(&'static self) -> bool {
        // One that is not declared yet gets its verdict later.
        let Some(function) = self.function() else { return false };
        let fingerprint = function.source().and_then(|(file, lines)| {
            files::fingerprint_of_lines(files::path(file.bytes()), identity(&file)?, lines, self.pick)
        });
        let is_known = fingerprint.is_some_and(|fingerprint| TABLE.contains(&(fingerprint, self.name)));
        self.verdict.set(Some(is_known));
        is_known
    }
}

fn identity(file: &Str) -> Option<Identity> {
    let seen = IDENTITIES.read(|seen| seen.iter().find(|(name, _)| name.is_same(file)).map(|(_, identity)| *identity));
    seen.unwrap_or_else(|| {
        let identity = Identity::of(files::path(file.bytes()));
        IDENTITIES.write(|seen| seen.push((file.clone(), identity)));
        identity
    })
}

/// The functions whose code is not the known code, of those that the mode relies on.
pub fn unknown() -> impl Iterator<Item = &'static str> {
    let used = match mode::is_assisted() {
        true => &ASSISTED[..],
        false if mode::is_on() => ALL,
        false => &[],
    };
    used.iter().filter(|core| core.function().is_some() && !core.is_known()).map(|core| core.name)
}
