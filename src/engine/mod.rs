//! Safe wrappers over the Zend engine.
//!
//! Whatever returns [`Result`] may run PHP code, which can throw, re-enter, suspend a fiber or
//! `longjmp` out; so can any allocation, at the memory limit. A `longjmp` skips destructors, so
//! across such a call hold only [`Value`]s, whose memory PHP reclaims, and never a lock or a borrow
//! of a [`Local`].

#![allow(unsafe_code)]

mod alias;
mod array;
mod assign;
mod assign_odd;
mod call;
mod class;
mod entry;
mod errors;
mod first_to_end;
mod frame;
mod include;
mod intercept;
mod key;
mod layouts;
mod memory;
mod module;
mod object;
mod offset;
mod request;
mod serialized;
mod signature;
mod stack;
mod state;
mod string;
mod table;
mod value;

pub use alias::alias_native_class;
pub use array::{Array, Element};
pub use assign::Place;
pub use call::{Function, call, call_callable};
pub use class::{ClassSpec, Initial, NativeClass, Property, Visibility};
pub use entry::{Call, RawFrame, RawReturn, enter, no_arguments};
pub use errors::{Result, Thrown, error, finally, log, type_error, warn};
pub use frame::{Frame, Frames, with_frames};
pub use include::{Include, is_plain_file, is_preloading};
pub use intercept::Intercept;
pub use key::Key;
pub use module::{Extension, ModuleEntry, Setting, ValuesGone, is_loaded_late, module_entry};
pub use object::{Class, Object};
pub use request::{
    bind_global, constant, global, has_global, is_command_line, is_ending, ran_out_of_resources, reserve_memory,
};
pub use serialized::{may_unserialize_to, serialize, unserialize_data};
pub use signature::{Parameter, Signature, Type};
pub use state::{Global, Local, abandon, push_recent};
pub use string::{Literal, StaticStr, Str};
pub use value::{Raw, Value};

pub(crate) use entry::handler;
pub(crate) use intercept::intercept;
pub(crate) use string::{name, static_name};

use ext_php_rs::ffi;

#[inline(always)]
fn executor() -> *mut ffi::zend_executor_globals {
    &raw mut ffi::executor_globals
}

fn compiler() -> *mut ffi::zend_compiler_globals {
    &raw mut ffi::compiler_globals
}
