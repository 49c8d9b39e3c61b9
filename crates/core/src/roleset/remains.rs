//! The roles that can still be read in a damaged text, and what is lost.
//!
//! A cut can join the start of one role to the end of another. So where a role is missing, a damaged one is trusted
//! only up to its first flaw: it must not come by another role's capabilities.

use super::salvage::Splice;
use super::scraps::{Entry, Kind, Scrap, cleaned, entries, scraps};
use super::text::{self, DEEPEST_NESTING, skip_value};
use bstr::BString;
use indexmap::{IndexMap, IndexSet};
use phpserz::PhpParser;
use std::ops::Range;

#[derive(Default)]
pub struct Remains {
    /// They turn the [`cleaned`] text into the roles that are kept.
    pub splices: Vec<Splice>,
    pub kept: Vec<BString>,
    /// Kept roles that lack capabilities, with how many if that is known.
    pub incomplete: Vec<(BString, Option<usize>)>,
    /// Roles of which only the name is left.
    pub emptied: Vec<BString>,
    /// How many roles are gone with their names. None if the text doesn't tell.
    pub vanished: Option<usize>,
    /// No flaw shows where they were, so a role that looks whole may have the capabilities of one.
    pub has_hidden_cut: bool,
    /// Names of roles and capabilities whose stored length is wrong.
    pub altered: IndexSet<BString>,
}

enum Role<'a> {
    /// The text of its value.
    Whole(Range<usize>),
    /// The scraps of its value.
    Damaged(&'a [Scrap<'a>]),
}

/// How likely it is that a cut has joined two roles.
#[derive(Clone, Copy, PartialEq)]
enum Joining {
    /// No role is missing.
    No,
    /// Roles are missing, but so is the text's start or end.
    Unlikely,
    Likely,
}

pub fn remains(damaged: &[u8]) -> Remains {
    let text = cleaned(damaged);
    let scraps = scraps(&text);
    let roles = roles_in(&text, &scraps);
    let Some((first, _)) = roles.values().next() else { return Remains::default() };

    let before = scraps.iter().take_while(|scrap| scrap.range.start < first.range.start);
    let declared = match before.filter(|scrap| scrap.kind != Kind::Junk).map(|scrap| scrap.kind).next() {
        Some(Kind::Open(count)) => Some(count),
        _ => None,
    };
    let vanished = declared.map(|count| count.saturating_sub(roles.len()));
    let is_cut_off = !text.trim_ascii_end().ends_with(b"}}}");
    let joining = match vanished {
        Some(0) => Joining::No,
        Some(_) if !is_cut_off => Joining::Likely,
        _ => Joining::Unlikely,
    };
    let has_flaw = scraps.iter().any(|scrap| scrap.kind == Kind::Junk)
        || roles.values().any(|(key, role)| key.kind == Kind::AlteredText || matches!(role, Role::Damaged(_)));

    let mut remains =
        Remains { vanished, has_hidden_cut: joining == Joining::Likely && !has_flaw, ..Remains::default() };
    let mut pieces = Vec::new();
    for (key, role) in roles.values() {
        remains.take(key, role, joining, &mut pieces);
    }
    pieces.insert(0, Piece::New(format!("a:{}:{{", remains.kept.len()).into()));
    pieces.push(Piece::New("}".into()));
    Remains { splices: splices_for(pieces, text.len()), ..remains }
}

