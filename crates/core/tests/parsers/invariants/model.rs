//! PHP's arrays and scalars, read by the grammar of `unserialize()`. It shares no code with the crate.

#[derive(Clone, PartialEq, Debug)]
pub enum Value {
    /// As it is serialized.
    Scalar(Vec<u8>),
    /// An integer key is kept as its digits.
    Array(Vec<(Vec<u8>, Value)>),
}

impl Value {
    pub fn decode(mut text: &[u8]) -> Option<Self> {
        let value = read(&mut text, 64)?;
        text.is_empty().then_some(value)
    }

    pub fn encode(&self) -> Vec<u8> {
        let entries = match self {
            Self::Scalar(text) => return text.clone(),
            Self::Array(entries) => entries,
        };
        let mut text = format!("a:{}:{{", entries.len()).into_bytes();
        for (key, value) in entries {
            match integer(key) {
                Some(number) if number.to_string().as_bytes() == key => text.extend(format!("i:{number};").bytes()),
                _ => text.extend(string(key)),
            }
            text.extend(value.encode());
        }
        text.push(b'}');
        text
    }

    pub fn entries(&self) -> &[(Vec<u8>, Self)] {
        match self {
            Self::Scalar(_) => &[],
            Self::Array(entries) => entries,
        }
    }

    pub fn depth(&self) -> usize {
        match self {
            Self::Scalar(_) => 0,
            Self::Array(entries) => 1 + entries.iter().map(|(_, value)| value.depth()).max().unwrap_or(0),
        }
    }

    pub fn get(&self, path: &[&[u8]]) -> Option<&Self> {
        let Some((key, below)) = path.split_first() else { return Some(self) };
        self.entries().iter().find(|entry| entry.0 == *key)?.1.get(below)
    }

    /// Assigns or unsets, as PHP does. None if no arrays lead there.
    pub fn set(&mut self, path: &[&[u8]], value: Option<Self>) -> Option<()> {
        let (Self::Array(entries), [key, below @ ..]) = (self, path) else { return None };
        let place = entries.iter().position(|entry| entry.0 == *key);
        if !below.is_empty() {
            return entries[place?].1.set(below, value);
        }
        match (place, value) {
            (Some(place), Some(value)) => entries[place].1 = value,
            (Some(place), None) => drop(entries.remove(place)),
            (None, Some(value)) => entries.push((key.to_vec(), value)),
            (None, None) => {}
        }
        Some(())
    }
}

pub fn string(content: &[u8]) -> Vec<u8> {
    [format!("s:{}:\"", content.len()).as_bytes(), content, b"\";"].concat()
}

fn read(text: &mut &[u8], levels_left: usize) -> Option<Value> {
    let start = *text;
    if skip(text, b"a:").is_some() {
        let count = length(text)?;
        skip(text, b"{")?;
        let mut array = Value::Array(Vec::new());
        for _ in 0..count {
            let key = read_key(text)?;
            array.set(&[&key], Some(read(text, levels_left.checked_sub(1)?)?));
        }
        return skip(text, b"}").map(|()| array);
    }
    if skip(text, b"d:").is_some() {
        is_float(until(text, b';')?).then_some(())?;
    } else if [b"N;".as_slice(), b"b:0;", b"b:1;"].iter().all(|plain| skip(text, plain).is_none()) {
        read_key(text)?;
    }
    Some(Value::Scalar(start[..start.len() - text.len()].to_vec()))
}

/// An integer or a string.
fn read_key(text: &mut &[u8]) -> Option<Vec<u8>> {
    if skip(text, b"i:").is_some() {
        return Some(integer(until(text, b';')?)?.to_string().into_bytes());
    }
    skip(text, b"s:")?;
    let length = length(text)?;
    skip(text, b"\"")?;
    let content = text.split_off(..length)?;
    skip(text, b"\";").map(|()| content.to_vec())
}

fn length(text: &mut &[u8]) -> Option<usize> {
    let digits = until(text, b':')?;
    digits.iter().all(u8::is_ascii_digit).then_some(())?;
    integer(digits)?.try_into().ok()
}

fn integer(digits: &[u8]) -> Option<i64> {
    str::from_utf8(digits).ok()?.parse().ok()
}

fn is_float(text: &[u8]) -> bool {
    let is_numeral = text.iter().all(|byte| b"0123456789+-.eE".contains(byte));
    matches!(text, b"NAN" | b"INF" | b"-INF") || (is_numeral && String::from_utf8_lossy(text).parse::<f64>().is_ok())
}

fn skip(text: &mut &[u8], expected: &[u8]) -> Option<()> {
    *text = text.strip_prefix(expected)?;
    Some(())
}

fn until<'a>(text: &mut &'a [u8], end: u8) -> Option<&'a [u8]> {
    let (before, rest) = text.split_at(text.iter().position(|byte| *byte == end)?);
    *text = &rest[1..];
    Some(before)
}
