//! The extension's PHP functions. `stubs/fastroles.php` documents them.

pub mod callers;
pub mod changelog;
mod check;
pub mod explain;
pub mod rescue;
pub mod sites;
pub mod status;

use crate::assisted;
use crate::engine::{Call, Parameter, Result, Signature, Type, Value, as_filter, handler, no_arguments, type_error};
use crate::writeback::{self, statements};
use fastroles_core::source::fingerprint::Fingerprint;

pub fn functions() -> Vec<Signature> {
    let sources =
        [Parameter::required(c"source").of_type(Type::STRING), Parameter::variadic(c"more").of_type(Type::STRING)];
    let hook_arguments = [Parameter::variadic(c"args").of_type(Type::MIXED)];
    let question = [
        Parameter::required(c"user").of_type(Type::MIXED),
        Parameter::required(c"capability").of_type(Type::MIXED),
        hook_arguments[0],
    ];
    let scope = [Parameter::optional(c"this_request_only", c"false").of_type(Type::BOOL)];
    vec![
        Signature::new(c"fastroles_status", &[], handler!(|call| no_arguments(call).map(|()| status::status())))
            .returning(Type::ARRAY),
        Signature::new(c"fastroles_flush", &[], handler!(|call| no_arguments(call).and_then(|()| flush())))
            .returning(Type::BOOL),
        Signature::new(c"fastroles_callers", &scope, handler!(callers::list)).returning(Type::ARRAY),
        Signature::new(c"fastroles_sites", &[], handler!(|call| no_arguments(call).and_then(|()| sites::list())))
            .returning(Type::ARRAY),
        Signature::new(c"fastroles_check", &[], handler!(|call| no_arguments(call).and_then(|()| check::check())))
            .returning(Type::ARRAY),
        Signature::new(c"fastroles_explain", &question, handler!(explain::explain)).returning(Type::ARRAY),
        Signature::new(c"fastroles_fingerprint", &sources, handler!(fingerprint)).returning(Type::STRING_OR_NULL),
        Signature::new(
            c"_fastroles_on_hook",
            &hook_arguments,
            handler!(|call| as_filter(call, writeback::events::on_hook)),
        )
        .returning(Type::MIXED),
        Signature::new(c"_fastroles_assist", &hook_arguments, handler!(|call| as_filter(call, assisted::on_hook)))
            .returning(Type::MIXED),
        Signature::new(c"_fastroles_log", &hook_arguments, handler!(|call| as_filter(call, changelog::on_hook)))
            .returning(Type::MIXED),
        Signature::new(
            c"_fastroles_count",
            &hook_arguments,
            handler!(|call| as_filter(call, statements::on_query_filter)),
        )
        .returning(Type::MIXED),
        Signature::new(c"_fastroles_trace", &hook_arguments, handler!(|call| as_filter(call, explain::on_probe)))
            .returning(Type::MIXED),
    ]
}

fn flush() -> Result<bool> {
    let is_stored = writeback::flush()?;
    changelog::flush();
    Ok(is_stored)
}

fn fingerprint(call: &Call) -> Result<Value> {
    if let Some(other) = call.arguments().iter().find(|source| source.as_str().is_none()) {
        return Err(type_error(&[
            "fastroles_fingerprint(): each source must be of type string, ",
            other.type_name(),
            " given",
        ]));
    }
    let sources = call.arguments().iter().filter_map(Value::as_str).map(|source| source.bytes());
    Ok(Fingerprint::of_sources(sources).map(|fingerprint| fingerprint.to_string()).as_deref().into())
}
