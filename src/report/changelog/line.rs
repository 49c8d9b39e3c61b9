//! The lines of the log.

use crate::engine::{Array, Frames, Key, Result, Str, Value, call, global, log_even_to_stderr, name};
use crate::wordpress::api::origin::Origin;
use crate::wordpress::api::{hooks, role_arrays};

/// `JSON_UNESCAPED_SLASHES`, `JSON_PARTIAL_OUTPUT_ON_ERROR` and `JSON_INVALID_UTF8_SUBSTITUTE`
const JSON_FLAGS: i64 = 64 | 512 | 1 << 21;

/// First, so that a listener that throws or changes roles can't hide a change or put it out of order.
pub fn listen_to(action: &Str) -> Result<()> {
    hooks::add(action, name!("_fastroles_log"), i64::MIN, 4)
}

/// The acting user's id, the file and the line, as a list.
pub fn author(callers: Frames) -> Array {
    let origin = Origin::outside_core(callers.clone()).or_else(|| Origin::outside_includes(callers));
    // Asking WordPress would make it decide who the user is, perhaps before the plugins that tell it have loaded.
    let user = global(name!("current_user")).as_object().and_then(|user| user.declared(name!("ID"))?.as_int());
    let (file, line) = origin.map(|origin| (origin.file, i64::from(origin.line))).unzip();
    Array::list([user.unwrap_or(0).into(), file.into(), line.map_or(Value::NULL, Into::into)])
}

/// A key whose value differs. A missing one is null.
pub struct Difference {
    pub key: Value,
    pub was: Value,
    pub now: Value,
}

/// The keys whose values differ. A value that isn't an array counts as an empty one.
pub fn differences(old: &Value, new: &Value) -> Array {
    let [old, new] = [old, new].map(|value| value.as_array().cloned().unwrap_or_default());
    let differs = |key: &Key| match (old.get(*key), new.get(*key)) {
        (Some(was), Some(now)) => !role_arrays::is_equal(&was, &now),
        _ => true,
    };
    let keys =
        old.iter().map(|(key, _)| key).chain(new.iter().map(|(key, _)| key).filter(|key| old.element(*key).is_none()));
    keys.filter(differs).map(Key::to_value).collect()
}

impl Difference {
    pub fn at(key: Value, old: &Value, new: &Value) -> Self {
        Self { was: inside(old, &key), now: inside(new, &key), key }
    }

    pub fn kind(&self) -> &'static str {
        if self.now.is_truthy() { "granted" } else { "revoked" }
    }
}

pub fn inside(array: &Value, key: &Value) -> Value {
    array.as_array().zip(Key::of(key)).and_then(|(array, key)| array.get(key)).into()
}

pub struct Line<'a> {
    pub change: &'a str,
    pub site: &'a Value,
    pub user: &'a Value,
    pub role: &'a Value,
    pub capability: &'a Value,
    pub was: &'a Value,
    pub now: &'a Value,
    pub author: &'a Array,
}

impl Line<'_> {
    pub fn write(&self) -> Result<()> {
        // Encoding an object could run its code.
        let plain = |value: &Value| if value.is_scalar() { value.clone() } else { value.type_name().into() };
        let fields: [(&Str, Value); 10] = [
            (name!("change"), self.change.into()),
            (name!("site"), plain(self.site)),
            (name!("by"), self.author.get(0).into()),
            (name!("user"), plain(self.user)),
            (name!("role"), plain(self.role)),
            (name!("capability"), plain(self.capability)),
            (name!("was"), plain(self.was)),
            (name!("now"), plain(self.now)),
            (name!("file"), self.author.get(1).into()),
            (name!("line"), self.author.get(2).into()),
        ];
        let json = call(name!("json_encode"), &[&Array::record(fields), &JSON_FLAGS.into()])?;
        log_even_to_stderr(&json.to_str()?.to_string());
        Ok(())
    }
}
