//! Getting roles out of a damaged option, and saying what is lost.

use crate::check::command::{Code, call};
use crate::check::facts::{Recovery, RolesRow, Site, Stored};
use crate::check::finding::listed;
use crate::roleset::remains::{Remains, remains};
use crate::roleset::{salvage, scraps};

pub struct Rebuilt {
    pub roles: Code,
    /// What the command does, and what is lost.
    pub summary: String,
}

/// None if the row has lost something.
pub fn all_roles(row: &RolesRow) -> Option<Rebuilt> {
    let mut summary = "The command recovers all of the roles.".to_owned();
    let roles = match row.recovery {
        _ if row.content.array().is_some() => call("stored_roles", &[&row.name]),
        Some(Recovery::IgnoreTrailingBytes) => call("stored_roles", &[&row.name]),
        Some(Recovery::UnserializeTwice) => call("twice_serialized_roles", &[&row.name]),
        Some(Recovery::DecodeJson) => call("json_roles", &[&row.name]),
        // A line break may have come into a name, where a new length would keep it.
        Some(Recovery::RecountLengths) if scraps::cleaning_for(&row.text).is_empty() => {
            summary += &about_altered(&remains(&row.text));
            call("spliced_roles", &[&row.name, &salvage::length_corrections(&row.text)])
        }
        _ => {
            let remains = remains(&row.text);
            if remains.vanished != Some(0) || !remains.incomplete.is_empty() || !remains.emptied.is_empty() {
                return None;
            }
            summary += &about_altered(&remains);
            kept_roles(row, remains)
        }
    };
    Some(Rebuilt { roles, summary })
}

/// Those of [`RolesRow::role_names`].
pub fn readable_roles(row: &RolesRow) -> Code {
    all_roles(row).map_or_else(|| kept_roles(row, remains(&row.text)), |all| all.roles)
}

fn kept_roles(row: &RolesRow, Remains { splices, .. }: Remains) -> Code {
    let (odd, plain): (Vec<_>, Vec<_>) = scraps::cleaning_for(&row.text).into_iter().unzip();
    if odd.is_empty() {
        return call("spliced_roles", &[&row.name, &splices]);
    }
    call("spliced_roles", &[&row.name, &splices, &odd, &plain])
}

/// What can be read in `row`, with stand-ins for the roles of which nothing is left.
///
/// A role that lacks some capabilities gets none from its stand-in, which may have one that the site had revoked.
pub fn rebuild(site: &Site, stored: &Stored, row: &RolesRow) -> Rebuilt {
    let (mut stand_ins, source) = match stored.usable_backup() {
        Some(backup) => (call("stored_roles", &[&backup.name]), format!("the backup {}", backup.name)),
        None => (call("default_roles", &[&site.roles_key]), "WordPress's defaults".to_owned()),
    };
    let filling = format!(
        "takes the missing roles from {source}. Then reactivate the plugins that add roles or capabilities, \
         and take away again whatever you had taken from those roles."
    );
    let remains = remains(&row.text);
    if remains.kept.is_empty() {
        let start = if row.content.is_damaged() { "No role can be read. " } else { "" };
        return Rebuilt { roles: stand_ins, summary: format!("{start}The command {filling}") };
    }
    let mut summary = format!("The command keeps what can be read, of these roles: {}.", listed(&remains.kept));
    summary += &(about_incomplete(&remains) + &about_altered(&remains));
    let Some(lost) = lost_roles(&remains) else { return Rebuilt { roles: kept_roles(row, remains), summary } };
    summary += &format!("\nLost: {lost}. The command {filling}");
    if remains.has_hidden_cut {
        summary += "\nThe cut has left no trace. If it began inside a role, that one now has a lost role's \
                    capabilities, so review them.";
    }
    if remains.vanished == Some(0) {
        stand_ins = call("only", &[&stand_ins, &remains.emptied]);
    }
    Rebuilt { roles: call("filled_up", &[&kept_roles(row, remains), &stand_ins]), summary }
}

fn lost_roles(Remains { emptied, vanished, .. }: &Remains) -> Option<String> {
    let named = (!emptied.is_empty()).then(|| format!("all capabilities of {}", listed(emptied)));
    let nameless = match vanished {
        Some(0) => None,
        Some(1) => Some("1 role with its name".to_owned()),
        Some(count) => Some(format!("{count} roles with their names")),
        None => Some("any roles at the text's start".to_owned()),
    };
    Some(named.into_iter().chain(nameless).collect::<Vec<_>>().join(", and ")).filter(|lost| !lost.is_empty())
}

fn about_incomplete(Remains { incomplete, .. }: &Remains) -> String {
    let loss = |(role, count): &(_, Option<usize>)| match count {
        Some(1) => format!("1 capability of {role}"),
        Some(count) => format!("{count} capabilities of {role}"),
        None => format!("perhaps capabilities of {role}"),
    };
    if incomplete.is_empty() {
        return String::new();
    }
    format!(
        "\nLost: {}. Grant or deny those again. The command doesn't guess, since that could bring back what you had \
         taken away.",
        listed(&incomplete.iter().map(loss).collect::<Vec<_>>())
    )
}

fn about_altered(Remains { altered, .. }: &Remains) -> String {
    if altered.is_empty() {
        return String::new();
    }
    let names = listed(&altered.iter().collect::<Vec<_>>());
    format!("\nThese names have changed, as by a search and replace, and are kept as they are now: {names}.")
}
