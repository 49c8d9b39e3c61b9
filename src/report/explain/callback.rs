//! Naming a hook's callback, and finding its code.

use crate::engine::{Class, Function, Result, Str, Value, name};

/// The name, the file and the first line. The last two are null for one of PHP's own functions.
pub fn describe(callback: &Value) -> Result<(Str, Value, Value)> {
    let is_closure = callback.as_object().is_some_and(|object| object.class().name().is_text("Closure"));
    if is_closure {
        let closure = Class::load(name!("ReflectionFunction"))?.construct(&[callback])?;
        let ask = |method| {
            closure.call_method(method, &[]).map(|answer| if answer.is_false() { Value::NULL } else { answer })
        };
        return Ok((name!("{closure}").clone(), ask(name!("getfilename"))?, ask(name!("getstartline"))?));
    }
    let (name, function) = match (callback.as_str(), callback.as_array()) {
        (Some(name), _) => match memchr::memmem::find(name.bytes(), b"::") {
            Some(at) => method(&Str::new(&name.bytes()[..at]), &Str::new(&name.bytes()[at + 2..]))?,
            None => (name.clone(), Function::find(&lookup_key(name))),
        },
        (_, Some(pair)) => method(&pair.get(0).unwrap_or_default(), &pair.get(1).unwrap_or_default().to_str()?)?,
        _ => method(callback, name!("__invoke"))?,
    };
    let (file, line) =
        function.and_then(Function::source).map(|(file, lines)| (file, i64::from(*lines.start()))).unzip();
    Ok((name, file.into(), line.into()))
}

fn method(receiver: &Value, name: &Str) -> Result<(Str, Option<Function>)> {
    let class = match receiver.as_object() {
        Some(object) => Some(object.class()),
        None => Class::find(&lookup_key(&receiver.to_str()?)),
    };
    let class_name = class.map_or_else(|| receiver.to_str(), |class| Ok(class.name()))?;
    // An anonymous class's name goes on, after a NUL, with its file.
    let class_name = class_name.bytes().split(|byte| *byte == 0).next().unwrap_or_default();
    let function = class.and_then(|class| class.method(&lookup_key(name)).or_else(|| class.method(name!("__call"))));
    Ok((Str::concat(&[class_name, b"::", name.bytes()]), function))
}

fn lookup_key(name: &Str) -> Str {
    Str::new(&name.bytes().strip_prefix(b"\\").unwrap_or(name.bytes()).to_ascii_lowercase())
}
