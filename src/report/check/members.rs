//! The site's users, grouped by their capability meta, so that many users cost no more memory than a few.

use super::site::{self, Site};
use super::stored::Content;
use crate::engine::{Result, Str, name};

pub const MOST_USERS: i64 = 200_000;
pub const MOST_GROUPS: usize = 500;
pub const LONGEST_META: usize = 16_384;

/// Users with the very same meta.
pub struct Group {
    /// The meta key, which the database may have matched in another case.
    pub key: Str,
    pub text: Str,
    pub content: Content,
    pub count: i64,
    pub first_user: i64,
    /// The `umeta_id` of one of the rows.
    pub row: i64,
}

pub struct Members {
    pub groups: Vec<Group>,
    /// False if one of the limits left users out.
    pub is_complete: bool,
}

impl Members {
    pub fn read(site: &Site) -> Result<Self> {
        let (usermeta, users) = (site::table(name!("usermeta")), site::table(name!("users")));
        // HEX() makes the groups exact, where the collation would ignore case. The largest groups come first.
        let template = format!(
            "SELECT MIN(m.meta_key), MIN(m.caps), COUNT(u.ID), MIN(u.ID), MIN(m.umeta_id), COUNT(*) FROM (\
             SELECT umeta_id, user_id, meta_key, \
             CASE WHEN LENGTH(meta_value) > {LONGEST_META} THEN NULL ELSE COALESCE(meta_value, '') END AS caps \
             FROM {usermeta} WHERE meta_key = %s LIMIT {MOST_USERS}) m LEFT JOIN {users} u ON u.ID = m.user_id \
             GROUP BY HEX(m.meta_key), HEX(m.caps) ORDER BY COUNT(*) DESC, MIN(m.umeta_id) LIMIT {MOST_GROUPS}"
        );
        let rows = site::select(&template, &[&site.caps_key])?;
        let is_complete = rows.len() < MOST_GROUPS
            && rows.iter().map(|row| row.number(5)).sum::<i64>() < MOST_USERS
            && rows.iter().all(|row| row.text(1).is_some());
        let mut groups = Vec::new();
        // A group without users is what deleted users left behind.
        for row in rows.iter().filter(|row| row.number(2) > 0) {
            let Some((key, text)) = row.text(0).zip(row.text(1)) else { continue };
            let (count, first_user, row) = (row.number(2), row.number(3), row.number(4));
            groups.push(Group { key, content: Content::of(&text)?, text, count, first_user, row });
        }
        Ok(Self { groups, is_complete })
    }
}

/// The subject of a sentence about users, with its verb.
pub fn users_have(count: i64, first: i64) -> String {
    if count == 1 { format!("User {first} has") } else { format!("{count} users, such as user {first}, have") }
}
