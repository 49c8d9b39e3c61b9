//! What `fastroles_check()` can find, each with its cause and its remedy.

use crate::engine::{Array, Str, Value, name};

pub enum Finding<'a> {
    Missing,
    /// With the offset where reading stopped.
    Undecodable(usize),
    /// It decodes, but to something else than roles.
    NotRoles(&'a str),
    Malformed {
        role: &'a Value,
        fault: &'a str,
    },
    CapabilitiesList {
        role: &'a Value,
    },
    OtherPrefix {
        found: &'a Str,
        is_fatal: bool,
    },
    DefaultMissing {
        role: &'a Value,
    },
    DefaultPrivileged {
        role: &'a Value,
        cap: &'a Str,
    },
    NoAdministrator,
}

const RESTORE: &str = "Restore the option from a backup, or delete it and run `wp role reset --all`, then reactivate plugins that add roles.";

impl Finding<'_> {
    /// `key` is the name of the roles option.
    pub fn describe(&self, key: &Str) -> Array {
        let quoted = |role: &Value| {
            format!("\"{}\"", role.as_str().map_or_else(|| role.as_int().unwrap_or(0).to_string(), Str::to_string))
        };
        let (code, cause, remedy) = match self {
            Self::Missing => (
                "option_missing",
                format!("The option {key} is missing or empty, so this site has no roles."),
                RESTORE.to_owned(),
            ),
            Self::Undecodable(offset) => (
                "option_undecodable",
                format!(
                    "The option {key} can't be unserialized at byte {offset}, so this site has no roles. \
                     A cut-off import, or a search and replace that ignores string lengths, does this."
                ),
                RESTORE.to_owned(),
            ),
            Self::NotRoles(what) => (
                "option_undecodable",
                format!("The option {key} holds {what}, not a serialized array of roles."),
                RESTORE.to_owned(),
            ),
            Self::Malformed { role, fault } => (
                "role_malformed",
                format!("The role {} {fault}.", quoted(role)),
                "Remove the role, and add it again with a name and an array of capabilities.".to_owned(),
            ),
            Self::CapabilitiesList { role } => (
                "capabilities_list",
                format!("The role {} has capabilities stored as a plain list, so they grant nothing.", quoted(role)),
                "Remove the role, and add it again with each capability as a key: array( 'read' => true ).".to_owned(),
            ),
            Self::OtherPrefix { found, .. } => (
                "prefix_mismatch",
                format!(
                    "Roles are stored as {found}, but this site reads {key}. The table prefix was probably changed in a migration."
                ),
                format!(
                    "If {found} holds the roles you want, rename it to {key}, and the user meta keys of that prefix likewise. Otherwise delete it."
                ),
            ),
            Self::DefaultMissing { role } => (
                "default_role_missing",
                format!("The default role {} doesn't exist, so new users get no capabilities.", quoted(role)),
                "Choose an existing role under Settings > General > New User Default Role.".to_owned(),
            ),
            Self::DefaultPrivileged { role, cap } => (
                "default_role_privileged",
                format!("The default role {} has {cap}, so anyone who registers can manage the site.", quoted(role)),
                "Choose Subscriber under Settings > General, and review recently registered users: attackers set this."
                    .to_owned(),
            ),
            Self::NoAdministrator => (
                "no_administrator",
                "No role has manage_options, so no role can manage the site.".to_owned(),
                "Run `wp role reset administrator`, or `wp cap add administrator manage_options`.".to_owned(),
            ),
        };
        let is_warning = matches!(
            self,
            Self::CapabilitiesList { .. } | Self::DefaultMissing { .. } | Self::OtherPrefix { is_fatal: false, .. }
        );
        Array::record([
            (name!("code"), code.into()),
            (name!("severity"), if is_warning { "warning" } else { "error" }.into()),
            (name!("role"), self.role().into()),
            (name!("offset"), self.offset().into()),
            (name!("cause"), cause.as_str().into()),
            (name!("remedy"), remedy.as_str().into()),
        ])
    }

    fn role(&self) -> Option<Str> {
        match self {
            Self::Malformed { role, .. }
            | Self::CapabilitiesList { role }
            | Self::DefaultMissing { role }
            | Self::DefaultPrivileged { role, .. } => role.to_str().ok(),
            _ => None,
        }
    }

    fn offset(&self) -> Option<u64> {
        match self {
            Self::Undecodable(offset) => Some(*offset as u64),
            Self::NotRoles(_) => Some(0),
            _ => None,
        }
    }
}
