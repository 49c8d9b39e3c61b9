//! A finding, and the list of them that an operator reads.

use super::command::Command;
use super::facts::{User, Users};
use bstr::BString;
use indexmap::IndexMap;

/// A set with thousands of bad roles must still give a report that can be read.
const MOST_OF_A_KIND: usize = 20;
const MOST_NAMES: usize = 12;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Severity {
    Error,
    Warning,
    /// The site may mean it.
    Info,
}

pub struct Finding {
    pub code: &'static str,
    pub severity: Severity,
    pub role: Option<BString>,
    pub offset: Option<usize>,
    pub cause: String,
    pub remedy: String,
    pub commands: Vec<Command>,
    /// Some of those whom it is about.
    pub users: Vec<User>,
}

impl Finding {
    pub(super) fn new(code: &'static str, severity: Severity, cause: impl Into<String>) -> Self {
        let (cause, remedy) = (cause.into(), String::new());
        Self { code, severity, role: None, offset: None, cause, remedy, commands: Vec::new(), users: Vec::new() }
    }

    pub(super) fn users(mut self, users: &Users) -> Self {
        self.users.extend(users.named.iter().cloned());
        self
    }

    pub(super) fn role(self, role: impl AsRef<[u8]>) -> Self {
        Self { role: Some(role.as_ref().into()), ..self }
    }

    pub(super) fn remedy(self, text: impl Into<String>, commands: impl IntoIterator<Item = Command>) -> Self {
        let commands: Vec<_> = commands.into_iter().collect();
        if !commands.iter().all(Command::fits_a_command_line) {
            return self.remedy("The damage is too much for a command. Restore a backup of the database.", []);
        }
        Self { remedy: text.into(), commands, ..self }
    }

    /// The remedy where editing the row would change nothing.
    pub(super) fn comes_from_code(self) -> Self {
        self.remedy("This comes from code, not from the stored roles. Change it in wp-config.php or the plugin.", [])
    }
}

/// Keeps the first findings of each code, and says how many there were.
pub(super) fn cut_short(mut findings: Vec<Finding>) -> Vec<Finding> {
    let mut counts = IndexMap::<&str, usize>::new();
    findings.retain(|finding| {
        let count = counts.entry(finding.code).or_default();
        *count += 1;
        *count <= MOST_OF_A_KIND
    });
    for (code, count) in counts.into_iter().filter(|(_, count)| *count > MOST_OF_A_KIND) {
        let cause = format!("Only {MOST_OF_A_KIND} of {count} findings with the code {code} are listed.");
        let finding = Finding::new("check_incomplete", Severity::Info, cause);
        findings.push(finding.remedy("Deal with these, and check again.", []));
    }
    findings
}

/// Names for a sentence. A long list is cut short.
pub(super) fn listed(names: &[impl ToString]) -> String {
    let shown: Vec<_> = names.iter().take(MOST_NAMES).map(ToString::to_string).collect();
    match names.len() - shown.len() {
        0 => shown.join(", "),
        more => format!("{} and {more} more", shown.join(", ")),
    }
}
