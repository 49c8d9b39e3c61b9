//! Native role classes for WordPress. `docs/code.md` is a tour of the modules.

mod assisted;
mod cache;
mod changelog;
mod classes;
mod diagnostics;
mod engine;
mod rescue;
mod roleset;
mod settings;
mod wordpress;
mod writeback;

use classes::takeover;
use engine::{Extension, Include, ModuleEntry};
use std::ffi::CStr;
use writeback::events;

static EXTENSION: Extension = Extension {
    name: c"fastroles",
    version: match CStr::from_bytes_with_nul(concat!(env!("CARGO_PKG_VERSION"), "\0").as_bytes()) {
        Ok(version) => version,
        Err(_) => unreachable!(),
    },
    settings: &settings::ALL,
    functions: diagnostics::functions,
    intercepts: &[
        &takeover::ALIASING,
        &assisted::UNSERIALIZE,
        &rescue::ARRAY_KEYS,
        events::FUNCTIONS,
        events::MYSQLI,
        writeback::QUICK_ANSWERS,
    ],
    include: Include {
        should_skip: takeover::should_skip,
        has_revealed_classes: takeover::has_revealed_classes,
        add_notes: |file| {
            wordpress::files::add_note(file);
            wordpress::known_code::add_notes(file);
        },
    },
    must_stay_out: settings::is_emergency,
    start: || {
        classes::register();
        cache::start();
    },
    stop: |gone| {
        cache::stop(gone);
        wordpress::files::forget();
    },
    end_request: &[
        events::END_REQUEST[0],
        events::END_REQUEST[1],
        events::END_REQUEST[2],
        diagnostics::callers::publish,
    ],
    after_request: |gone| {
        takeover::hide_classes(gone);
        cache::after_request(gone);
    },
    describe: diagnostics::status::describe,
};

#[allow(unsafe_code)]
// SAFETY: PHP looks for this name in the library alone, and nothing else in it has the name.
#[unsafe(no_mangle)]
extern "C" fn get_module() -> ModuleEntry {
    engine::module_entry(&EXTENSION)
}
