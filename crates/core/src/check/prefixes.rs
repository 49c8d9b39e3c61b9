//! Which other table prefixes in the user meta may have been this site's.
//!
//! User meta is shared by a network's sites, and sometimes by whole installations. Another prefix in it may
//! belong to a live site, whose users must neither lose anything there nor gain anything here.

use super::facts::{RolesRow, Site, Stored};
use bstr::{BString, ByteSlice};
use indexmap::IndexSet;

/// The prefixes of the misplaced options and of these meta keys. Each is safe to put into a table's name.
pub fn candidates<'a>(site: &Site, stored: &'a Stored, keys: impl Iterator<Item = &'a BString>) -> IndexSet<&'a [u8]> {
    let of_keys = keys.filter_map(|key| key.strip_suffix(b"capabilities"));
    let is_valid = |prefix: &[u8]| prefix.iter().all(|byte| byte.is_ascii_alphanumeric() || *byte == b'_');
    stored.misplaced.iter().map(prefix_of).chain(of_keys).filter(|&it| is_valid(it) && site.prefix != it).collect()
}

fn prefix_of(option: &RolesRow) -> &[u8] {
    &option.name[..option.name.len().saturating_sub("user_roles".len())]
}

pub struct Candidate<'a> {
    pub prefix: &'a [u8],
    /// A network with this base prefix would give it to one of its sites.
    pub fits_network: bool,
    /// This network has such a site.
    pub is_live_site: bool,
    /// `CUSTOM_USER_META_TABLE` is set.
    pub is_meta_shared: bool,
}

#[derive(Debug, PartialEq)]
pub enum Verdict {
    Former,
    /// An options table with the prefix would show that it is another site's.
    FormerUnlessItHasTables,
    /// The same, but without tables it may still be another site's, of a network that this site has left.
    DoubtfulUnlessItHasTables,
    Foreign,
}

impl Candidate<'_> {
    pub fn judge(&self, site: &Site, stored: &Stored, is_managed: bool) -> Verdict {
        if self.prefix.eq_ignore_ascii_case(&site.prefix) {
            return Verdict::Former;
        }
        let is_named_by_option = stored.misplaced.iter().any(|option| prefix_of(option) == self.prefix);
        match site.id {
            // A site that was taken out of a network keeps the other sites' keys beside its own.
            None if is_managed && self.fits_network && !is_named_by_option => Verdict::DoubtfulUnlessItHasTables,
            None if is_managed || self.is_meta_shared => Verdict::FormerUnlessItHasTables,
            // Old tables often stay after a move.
            None => Verdict::Former,
            Some(_) if is_managed || self.is_live_site => Verdict::Foreign,
            Some(_) if is_named_by_option => Verdict::Former,
            Some(id) if self.site_number().unwrap_or(1) == id => Verdict::FormerUnlessItHasTables,
            Some(_) => Verdict::Foreign,
        }
    }

    /// The 7 in `old_7_`.
    fn site_number(&self) -> Option<i64> {
        self.prefix.to_str().ok()?.trim_end_matches('_').rsplit_once('_')?.1.parse().ok()
    }
}
