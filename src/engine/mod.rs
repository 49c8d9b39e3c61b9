//! Safe wrappers over the Zend engine.
//!
//! Whatever returns [`Result`] may run PHP code, and so may dropping a [`Value`]. That code can throw, call the
//! extension again, suspend a fiber, end the request, and free whatever it can reach. The wrappers are safe all the
//! same: `call` holds what it calls, `release` waits while state is borrowed, and `fatal` unwinds our frames.

#![allow(unsafe_code)]

mod alias;
mod array;
mod assign;
mod assign_odd;
mod call;
mod class;
mod entry;
mod errors;
mod fatal;
mod fiber;
mod first_to_end;
mod frame;
mod globals;
mod include;
mod key;
mod layouts;
mod log;
mod memory;
mod module;
mod notes;
mod object;
mod offset;
mod patch;
mod preview;
mod release;
mod request;
mod serialized;
mod setting;
mod signature;
mod stack;
mod state;
mod string;
pub mod system;
mod table;
mod value;

pub use alias::alias_native_class;
pub use array::{Array, Element};
pub use assign::Place;
pub use call::{Function, call, call_callable};
pub use class::{ClassForms, ClassSpec, Initial, NativeClass, Property, RevealedClasses, Visibility};
pub use entry::{Call, RawFrame, RawReturn, as_filter, at_most_arguments, enter, no_arguments};
pub use errors::{Result, Thrown, error, finally, runtime_exception, type_error, warn};
pub use fatal::had_fatal_error;
pub use fiber::{Fiber, is_in_fiber, outside_fibers};
pub use frame::{Frame, Frames, with_frames};
pub use globals::is_php_thread;
pub use include::{CompilerHooks, Include, is_plain_file, is_preloading};
pub use key::Key;
pub use log::{LOG_TO_STDERR, log, log_even_to_stderr};
pub use module::{Extension, Module, ModuleEntry, ValuesGone, is_loaded_late, module_entry, stays_out};
pub use notes::{Code, Compiled, Note};
pub use object::{Class, Object};
pub use patch::{Action, Patch, ReplacedHandlers};
pub use preview::{NotLoaded, preview};
pub use release::Releases;
pub use request::{
    bind_global, constant, global, has_global, is_command_line, is_ending, is_get_request, is_in_worker_loop,
    ran_out_of_resources, reserve_memory, reserve_memory_past_error, server_variable,
};
pub use serialized::{may_unserialize_to, serialize, unserialize_data};
pub use setting::Setting;
pub use signature::{Parameter, Signature, Type};
pub use state::{Alone, Fixed, Local, request, worker};
pub use string::{Literal, StaticStr, Str};
pub use value::{Raw, Value};

pub(crate) use entry::handler;
pub(crate) use string::{name, static_name};

use ext_php_rs::ffi;
use globals::{compiler, executor};
