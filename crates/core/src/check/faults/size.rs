//! A roles option that is swollen by what plugins left behind.

use crate::check::command::{Answer, Command, call};
use crate::check::facts::{RolesRow, Site, StoredRoles};
use crate::check::finding::{Finding, Severity, listed};
use bstr::ByteSlice;
use indexmap::IndexMap;

/// Five times the roles of a site with many plugins.
const LARGE: usize = 256 * 1024;
/// With the other autoloaded options, this nears the 1 MB that Memcached takes by default.
const TOO_LARGE: usize = 768 * 1024;

pub fn check(site: &Site, row: &RolesRow) -> Option<Finding> {
    let roles = row.content.array()?;
    let severity = match row.text.len() {
        ..LARGE => return None,
        LARGE..TOO_LARGE => Severity::Info,
        _ => Severity::Warning,
    };
    let cause = format!(
        "The option {} is {} KB, with {} roles and {} capabilities, and every request fetches it. \
         The commonest starts of their names are {}.",
        site.roles_key,
        row.text.len() / 1024,
        roles.len(),
        roles.values().map(|role| role.caps.0.len()).sum::<usize>(),
        listed(&commonest_starts(roles))
    );
    let remedy = "Find the names that belong to plugins you no longer use, and put their start in place of <start>. \
                  The command removes such capabilities, and such roles if nobody has them. \
                  It spares WordPress's own, and the default role.";
    let command = Command::bare([call("prune", &[&site.roles_key, &site.caps_key, &Answer])]).asking_for("start");
    Some(Finding::new("option_large", severity, cause).remedy(remedy, [command]))
}

/// The first words of the names of roles and capabilities, each with its count.
fn commonest_starts(roles: &StoredRoles) -> Vec<String> {
    let mut counts = IndexMap::<&[u8], usize>::new();
    let names = roles.values().flat_map(|role| role.caps.0.keys()).chain(roles.keys());
    for name in names.filter(|name| !is_integer(name)) {
        let word = name.split_inclusive(|byte| matches!(byte, b'_' | b'-')).next().unwrap_or(name);
        *counts.entry(word).or_default() += 1;
    }
    counts.sort_by(|_, one, _, other| other.cmp(one));
    counts.iter().take(3).map(|(word, count)| format!("{} ({count})", word.as_bstr())).collect()
}

fn is_integer(name: &[u8]) -> bool {
    name.to_str().is_ok_and(|name| name.parse::<i64>().is_ok())
}
