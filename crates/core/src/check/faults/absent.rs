//! Roles that users hold and the site lacks, and where each can come back from.

use crate::check::command::{Code, Command, call};
use crate::check::facts::{Facts, RolesRow, Shape};
use crate::check::finding::{Finding, Severity, listed};
use crate::check::names;
use crate::check::roles::Roles;
use bstr::BString;

/// A finding about a role that doesn't exist, which is only certain once plugins have run.
pub fn absence(roles: &Roles, code: &'static str, cause: String) -> Finding {
    if roles.is_complete {
        return Finding::new(code, Severity::Warning, cause);
    }
    Finding::new(code, Severity::Info, cause + " But a plugin may add it, and this check ran without them.")
}

/// Another option's roles that the site lacks and needs.
pub fn needed_from(Facts { roles, members, access, .. }: &Facts, option: &RolesRow) -> Vec<BString> {
    let is_default = |role: &BString| access.as_ref().is_some_and(|access| access.default_role == *role);
    let is_needed = |role: &BString| !members.is_complete || members.holding(role).is_some() || is_default(role);
    option.role_names().into_iter().filter(|role| !roles.exists(role) && is_needed(role)).collect()
}

pub enum Return {
    /// The remedy of the finding with this code brings it back.
    With(&'static str),
    /// The row has it, or has no say.
    InCode,
    /// With words that follow "The command".
    By(String, Code),
}

impl Return {
    pub fn into_remedy_of(self, finding: Finding) -> Finding {
        match self {
            Self::With(code) => {
                finding.remedy(format!("Follow the remedy for {code}, which brings the role back."), [])
            }
            Self::InCode => finding.comes_from_code(),
            Self::By(effect, call) => finding.remedy(format!("The command {effect}."), [Command::bare([call])]),
        }
    }
}

/// None if nothing tells what the role was.
pub fn way_back(Facts { site, stored, roles, .. }: &Facts, role: &BString) -> Option<Return> {
    let has_it = |option: &&RolesRow| option.role_names().contains(role);
    if roles.stored.get(role).is_some_and(|stored| stored.whole != Shape::Null) {
        return Some(Return::InCode);
    }
    if roles.is_supplied {
        return names::ROLES.has(role).then_some(Return::InCode);
    }
    if stored.misplaced.iter().any(|option| has_it(&option)) {
        return Some(Return::With("prefix_mismatch"));
    }
    if stored.overwritten.iter().any(|option| has_it(&option)) {
        return Some(Return::With("option_overwritten"));
    }
    let backup = stored.usable_backup().filter(has_it);
    let wanted: Vec<BString> = match backup {
        Some(backup) if roles.is_stub() => backup.role_names(),
        None if !names::ROLES.has(role) => return None,
        None if roles.is_stub() => names::ROLES.all().map(BString::from).collect(),
        _ => vec![role.clone()],
    };
    let (source, effect) = match backup {
        Some(backup) => (call("stored_roles", &[&backup.name]), format!("from the backup {}", backup.name)),
        None => (call("default_roles", &[&site.roles_key]), "as a new site has it".to_owned()),
    };
    let effect = format!(
        "adds {} {effect}, and users who had it get it back. What you or plugins had changed in it must be changed again",
        listed(&wanted)
    );
    Some(Return::By(effect, call("add_roles", &[&site.roles_key, &call("only", &[&source, &wanted])])))
}