/// By name, each with its key.
fn roles_in<'a>(text: &[u8], scraps: &'a [Scrap<'a>]) -> IndexMap<&'a [u8], (&'a Scrap<'a>, Role<'a>)> {
    let is_keyed_array = |at: usize| matches!(&scraps[at..], [key, open, ..] if key.is_key() && !key.is("capabilities") && open.is_open());
    let starts_role = |at: usize| {
        let has_field = || scraps.get(at + 2).is_some_and(|field| field.is("name") || field.is("capabilities"));
        let follows_role =
            || matches!(&scraps[..at], [.., one, two] if one.kind == Kind::Close && two.kind == Kind::Close);
        is_keyed_array(at) && (has_field() || follows_role() || at == 1)
    };
    let is_grant = |pair: &&[Scrap]| matches!(pair[1].kind, Kind::True | Kind::False);
    let capabilities: IndexSet<_> = scraps.windows(2).filter(is_grant).map(|pair| pair[0].content).collect();
    // A cut that takes a role's key leaves some other string in its place.
    let is_real_key = |at: usize| match &scraps[..=at] {
        [.., before, _] if before.kind == Kind::Close || at == 1 => true,
        [.., before, key] if before.is("name") && key.content.iter().any(u8::is_ascii_uppercase) => false,
        _ => !scraps[at].is("name") && !capabilities.contains(scraps[at].content),
    };
    let mut roles = IndexMap::new();
    let mut at = 0;
    while let Some(key) = scraps.get(at) {
        let whole = if is_keyed_array(at) { whole_role(text, &scraps[at + 1..]) } else { None };
        let (role, next) = if let Some(range) = whole {
            let next = at + scraps[at..].partition_point(|scrap| scrap.range.start < range.end);
            (Some(Role::Whole(range)), next)
        } else if starts_role(at) {
            let next = (at + 2..scraps.len()).find(|&next| starts_role(next)).unwrap_or(scraps.len());
            (Some(Role::Damaged(&scraps[at + 1..next])), next)
        } else {
            (None, at + 1)
        };
        if let Some(role) = role.filter(|_| is_real_key(at)) {
            // A part of the text may be there twice.
            roles.entry(key.content).or_insert((key, role));
        }
        at = next;
    }
    roles
}

/// The role that starts with the first scrap, if it decodes.
fn whole_role(text: &[u8], scraps: &[Scrap]) -> Option<Range<usize>> {
    let start = scraps.first()?.range.start;
    let mut parser = PhpParser::new(&text[start..]);
    skip_value(&text[start..], &mut parser, DEEPEST_NESTING - 1)?;
    let range = start..start + parser.position();
    // After a cut, a string's length or an array's count may by chance take in the rest of a later role.
    let mut own = scraps.iter().take_while(|scrap| scrap.range.start < range.end);
    let has_joined_strings = own.any(|scrap| scrap.kind == Kind::Junk && text[scrap.range.start] == b's');
    let has_joined_arrays = capabilities_in(&capabilities_in(&text[range.clone()])?).is_some();
    (!has_joined_strings && !has_joined_arrays).then_some(range)
}

fn capabilities_in(array: &[u8]) -> Option<Vec<u8>> {
    text::entries(array)?.get(&b"capabilities"[..]).filter(|value| value.starts_with(b"a:")).map(|value| value.to_vec())
}

impl Remains {
    fn take(&mut self, key: &Scrap, role: &Role, joining: Joining, pieces: &mut Vec<Piece>) {
        let value = match role {
            Role::Whole(range) => vec![Piece::Copy(range.clone())],
            Role::Damaged(scraps) => match self.rebuild(key, scraps, joining) {
                Some(value) => value,
                None => return self.emptied.push(key.content.into()),
            },
        };
        if key.kind == Kind::AlteredText {
            self.altered.insert(key.content.into());
        }
        self.kept.push(key.content.into());
        pieces.push(piece_of(key));
        pieces.extend(value);
    }

    /// None if none of the role's capabilities can be trusted.
    fn rebuild(&mut self, key: &Scrap, scraps: &[Scrap], joining: Joining) -> Option<Vec<Piece>> {
        let after_field = scraps.iter().position(|scrap| scrap.is("capabilities")).map(|field| field + 1);
        let start = after_field.or_else(|| Some(1 + scraps[1..].iter().position(Scrap::is_open)?))?;
        let (head, body) = scraps.split_at(start);
        let (declared, body) = match body {
            [Scrap { kind: Kind::Open(count), .. }, rest @ ..] => (Some(*count), rest),
            _ => (None, body),
        };
        let kept = trusted(head, entries(body), declared, joining)?;
        if kept.is_empty() && declared != Some(0) {
            return None;
        }
        if declared.is_none_or(|count| kept.len() < count) {
            self.incomplete.push((key.content.into(), declared.map(|count| count - kept.len())));
        }
        self.altered.extend(kept.iter().filter(|entry| entry.is_altered()).map(|entry| entry.key.content.into()));

        let label = head.windows(2).find(|pair| pair[0].is("name") && pair[1].is_text() && !pair[1].is("capabilities"));
        let label = serialized(label.map_or(key, |pair| &pair[1]).content);
        let count = format!("s:12:\"capabilities\";a:{}:{{", kept.len());
        let mut pieces = vec![Piece::New([b"a:2:{s:4:\"name\";", &label[..], count.as_bytes()].concat().into())];
        pieces.extend(kept.iter().flat_map(|entry| [piece_of(entry.key), piece_of(entry.value)]));
        pieces.push(Piece::New("}}".into()));
        Some(pieces)
    }
}

/// The entries that are this role's own. `head` is what comes before its capabilities.
fn trusted<'a>(
    head: &[Scrap],
    mut all: Vec<Entry<'a>>,
    declared: Option<usize>,
    joining: Joining,
) -> Option<Vec<Entry<'a>>> {
    let read = all.len();
    let mut names = IndexSet::new();
    all.retain(|entry| names.insert(entry.key.content));
    let is_complete = declared == Some(read);

    let is_flaw = |kind| kind == Kind::Junk || (kind == Kind::AlteredText && joining == Joining::Likely);
    let has_usual_fields = matches!(head, [open, first, _, second]
        if open.kind == Kind::Open(2) && first.is("name") && second.is("capabilities"));
    let has_flawed_head = declared.is_none() || !has_usual_fields || head.iter().any(|scrap| is_flaw(scrap.kind));
    let first_flaw = all.iter().position(|entry| entry.is_after_gap || is_flaw(entry.key.kind));
    let has_too_many = all.len() < read || declared.is_some_and(|count| read > count);
    let count = match (joining, first_flaw) {
        (Joining::No, _) => all.len(),
        _ if has_flawed_head => return None,
        (_, Some(first)) => first,
        // The cut is clean, so it may be anywhere.
        (Joining::Likely, None) if !is_complete => 0,
        (_, None) if has_too_many => 0,
        (_, None) => all.len(),
    };
    all.truncate(count);
    // Where entries are missing, a name with a wrong length may be the halves of two.
    all.retain(|entry| is_complete || !entry.is_altered());
    Some(all)
}

enum Piece {
    Copy(Range<usize>),
    New(BString),
}

fn piece_of(scrap: &Scrap) -> Piece {
    if scrap.kind == Kind::AlteredText {
        Piece::New(serialized(scrap.content))
    } else {
        Piece::Copy(scrap.range.clone())
    }
}

fn serialized(content: &[u8]) -> BString {
    [format!("s:{}:\"", content.len()).as_bytes(), content, b"\";"].concat().into()
}

/// The pieces' copies are in the text's order.
fn splices_for(pieces: Vec<Piece>, length: usize) -> Vec<Splice> {
    let mut splices = Vec::new();
    let (mut copied, mut replacement) = (0, BString::default());
    for piece in pieces.into_iter().chain([Piece::Copy(length..length)]) {
        match piece {
            Piece::New(text) => replacement.extend_from_slice(&text),
            Piece::Copy(range) => {
                if copied < range.start || !replacement.is_empty() {
                    splices.push(Splice { range: copied..range.start, replacement: std::mem::take(&mut replacement) });
                }
                copied = range.end;
            }
        }
    }
    splices
}
