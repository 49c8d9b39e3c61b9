//! Findings, and the list that `fastroles_check()` gives.

use crate::engine::{Array, Str, name};
use indexmap::IndexMap;

/// A set with thousands of bad roles must still give a report that can be read.
const MOST_OF_A_KIND: usize = 20;

#[derive(Clone, Copy, PartialEq)]
pub enum Severity {
    Error,
    Warning,
    /// The site may mean it.
    Info,
}

pub struct Finding {
    code: &'static str,
    severity: Severity,
    role: Option<Str>,
    offset: Option<usize>,
    cause: String,
    remedy: String,
    commands: Vec<String>,
}

impl Finding {
    pub fn new(code: &'static str, severity: Severity, cause: String) -> Self {
        Self { code, severity, role: None, offset: None, cause, remedy: String::new(), commands: Vec::new() }
    }

    pub fn role(self, role: &Str) -> Self {
        Self { role: Some(role.clone()), ..self }
    }

    pub fn offset(self, offset: Option<usize>) -> Self {
        Self { offset, ..self }
    }

    pub fn remedy(self, text: &str, commands: impl IntoIterator<Item = String>) -> Self {
        Self { remedy: text.to_owned(), commands: commands.into_iter().collect(), ..self }
    }

    fn describe(self) -> Array {
        let severity = match self.severity {
            Severity::Error => "error",
            Severity::Warning => "warning",
            Severity::Info => "info",
        };
        Array::record([
            (name!("code"), self.code.into()),
            (name!("severity"), severity.into()),
            (name!("role"), self.role.into()),
            (name!("offset"), self.offset.map(|offset| offset as u64).into()),
            (name!("cause"), self.cause.as_str().into()),
            (name!("remedy"), self.remedy.as_str().into()),
            (name!("commands"), self.commands.iter().map(String::as_str).collect::<Array>().into()),
        ])
    }
}

#[derive(Default)]
pub struct Report {
    findings: Array,
    counts: IndexMap<&'static str, usize>,
}

impl Report {
    pub fn add(&mut self, finding: Finding) {
        let count = self.counts.entry(finding.code).or_default();
        *count += 1;
        if *count <= MOST_OF_A_KIND {
            self.findings.push(finding.describe());
        }
    }

    pub fn finish(mut self) -> Array {
        for (code, count) in self.counts.into_iter().filter(|(_, count)| *count > MOST_OF_A_KIND) {
            let cause = format!("Only {MOST_OF_A_KIND} of {count} findings with the code {code} are listed.");
            let finding = Finding::new("check_incomplete", Severity::Info, cause);
            self.findings.push(finding.remedy("Deal with these, and check again.", None).describe());
        }
        self.findings
    }
}

/// Names for a sentence. A long list is cut short.
pub fn listed(names: impl IntoIterator<Item = impl ToString>) -> String {
    const MOST: usize = 12;
    let names: Vec<_> = names.into_iter().map(|name| name.to_string()).collect();
    match names.len() {
        ..=MOST => names.join(", "),
        count => format!("{} and {} more", names[..MOST].join(", "), count - MOST),
    }
}
