//! Users whose roles were left under another table prefix.
//!
//! User meta is shared by a network's sites, and sometimes by whole installations. Another prefix in it may
//! belong to a live site, whose users must neither lose anything there nor gain anything here.

use super::access::Administration;
use crate::engine::{Result, Str, constant, name};
use crate::report::check::members::{MOST_USERS, Members, users_have};
use crate::report::check::report::{Finding, Report, Severity, listed};
use crate::report::check::roles::words;
use crate::report::check::site::{self, Site};
use crate::report::check::stored::{Stored, prefix_of};
use crate::report::rescue::command::{self, FLUSH, Start, asking_for, quote, stop_if};
use crate::wordpress::api::site::id_of_prefix;
use crate::wordpress::api::wpdb;

/// A changed prefix affects every user who was there, so the oldest are enough to learn it from.
const SAMPLED_USERS: usize = 200;
const MOST_PREFIXES: usize = 10;

/// The user meta that core keeps for each site. The capabilities are copied last, since a user who has them counts
/// as done.
const SITE_META: &str = "user_level user-settings user-settings-time persisted_preferences media_library_mode \
                         dashboard_quick_press_last_post_id capabilities";

/// Users who have roles under `prefix`, and none under the site's.
struct Stranded {
    prefix: Str,
    count: i64,
    first_user: i64,
}

/// True if it found some. `administration` is None while the site has no roles.
pub fn check(
    site: &Site,
    stored: &Stored,
    members: &Members,
    administration: Option<&Administration>,
    report: &mut Report,
) -> Result<bool> {
    let has_own_users = members.groups.iter().any(|group| group.key.is_same(&site.caps_key));
    let is_managed = administration.map_or(has_own_users, |found| found.has_user);
    let mut found = Vec::new();
    for prefix in candidates(site, stored, members)? {
        let is_named_by_option = stored.misplaced.iter().any(|option| prefix_of(option).is_same(&prefix));
        if found.len() < MOST_PREFIXES && could_be_former(site, &prefix, is_named_by_option, is_managed)? {
            found.extend(stranded(site, prefix)?);
        }
    }
    if !found.is_empty() {
        report.add(finding(site, &found, is_managed));
    }
    Ok(!found.is_empty())
}

fn candidates(site: &Site, stored: &Stored, members: &Members) -> Result<Vec<Str>> {
    let template = format!(
        "SELECT DISTINCT m.meta_key FROM (SELECT ID FROM {} ORDER BY ID LIMIT {SAMPLED_USERS}) u \
         JOIN {} m ON m.user_id = u.ID WHERE m.meta_key LIKE %s AND m.meta_value LIKE %s \
         AND m.meta_key NOT REGEXP %s LIMIT 50",
        site::table(name!("users")),
        site::table(name!("usermeta"))
    );
    // A large network's own keys would crowd out the rest.
    let base = wpdb::base_prefix().filter(|_| site.id.is_some());
    let own = base.map_or("^$".to_owned(), |base| format!("^{base}[0-9]+_capabilities$"));
    let rows = site::select(&template, &[name!("%capabilities"), name!("a:%{s:%"), &own.as_str().into()])?;
    let keys = members.groups.iter().map(|group| group.key.clone()).chain(rows.iter().filter_map(|row| row.text(0)));
    let of_keys = keys.filter_map(|key| key.bytes().strip_suffix(b"capabilities").map(Str::new));
    let mut prefixes: Vec<Str> = Vec::new();
    for prefix in stored.misplaced.iter().map(prefix_of).chain(of_keys) {
        let is_valid = prefix.bytes().iter().all(|byte| byte.is_ascii_alphanumeric() || *byte == b'_');
        if is_valid && !prefix.is_same(&site.prefix) && !prefixes.iter().any(|known| known.is_same(&prefix)) {
            prefixes.push(prefix);
        }
    }
    Ok(prefixes)
}

/// Whether `prefix` could have been this site's, and is no other site's now.
fn could_be_former(site: &Site, prefix: &Str, is_named_by_option: bool, is_managed: bool) -> Result<bool> {
    if prefix.bytes().eq_ignore_ascii_case(site.prefix.bytes()) {
        return Ok(true);
    }
    let Some(id) = site.id else {
        let is_shared = constant(name!("CUSTOM_USER_META_TABLE")).is_some();
        // A site that was taken out of a network keeps the other sites' keys. Old tables often stay after a move.
        let may_be_anothers = is_managed && (id_of_prefix(prefix.bytes()).is_some() || has_options_table(prefix)?);
        return Ok(!(may_be_anothers || (is_shared && has_options_table(prefix)?)));
    };
    if is_managed || is_live_site(prefix)? {
        return Ok(false);
    }
    let last_word = prefix.to_string().trim_end_matches('_').rsplit_once('_').and_then(|(_, word)| word.parse().ok());
    Ok(is_named_by_option || (last_word.unwrap_or(1) == id && !has_options_table(prefix)?))
}

