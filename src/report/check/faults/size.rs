//! A roles option that is swollen by what plugins left behind.

use crate::engine::Array;
use crate::report::check::repairs;
use crate::report::check::report::{Finding, Report, Severity, listed};
use crate::report::check::roles::caps_of;
use crate::report::check::site::Site;
use crate::report::check::stored::Stored;
use crate::report::rescue::command::{asking_for, quote, stop_if};
use indexmap::IndexMap;

/// Five times the roles of a site with many plugins.
const LARGE: usize = 256 * 1024;
/// With the other autoloaded options, this nears the 1 MB that Memcached takes by default.
const TOO_LARGE: usize = 768 * 1024;

pub fn check(site: &Site, stored: &Stored, report: &mut Report) {
    let size = stored.text.bytes().len();
    let Some(roles) = stored.content.array().filter(|_| size >= LARGE) else { return };
    let grants: usize = roles.values().map(|role| caps_of(&role).len()).sum();
    let cause = format!(
        "The option {} is {} KB, with {} roles and {grants} capabilities, and every request fetches it. \
         The commonest starts of their names are {}.",
        site.roles_key,
        size / 1024,
        roles.len(),
        listed(commonest_starts(roles))
    );
    let remedy = "Find the names that belong to plugins you no longer use, and put their start in place of <start>. \
                  The command removes such capabilities, and such roles if nobody has them. \
                  It spares WordPress's own, and the default role.";
    let severity = if size >= TOO_LARGE { Severity::Warning } else { Severity::Info };
    report.add(Finding::new("option_large", severity, cause).remedy(remedy, Some(pruning(site))));
}

/// The first words of the names of roles and capabilities, each with its count.
fn commonest_starts(roles: &Array) -> Vec<String> {
    let mut counts = IndexMap::<Vec<u8>, usize>::new();
    for names in roles.values().map(|role| caps_of(&role)).chain([roles.clone()]) {
        for name in names.iter().filter_map(|(name, _)| name.as_bytes()) {
            let word = name.split_inclusive(|byte| matches!(byte, b'_' | b'-')).next().unwrap_or(name);
            *counts.entry(word.to_vec()).or_default() += 1;
        }
    }
    counts.sort_by(|_, one, _, other| other.cmp(one));
    counts.iter().take(3).map(|(word, count)| format!("{} ({count})", String::from_utf8_lossy(word))).collect()
}

fn pruning(site: &Site) -> String {
    let edit = format!(
        "{} $held = implode($wpdb->get_col($wpdb->prepare(\
         \"SELECT DISTINCT meta_value FROM $wpdb->usermeta WHERE meta_key = %s\", {}))); $EZSQL_ERROR and exit(1); \
         $spared = $defaults + $defaults[\"administrator\"][\"capabilities\"] \
         + [get_option(\"default_role\") => true]; \
         $goes = fn ($name) => $argv[1] !== \"\" && str_starts_with($name, $argv[1]) && !isset($spared[$name]); \
         foreach ($old as $name => $role) \
         if ($goes($name) && !str_contains($held, serialize($name))) unset($roles[$name]); \
         else foreach ($role[\"capabilities\"] as $cap => $grant) \
         if ($goes($cap)) unset($roles[$name][\"capabilities\"][$cap]); {}",
        repairs::load_defaults(site),
        quote(&site.caps_key),
        stop_if("$roles === $old", "Nothing that may go has a name that starts so."),
    );
    asking_for("start", &repairs::edit_roles(site, &edit))
}
