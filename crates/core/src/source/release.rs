//! The releases of WordPress whose role classes the native ones can stand in for.

use super::fingerprint::Fingerprint;

/// The first release with a given behaviour.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Debug)]
pub struct Release(u8, u8);

const BEHAVIOURS: [Release; 8] = [
    Release(6, 1),
    Release(6, 3),
    Release(6, 4),
    Release(6, 5),
    Release(6, 7),
    Release(6, 9),
    Release(7, 0),
    Release(7, 1),
];
const NEWEST: Release = BEHAVIOURS[BEHAVIOURS.len() - 1];

/// `WP_User` compares the site id and the current role strictly.
pub const STRICT_USER: Release = Release(6, 3);
/// `WP_Roles` compares the site id and the default role strictly.
pub const STRICT_ROLES: Release = Release(6, 4);
/// `WP_User`'s constructor declares `$wpdb` global.
pub const GLOBAL_WPDB: Release = Release(6, 5);
/// `add_role()` asks for autoload.
pub const AUTOLOAD: Release = Release(6, 7);
/// `add_role()` accepts a list, `WP_User::$roles` is one, and site ids default to 0.
pub const LISTS: Release = Release(6, 9);
/// `get_role()` looks its role up once.
pub const SINGLE_LOOKUP: Release = Release(7, 0);

impl Release {
    /// The behaviour of a version such as `6.8` or `6.8.3`.
    fn of_version(version: &str) -> Option<Self> {
        let mut numbers = version.split('.').map(str::parse);
        let wanted = Self(numbers.next()?.ok()?, numbers.next()?.ok()?);
        BEHAVIOURS.into_iter().rfind(|behaviour| *behaviour <= wanted)
    }

    pub fn built_in(fingerprint: Fingerprint) -> Option<Self> {
        let mut rows = table_rows(include_str!("releases.txt"));
        rows.find(|row| Fingerprint::parse(row.0) == Some(fingerprint)).and_then(|row| Self::of_version(row.1))
    }

    /// Looks in the value of `fastroles.trust`.
    pub fn trusted(fingerprint: Fingerprint, trust: &str) -> Option<Self> {
        trust_items(trust).filter_map(Result::ok).find(|item| item.0 == fingerprint).map(|item| item.1)
    }
}

impl std::fmt::Display for Release {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(out, "{}.{}", self.0, self.1)
    }
}

/// Each item of `fastroles.trust`, or its text if it makes no sense.
pub fn trust_items(trust: &str) -> impl Iterator<Item = Result<(Fingerprint, Release), &str>> {
    let mut words = trust.split([',', ';', ':', ' ', '\t']).filter(|word| !word.is_empty()).peekable();
    std::iter::from_fn(move || {
        let word = words.next()?;
        let Some(fingerprint) = Fingerprint::parse(word) else { return Some(Err(word)) };
        // Whatever follows is meant as its version, unless it is as long as a fingerprint.
        let version = words.next_if(|next| next.len() < word.len() / 2);
        Some(
            version
                .map_or(Ok(NEWEST), |version| Release::of_version(version).ok_or(version))
                .map(|release| (fingerprint, release)),
        )
    })
}

/// The first two words of each line that is no comment.
fn table_rows(table: &str) -> impl Iterator<Item = (&str, &str)> {
    table.lines().filter(|line| !line.starts_with('#')).filter_map(|line| {
        let mut words = line.split_ascii_whitespace();
        words.next().zip(words.next())
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    const SOME: &str = "0123456789abcdef0123456789abcdef";

    #[test]
    fn every_built_in_row_is_found_with_its_behaviour() {
        let rows: Vec<_> = table_rows(include_str!("releases.txt")).collect();
        assert!(rows.len() >= BEHAVIOURS.len());
        for (fingerprint, behaviour) in rows {
            assert_eq!(Release::built_in(Fingerprint::parse(fingerprint).unwrap()).unwrap().to_string(), behaviour);
        }
    }

    #[test]
    fn trust_names_a_behaviour_or_takes_the_newest() {
        let trusted = |trust: &str| Release::trusted(Fingerprint::parse(SOME).unwrap(), trust);
        assert_eq!(trusted(SOME), Some(NEWEST));
        assert_eq!(trusted(&format!("junk, {SOME}:6.8.3")), Some(Release(6, 7)));
        for gap in [" :", ": ", " : ", " ", "\t", ", "] {
            assert_eq!(trusted(&format!("{SOME}{gap}6.8")), Some(Release(6, 7)), "{gap}");
        }
        assert_eq!(trusted(&format!("{SOME} {}:6.8", "f".repeat(32))), Some(NEWEST));
        assert_eq!([trusted(&format!("{SOME}:5.9")), trusted(&format!("{SOME}:new")), trusted("")], [None; 3]);
    }
}
