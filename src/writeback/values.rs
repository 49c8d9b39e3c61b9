//! PHP's values as the core sees them: an option, a role set and an edit of one.

use super::core;
use super::host::WordPress;
use crate::cache::role_sets::{self, Decoded};
use crate::engine::{Array, Key, Result, Str, Value, name, serialize, unserialize_data};
use crate::wordpress::api::{hooks, wpdb};
use fastroles_core::roleset::{DEEPEST_NESTING, entries, is_plain_array};
use fastroles_core::write::{self, Base, Snapshot, Subject, Wish};

pub type Step = write::Step<Str>;

impl write::Text for Str {
    fn new(bytes: &[u8]) -> Self {
        Self::new(bytes)
    }

    fn bytes(&self) -> &[u8] {
        self.bytes()
    }

    fn is_same(&self, other: &Self) -> bool {
        Value::is_same(self, other)
    }
}

impl write::Roles<Str> for Array {
    #[inline(always)]
    fn is_same(&self, other: &Self) -> bool {
        self.table() == other.table()
    }

    fn agrees_on(&self, Subject { role, capability }: Subject<Str>, other: &Self) -> bool {
        let [one, other] = [self, other].map(|roles| inside(Some(roles.into()), role));
        let Some(capability) = capability else { return is_alike(&one, &other, DEEPEST_NESTING) };
        let [one, other] = [one, other].map(|role| inside(inside(role, name!("capabilities")), capability));
        is_alike(&one, &other, DEEPEST_NESTING)
    }
}

fn inside(outer: Option<Value>, key: &Value) -> Option<Value> {
    outer?.as_array()?.get(Key::of(key)?)
}

/// Like `===`, but in any order.
fn is_alike(one: &Option<Value>, other: &Option<Value>, levels: usize) -> bool {
    let Some((one, other)) = one.as_ref().zip(other.as_ref()) else { return one.is_none() && other.is_none() };
    let has_same_entries = |(one, other): (&Array, &Array)| {
        one.len() == other.len() && one.iter().all(|(key, own)| is_alike(&Some(own.get()), &other.get(key), levels - 1))
    };
    one.is_same(other) || (levels > 0 && one.as_array().zip(other.as_array()).is_some_and(has_same_entries))
}

#[derive(Clone)]
pub struct RolesOption {
    pub key: Str,
    pub table: Str,
    /// The actions that follow a write of it.
    pub after_write: [Str; 3],
}

impl RolesOption {
    /// The current site's option. None for a key that would need escaping in SQL.
    pub fn named(key: &Value) -> Option<Self> {
        let (key, table) = (key.as_str()?, wpdb::options_table()?);
        if let Some(known) = core().read(|core| core.known.options().rfind(|known| known.is(key, &table)).cloned()) {
            return Some(known);
        }
        let is_plain = |byte: &u8| byte.is_ascii_graphic() && !b"'\"\\%".contains(byte);
        if !key.is_truthy() || !key.bytes().iter().all(is_plain) {
            return None;
        }
        let after_write = ["update_option_", "add_option_", "delete_option_"].map(|prefix| hook_name(prefix, key));
        Some(Self { key: key.clone(), table, after_write })
    }

    #[inline(always)]
    pub fn is(&self, key: &Value, table: &Str) -> bool {
        self.key.is_same(key) && self.table.is_same(table)
    }

    pub fn is_of_current_site(&self) -> bool {
        wpdb::options_table().is_some_and(|table| table.is_same(&self.table))
    }
}

impl PartialEq for RolesOption {
    fn eq(&self, other: &Self) -> bool {
        self.is(&other.key, &other.table)
    }
}

impl std::fmt::Display for RolesOption {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        self.key.fmt(out)
    }
}

impl write::RolesOption for RolesOption {
    #[inline(always)]
    fn times_written(&self) -> i64 {
        hooks::times_fired(&self.after_write)
    }
}

pub fn hook_name(prefix: &str, key: &Str) -> Str {
    Str::concat(&[prefix.as_bytes(), key.bytes()])
}

/// None unless `roles` is an array of arrays and scalars.
pub fn snapshot(roles: &Value) -> Result<Option<Snapshot<WordPress>>> {
    let Some(array) = roles.as_array().filter(|array| array.holds_only_data(DEEPEST_NESTING)) else { return Ok(None) };
    let (text, is_safe) = (serialize(array)?, array.is_safe_to_keep(DEEPEST_NESTING));
    // One reference in two places is serialized as a link between them, which no merge could keep.
    let is_plain = is_safe || is_plain_array(text.bytes());
    Ok(is_plain.then(|| Snapshot { text, witness: is_safe.then(|| array.clone()) }))
}

/// The snapshot's array. None during a `var_dump()` of it, when PHP would serialize it wrongly.
pub fn array_of(snapshot: &Snapshot<WordPress>) -> Option<&Array> {
    snapshot.witness.as_ref().filter(|roles| roles.is_immutable() || roles.holds_only_data(DEEPEST_NESTING))
}

