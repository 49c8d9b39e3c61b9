//! Native role classes for WordPress. `docs/code.md` is a tour of the modules.

mod assisted;
mod cache;
mod classes;
mod engine;
mod patches;
mod report;
mod settings;
mod state;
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
    functions: report::functions,
    include: Include {
        should_skip: takeover::should_skip,
        has_revealed_classes: takeover::has_revealed_classes,
        add_notes: |file| {
            wordpress::identity::files::add_note(file);
            wordpress::identity::known_code::add_notes(file);
        },
    },
    read_host_settings: settings::keep_host_paths,
    must_stay_out: settings::is_emergency,
    start: |alone| {
        classes::register(alone);
        cache::start(alone);
        report::sites::file::start();
    },
    stop: |alone| {
        cache::stop(alone);
        report::sites::file::stop();
    },
    on_fatal_error: events::on_fatal_error,
    end_request: &[
        events::END_REQUEST[0],
        events::END_REQUEST[1],
        events::END_REQUEST[2],
        writeback::habits::learn,
        report::changelog::end_request,
        report::sites::publish,
        report::callers::publish,
    ],
    after_request: |gone| {
        takeover::hide_classes(gone);
        cache::after_request(gone);
    },
    describe: report::status::describe,
};

#[allow(unsafe_code)]
// SAFETY: PHP looks for this name in the library alone, and nothing else in it has the name.
#[unsafe(no_mangle)]
extern "C" fn get_module() -> ModuleEntry {
    engine::module_entry()
}