fn is_live_site(prefix: &Str) -> Result<bool> {
    let Some(id) = id_of_prefix(prefix.bytes()) else { return Ok(false) };
    let template = format!("SELECT blog_id FROM {} WHERE blog_id = %d LIMIT 1", site::table(name!("blogs")));
    Ok(!site::select(&template, &[&id.into()])?.is_empty())
}

fn has_options_table(prefix: &Str) -> Result<bool> {
    let template = format!("SELECT option_id FROM `{prefix}options` WHERE option_name = %s LIMIT 1");
    Ok(!site::try_select(&template, &[name!("siteurl")])?.is_empty())
}

/// None unless they have a user level too, which tells core's meta from a plugin's of a like name.
fn stranded(site: &Site, prefix: Str) -> Result<Option<Stranded>> {
    let (usermeta, users) = (site::table(name!("usermeta")), site::table(name!("users")));
    let key = |suffix: &[u8]| Str::concat(&[prefix.bytes(), suffix]);
    let template = format!("SELECT user_id FROM {usermeta} WHERE meta_key = %s LIMIT 1");
    if site::select(&template, &[&key(b"user_level")])?.is_empty() {
        return Ok(None);
    }
    let template = format!(
        "SELECT COUNT(*), MIN(u.ID) FROM (SELECT user_id FROM {usermeta} WHERE meta_key = %s LIMIT {MOST_USERS}) o \
         JOIN {users} u ON u.ID = o.user_id \
         WHERE o.user_id NOT IN (SELECT user_id FROM {usermeta} WHERE meta_key = %s AND HEX(meta_key) = HEX(%s)) \
         LIMIT 1"
    );
    let rows = site::select(&template, &[&key(b"capabilities"), &site.caps_key, &site.caps_key])?;
    let found = rows.first().map(|row| Stranded { prefix, count: row.number(0), first_user: row.number(1) });
    Ok(found.filter(|found| found.count > 0))
}

fn finding(site: &Site, found: &[Stranded], is_managed: bool) -> Finding {
    let clauses = found.iter().map(|Stranded { prefix, count, first_user }| {
        format!("{} roles under the user meta key {prefix}capabilities", users_have(*count, *first_user))
    });
    let cause = format!(
        "{}, but none under {}, which this site reads. The table prefix was probably changed in a migration.",
        clauses.collect::<Vec<_>>().join("; "),
        site.caps_key
    );
    let finding =
        Finding::new("user_prefix_mismatch", if is_managed { Severity::Warning } else { Severity::Error }, cause);
    let effect = "the command gives them those roles here. Users who already have roles here stay as they are.";
    if let [Stranded { prefix, .. }] = found {
        let remedy = format!("If {prefix} was this site's prefix, {effect}");
        return finding.remedy(&remedy, Some(carrying_over(site, &format!("$from = {};", quote(prefix)))));
    }
    let prefixes: Vec<_> = found.iter().map(|found| found.prefix.clone()).collect();
    let guard =
        stop_if(&format!("!in_array($from, {}, true)", command::quote_all(&prefixes)), "That is not one of them.");
    let remedy = format!("Put this site's former prefix ({}) in place of <prefix>, and {effect}", listed(&prefixes));
    finding.remedy(&remedy, Some(asking_for("prefix", &carrying_over(site, &format!("$from = $argv[1]; {guard}")))))
}

/// Copies, so that nobody loses anything. A key that differs only in case is renamed, as WordPress would update both.
fn carrying_over(site: &Site, setting_from: &str) -> String {
    let rows = "$wpdb->usermeta o LEFT JOIN $wpdb->usermeta n \
                ON n.user_id = o.user_id AND HEX(n.meta_key) IN (HEX(%1\\$s), HEX(%2\\$s))";
    let wanted = "WHERE o.meta_key = %3\\$s AND n.umeta_id IS NULL";
    let code = format!(
        "{setting_from} $to = {}; $sql = strcasecmp($from, $to) \
         ? \"INSERT INTO $wpdb->usermeta (user_id, meta_key, meta_value) \
         SELECT o.user_id, %1\\$s, o.meta_value FROM {rows} {wanted} ORDER BY o.umeta_id\" \
         : \"UPDATE {rows} SET o.meta_key = %1\\$s {wanted}\"; $quote = fn ($text) => $wpdb->prepare(\"%s\", $text); \
         foreach ({} as $key) if (!$EZSQL_ERROR) \
         $wpdb->query(sprintf($sql, \
         $quote($to . $key), $quote($to . \"capabilities\"), $quote($from . $key))); {FLUSH}",
        quote(&site.prefix),
        command::quote_all(&words(SITE_META).collect::<Vec<_>>())
    );
    command::changing(site.id, Start::Bare, &code)
}
