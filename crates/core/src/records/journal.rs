//! Holding a request's changes to roles, so that only their net result is logged.

use super::change::{Change, Field, Record};
use std::collections::HashMap;

#[derive(Default)]
pub struct Journal {
    entries: Vec<Entry>,
    /// The latest entry for each place.
    latest: HashMap<Vec<u8>, usize>,
}

/// A run of changes to one place, each of which began where the one before it ended.
struct Entry {
    first: Record,
    last: Option<Record>,
    /// Other requests could use it while it was stored, so it is logged even if it is taken back.
    new_grant: Option<Record>,
}

impl Journal {
    pub fn count(&self) -> usize {
        self.entries.len()
    }

    /// `place` stands for a role's name or one of its capabilities.
    pub fn add(&mut self, place: Vec<u8>, record: Record) {
        let known = self.latest.get(&place).and_then(|index| self.entries.get_mut(*index));
        match known {
            Some(entry) if entry.last.as_ref().unwrap_or(&entry.first).now == record.was => entry.extend(record),
            _ => {
                self.latest.insert(place, self.entries.len());
                self.entries.push(Entry { first: record, last: None, new_grant: None });
            }
        }
    }

    /// In the order in which each place first changed.
    pub fn into_records(self) -> Vec<Record> {
        self.entries.into_iter().flat_map(Entry::net).collect()
    }
}

impl Entry {
    fn extend(&mut self, record: Record) {
        let previous = self.last.replace(record).unwrap_or_else(|| self.first.clone());
        if previous.change == Change::Granted && !is_grant(&self.first.was) {
            self.new_grant = Some(previous);
        }
    }

    fn net(self) -> Vec<Record> {
        let Some(last) = self.last else { return vec![self.first] };
        let was = self.first.was;
        match (last.change, self.new_grant) {
            (Change::Revoked, Some(grant)) => {
                let revocation = Record { was: grant.now.clone(), ..last };
                vec![Record { was, ..grant }, revocation]
            }
            _ if was == last.now => Vec::new(),
            (Change::RoleAdded | Change::RoleRenamed, _) => {
                let change = if was.is_null() { Change::RoleAdded } else { Change::RoleRenamed };
                vec![Record { change, was, ..last }]
            }
            _ => vec![Record { was, ..last }],
        }
    }
}

/// As PHP takes it. An array stands as its type's name and may be empty, so it doesn't count.
fn is_grant(value: &Field) -> bool {
    match value {
        Field::Bool(flag) => *flag,
        Field::Number(number) => number.as_f64() != Some(0.0),
        Field::String(text) => !matches!(text.as_str(), "" | "0" | "array"),
        _ => false,
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::records::change::tests::record;
    use Change::*;
    use serde_json::json;

    fn net(steps: &[(Change, Field, Field)]) -> Vec<(Change, Field, Field)> {
        let mut journal = Journal::default();
        for (change, was, now) in steps.iter().cloned() {
            journal.add(b"place".to_vec(), record(change, was, now));
        }
        journal.into_records().into_iter().map(|record| (record.change, record.was, record.now)).collect()
    }

    #[test]
    fn what_is_taken_away_and_put_back_is_dropped() {
        assert_eq!(net(&[(Revoked, json!(true), json!(null)), (Granted, json!(null), json!(true))]), []);
        assert_eq!(net(&[(RoleRemoved, json!("A"), json!(null)), (RoleAdded, json!(null), json!("A"))]), []);
    }

    #[test]
    fn a_new_grant_that_is_taken_back_is_kept_once() {
        let pair = [(Granted, json!(null), json!(true)), (Revoked, json!(true), json!(null))];
        assert_eq!(net(&[pair.clone(), pair.clone()].concat()), pair);
        assert_eq!(net(&[&pair[..], &pair[..1]].concat()), pair[..1]);
    }

    #[test]
    fn a_role_that_returns_under_another_name_is_renamed() {
        let steps = [(RoleRemoved, json!("A"), json!(null)), (RoleAdded, json!(null), json!("B"))];
        assert_eq!(net(&steps), [(RoleRenamed, json!("A"), json!("B"))]);
    }

    #[test]
    fn a_change_after_another_requests_stands_alone() {
        let steps = [(Revoked, json!(true), json!(null)), (Granted, json!(false), json!(true))];
        assert_eq!(net(&steps), steps);
    }
}