/// Decodes a role set, and shares the roles that it has in common with `similar`. Decoded roles take several times
/// the memory of their text, and a merge handles three sets at once. None unless the text is a plain array.
pub fn decode_beside(text: &Str, similar: Option<&Snapshot<WordPress>>) -> Result<Option<Array>> {
    let Some((known_text, known)) = similar.and_then(|similar| Some((&similar.text, array_of(similar)?))) else {
        return role_sets::decode_plain(text);
    };
    if known_text.is_same(text) {
        return Ok(Some(known.clone()));
    }
    let Some((all, known_texts)) = entries(text.bytes()).zip(entries(known_text.bytes())) else { return Ok(None) };
    let mut roles = Array::new();
    for (name, role_text) in &all {
        let is_known = known_texts.get(name) == Some(role_text);
        let name = Str::new(name);
        let Some(key) = Key::of(&name) else { return Ok(None) };
        let role = match known.get(key) {
            Some(role) if is_known => Ok(role),
            _ => unserialize_data(&Str::new(role_text), Some(DEEPEST_NESTING))?,
        };
        let Ok(role) = role else { return Ok(None) };
        roles.set(key, role);
    }
    Ok(Some(roles))
}

/// For `roles` that `get_option()` gave. None if they didn't come from a row of plain arrays.
pub fn base_of(decoded: Option<&Decoded>, roles: &Value) -> Option<Base<WordPress>> {
    let is_partial = !roles.is_truthy();
    match decoded.filter(|decoded| decoded.roles.is_some()) {
        Some(decoded) => Some(Base { text: role_sets::trimmed(&decoded.text), is_partial }),
        None => is_partial.then(|| Base { text: name!("a:0:{}").clone(), is_partial }),
    }
}

/// What one call does to a role set: it puts `value` at `path`, or removes what is there.
#[derive(Clone, Copy)]
pub struct Edit<'a> {
    pub path: &'a [&'a Value],
    pub value: Option<&'a Value>,
}

impl Edit<'_> {
    /// The keys as strings. None if one has a type that PHP would convert, perhaps with a warning.
    pub fn plain_path(self) -> Result<Option<Vec<Str>>> {
        self.path.iter().map(|key| Key::of(key).map(|_| key.to_str())).collect::<Option<_>>().transpose()
    }

    /// The value's serialized text, if it is plain data that nothing else can change.
    pub fn value_text(self) -> Result<Option<Str>> {
        let levels = DEEPEST_NESTING - self.path.len();
        let is_plain = |value: &&Value| match value.as_array() {
            Some(array) => array.holds_only_data(levels) && array.is_safe_to_keep(levels),
            None => value.is_scalar(),
        };
        let text =
            |value: &Value| if value.is_same(&Value::TRUE) { Ok(name!("b:1;").clone()) } else { serialize(value) };
        self.value.filter(is_plain).map(text).transpose()
    }

    /// None unless the edit is that of a role or a capability.
    pub(super) fn wish(self) -> Result<Option<Wish<Str>>> {
        let is_plain = |key: &Value| Key::of(key).is_some();
        let (role, capability) = match *self.path {
            [role] if is_plain(role) => (role.to_str()?, None),
            [role, _, capability] if is_plain(role) && is_plain(capability) => {
                (role.to_str()?, Some(capability.to_str()?))
            }
            _ => return Ok(None),
        };
        let is_denial = |grant: &Value| capability.is_some() && grant.as_object().is_none() && !grant.is_truthy();
        let is_withdrawal = self.value.is_none_or(is_denial);
        Ok(Some(Wish { role, capability, is_withdrawal }))
    }

    /// None if the edit would leave `roles` as they are, or would do more than set or unset a key of an array.
    pub(super) fn as_step(self, roles: &Array) -> Result<Option<Step>> {
        if self.changes(roles) != Some(true) {
            return Ok(None);
        }
        let value = self.value_text()?;
        if value.is_some() != self.value.is_some() {
            return Ok(None);
        }
        Ok(self.plain_path()?.map(|path| Step { path, value }))
    }

    /// Whether the edit would leave `roles` as they are. So does one of a role that they lack.
    pub fn is_idle_in(self, roles: &Array) -> bool {
        let lacks_role = self.path.len() > 1 && Key::of(self.path[0]).is_some_and(|role| !roles.has(role));
        lacks_role || self.changes(roles) == Some(false)
    }

    /// None unless arrays lead to the place.
    fn changes(self, roles: &Array) -> Option<bool> {
        let (last, parents) = self.path.split_last()?;
        let parent = parents.iter().try_fold(roles.clone(), |outer, key| outer.get(Key::of(key)?)?.into_array())?;
        Some(match (parent.get(Key::of(last)?), self.value) {
            (Some(old), Some(new)) => !old.is_same(new),
            (old, new) => old.is_some() || new.is_some(),
        })
    }
}
