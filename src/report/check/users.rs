//! Facts about the users' capability meta, under this site's prefix and under others.

use super::database::{self, Row, select, table};
use super::decode;
use crate::engine::{Result, constant, name};
use crate::wordpress::api::site::id_of_prefix;
use crate::wordpress::api::wpdb;
use bstr::{BString, ByteSlice};
use fastroles_core::check::facts::{
    Group, LONGEST_META, MOST_GROUPS, MOST_USERS, Members, Site, Stored, Stranded, User, Users,
};
use fastroles_core::check::names::POWERS;
use fastroles_core::check::prefixes::{self, Candidate, Verdict};

/// A changed prefix affects every user who was there, so the oldest are enough to learn it from.
const SAMPLED_USERS: usize = 200;
const MOST_PREFIXES: usize = 10;

pub fn members(site: &Site) -> Result<Members> {
    let (usermeta, users) = (table(name!("usermeta")), table(name!("users")));
    let powers = POWERS.all().collect::<Vec<_>>().join("|");
    // HEX() makes the groups exact, where the collation would ignore case. The largest groups come first, but a
    // hidden administrator is a group of one, and must not fall past the limit.
    let template = format!(
        "SELECT g.meta_key, g.caps, g.users, g.lowest, f.user_login, g.sample, g.size FROM (\
         SELECT MIN(m.meta_key) AS meta_key, MIN(m.caps) AS caps, COUNT(u.ID) AS users, MIN(u.ID) AS lowest, \
         MIN(m.umeta_id) AS sample, COUNT(*) AS size FROM (SELECT umeta_id, user_id, meta_key, \
         CASE WHEN LENGTH(meta_value) > {LONGEST_META} THEN NULL ELSE COALESCE(meta_value, '') END AS caps \
         FROM {usermeta} WHERE meta_key = %s LIMIT {MOST_USERS}) m LEFT JOIN {users} u ON u.ID = m.user_id \
         GROUP BY HEX(m.meta_key), HEX(m.caps)) g LEFT JOIN {users} f ON f.ID = g.lowest \
         ORDER BY g.caps REGEXP '{powers}' DESC, g.size DESC, g.sample LIMIT {MOST_GROUPS}"
    );
    let rows = select(&template, &[&site.caps_key])?;
    let is_complete = rows.len() < MOST_GROUPS
        && rows.iter().map(|row| row.number(6)).sum::<i64>() < MOST_USERS
        && rows.iter().all(|row| row.text(1).is_some());
    let mut groups = Vec::new();
    // A group without users is what deleted users left behind.
    for row in rows.iter().filter(|row| row.number(2) > 0) {
        let Some((key, text)) = row.text(0).zip(row.text(1)) else { continue };
        let (users, is_own_key) = (users_in(row, 2), key == site.caps_key);
        let content = decode::content(&text, decode::caps)?;
        groups.push(Group { users, key, is_own_key, content, text, row: row.number(5) });
    }
    Ok(Members { groups, is_complete })
}

/// From three columns: the count, and the first user's id and login.
fn users_in(row: &Row, column: i64) -> Users {
    let first = User { id: row.number(column + 1), login: row.text(column + 2).unwrap_or_default() };
    Users { count: row.number(column), named: vec![first] }
}

pub fn stranded(site: &Site, stored: &Stored, members: &Members, is_managed: bool) -> Result<Vec<Stranded>> {
    let sampled = sampled_keys(site)?;
    let keys = members.groups.iter().map(|group| &group.key).chain(&sampled);
    let mut found = Vec::new();
    for prefix in prefixes::candidates(site, stored, keys) {
        let candidate = Candidate {
            prefix,
            fits_network: id_of_prefix(prefix).is_some(),
            // Only then does the verdict depend on it.
            is_live_site: site.id.is_some() && !is_managed && is_live_site(prefix)?,
            is_meta_shared: constant(name!("CUSTOM_USER_META_TABLE")).is_some(),
        };
        let verdict = candidate.judge(site, stored, is_managed);
        let is_former = match verdict {
            Verdict::Former => true,
            Verdict::FormerUnlessItHasTables | Verdict::DoubtfulUnlessItHasTables => !has_options_table(prefix)?,
            Verdict::Foreign => false,
        };
        if is_former && let Some(users) = stranded_under(site, prefix)? {
            let is_doubtful = verdict == Verdict::DoubtfulUnlessItHasTables;
            found.push(Stranded { prefix: prefix.into(), users, is_doubtful });
        }
        if found.len() == MOST_PREFIXES {
            break;
        }
    }
    // Beside the prefix that this site had, the others are those of other sites.
    if found.iter().any(|stranded| !stranded.is_doubtful) {
        found.retain(|stranded| !stranded.is_doubtful);
    }
    Ok(found)
}

/// The oldest users' meta keys that look like a site's capabilities.
fn sampled_keys(site: &Site) -> Result<Vec<BString>> {
    let (usermeta, users) = (table(name!("usermeta")), table(name!("users")));
    let template = format!(
        "SELECT DISTINCT m.meta_key FROM (SELECT ID FROM {users} ORDER BY ID LIMIT {SAMPLED_USERS}) u \
         JOIN {usermeta} m ON m.user_id = u.ID WHERE m.meta_key LIKE %s AND m.meta_value LIKE %s \
         AND m.meta_key NOT REGEXP %s LIMIT 50"
    );
    // A large network's own keys would crowd out the rest.
    let own = match wpdb::base_prefix() {
        Some(base) if site.id.is_some() => format!("^{base}[0-9]+_capabilities$"),
        _ => "^$".to_owned(),
    };
    database::select_texts(&template, &[b"%capabilities", b"a:%{s:%", own.as_bytes()])
}

fn is_live_site(prefix: &[u8]) -> Result<bool> {
    let Some(id) = id_of_prefix(prefix) else { return Ok(false) };
    let template = format!("SELECT blog_id FROM {} WHERE blog_id = %d LIMIT 1", table(name!("blogs")));
    Ok(!select(&template, &[id.to_string().as_bytes()])?.is_empty())
}

fn has_options_table(prefix: &[u8]) -> Result<bool> {
    let template = format!("SELECT option_id FROM `{}options` WHERE option_name = %s LIMIT 1", prefix.as_bstr());
    Ok(!database::try_select(&template, &[b"siteurl"])?.is_empty())
}

/// None unless they have a user level too, which tells core's meta from a plugin's of a like name.
fn stranded_under(site: &Site, prefix: &[u8]) -> Result<Option<Users>> {
    let (usermeta, users) = (table(name!("usermeta")), table(name!("users")));
    let template = format!("SELECT user_id FROM {usermeta} WHERE meta_key = %s LIMIT 1");
    if select(&template, &[&[prefix, b"user_level"].concat()])?.is_empty() {
        return Ok(None);
    }
    let template = format!(
        "SELECT s.users, s.lowest, f.user_login FROM (SELECT COUNT(*) AS users, MIN(u.ID) AS lowest FROM (\
         SELECT user_id FROM {usermeta} WHERE meta_key = %s LIMIT {MOST_USERS}) o JOIN {users} u ON u.ID = o.user_id \
         WHERE o.user_id NOT IN (SELECT user_id FROM {usermeta} WHERE meta_key = %s AND HEX(meta_key) = HEX(%s))\
         ) s JOIN {users} f ON f.ID = s.lowest LIMIT 1"
    );
    let rows = select(&template, &[&[prefix, b"capabilities"].concat(), &site.caps_key, &site.caps_key])?;
    Ok(rows.first().map(|row| users_in(row, 0)))
}
