//! All that the extension remembers, by how long it lasts. What workers share beyond this is in `cache`.
//!
//! A `Cell` holds plain values, and a `Local` anything that has PHP values in it.

use crate::classes::takeover;
use crate::engine::{self, Array, Class, Local, Str, Value};
use crate::report::{changelog, explain, sites};
use crate::wordpress::identity::mode::Mode;
use crate::wordpress::identity::release::Release;
use crate::wordpress::identity::{files, known_code};
use crate::wordpress::shortcuts;
use crate::{assisted, cache, settings, writeback};
use std::cell::Cell;

pub use crate::engine::{request, worker};

/// Written while PHP starts or stops, and only read in between.
pub struct Server {
    pub module: engine::Module,
    pub compiler_hooks: engine::CompilerHooks,
    pub class_forms: engine::ClassForms,
    pub replaced_handlers: engine::ReplacedHandlers,
    pub mappings: cache::Mappings,
    pub host_paths: settings::HostPaths,
    pub table_of_sites: sites::file::Held,
}

pub static SERVER: Server = Server {
    module: engine::Module::new(),
    compiler_hooks: engine::CompilerHooks::new(),
    class_forms: engine::ClassForms::new(),
    replaced_handlers: engine::ReplacedHandlers::new(),
    mappings: cache::Mappings::new(),
    host_paths: settings::HostPaths::new(),
    table_of_sites: sites::file::Held::new(),
};

/// What one process or thread keeps from request to request. The compiler lets no PHP value into it.
#[derive(Default)]
pub struct Worker {
    pub releases: engine::Releases,
    pub stack_end: Cell<Option<usize>>,
    pub seat: cache::OwnSeat,
    pub hints: cache::Hints,
    pub fingerprints: files::Remembered,
}

/// Returns to its default when the request ends.
#[derive(Default)]
pub struct Request {
    pub lasting: Lasting,
    /// The installation's own prefix, before any site was switched to.
    pub table_prefix: Local<Value>,
    /// Where the class of `$wpdb` keeps the name of the options table.
    pub options_slot: Cell<Option<(Class, usize)>>,
    pub known_code: known_code::Verdicts,
    pub shortcuts: shortcuts::State,
    pub role_sets: cache::role_sets::State,
    /// The last immutable role set that was indexed, and its names.
    pub role_names: Local<(Value, Value)>,
    /// The users' capabilities that were merged last, each with the arrays that went in.
    pub merged_caps: Local<Vec<(Array, Value)>>,
    /// The users' serialized capabilities that were decoded last.
    pub decoded_caps: Local<Vec<(Str, Array)>>,
    pub writes: writeback::State,
    pub assisted: assisted::State,
    pub change_log: changelog::State,
    /// The process that adds this request to the table of sites.
    pub counted_process: Cell<Option<u32>>,
    pub trace: explain::State,
}

/// The part that lasts as long as the classes do. A session handler may use them after the rest was reset.
#[derive(Clone, Default)]
pub struct Lasting {
    pub has_ended: Cell<bool>,
    pub takeover: takeover::State,
    pub mode: Cell<Mode>,
    pub release: Cell<Option<Release>>,
    pub revealed_classes: engine::RevealedClasses,
    pub change_log: changelog::Lasting,
    /// From what to what, after a fatal error.
    pub raised_memory_limit: Cell<Option<(i64, i64)>>,
}
