//! Deciding, when WordPress requires its class files, whether the native classes stand in for them.

use super::{role, roles, user};
use crate::assisted;
use crate::cache::board::log_once;
use crate::engine::{
    Call, Function, NativeClass, Result, Str, Value, ValuesGone, alias_native_class, constant, is_in_worker_loop,
    is_loaded_late, is_plain_file, is_preloading, name, stays_out,
};
use crate::report::{changelog, sites};
use crate::settings::{self, Wish};
use crate::state::request;
use crate::wordpress::api::wpdb;
use crate::wordpress::identity::files;
use crate::wordpress::identity::mode::{self, Mode};
use crate::wordpress::identity::release::{self, Release};
use fastroles_core::source::fingerprint::Fingerprint;
use std::cell::Cell;
use std::ffi::OsStr;
use std::os::unix::ffi::OsStrExt;

static FILES: [(&str, &NativeClass); 3] =
    [(files::NAMES[0], &roles::CLASS), (files::NAMES[1], &role::CLASS), (files::NAMES[2], &user::CLASS)];

#[derive(Clone, Copy, Default, PartialEq)]
enum Verdict {
    #[default]
    NotAsked,
    Native,
    SwitchedOff,
    WorkerLoop,
    NameTaken(&'static str),
    NotPlainFiles,
    NotLoaded,
    UnknownCode,
    NotWanted,
}

#[derive(Clone, Default)]
pub struct State {
    verdict: Cell<Verdict>,
    fingerprint: Cell<Option<Fingerprint>>,
}

fn state() -> &'static State {
    &request().lasting.takeover
}

pub fn on_class_alias(call: &Call) -> Result<Option<Value>> {
    alias_native_class(call, |class| FILES.iter().any(|(_, native)| native.revealed() == Some(class)))
}

pub fn fingerprint() -> Option<Fingerprint> {
    state().fingerprint.get()
}

pub fn has_revealed_classes() -> bool {
    release::running().is_some()
}

pub fn hide_classes(gone: &ValuesGone) {
    FILES.iter().for_each(|(_, class)| class.hide(gone));
}

/// Reveals the native class if `file` is core's for it.
pub fn should_skip(file: &Str) -> bool {
    let Some((name, class)) = FILES.iter().find(|(name, _)| file.bytes().ends_with(name.as_bytes())) else {
        return false;
    };
    let Some(folder) = core_folder().filter(|folder| is_same_file(file, &in_folder(folder, name))) else {
        return false;
    };
    if state().verdict.get() == Verdict::NotAsked {
        state().verdict.set(decide(&folder));
        begin(&folder);
    }
    // A second `require` finds the name taken, and gets PHP's own fatal error.
    state().verdict.get() == Verdict::Native
        && class.reveal(if std::ptr::eq(*class, &user::CLASS) { user::form() } else { 0 })
}

/// `wp-includes`, once WordPress is being loaded. Tools that read core's files without running it get stock's.
fn core_folder() -> Option<Str> {
    Function::find(name!("apply_filters")).and(Function::find(name!("get_option")))?;
    let (root, includes) = constant(name!("ABSPATH")).zip(constant(name!("WPINC")))?;
    Some(Str::concat(&[root.as_str()?.bytes(), includes.as_str()?.bytes(), b"/"]))
}

fn in_folder(folder: &Str, name: &str) -> Str {
    Str::concat(&[folder.bytes(), name.as_bytes()])
}

fn is_same_file(one: &Str, other: &Str) -> bool {
    let real = |file: &Str| std::fs::canonicalize(OsStr::from_bytes(file.bytes())).ok();
    one.is_same(other) || (one.bytes().starts_with(b"/") && real(one).is_some_and(|one| real(other) == Some(one)))
}

fn decide(folder: &Str) -> Verdict {
    if settings::wish() == Wish::Off {
        return Verdict::SwitchedOff;
    }
    if is_in_worker_loop() {
        return Verdict::WorkerLoop;
    }
    let paths = files::NAMES.map(|name| in_folder(folder, name));
    // A relative path is PHP's to resolve, through include_path.
    if !folder.bytes().starts_with(b"/") || !paths.iter().all(is_plain_file) {
        return Verdict::NotPlainFiles;
    }
    if let Some(verdict) = name_taken() {
        return verdict;
    }
    let Ok(fingerprint) = files::fingerprint(&paths) else { return Verdict::NotLoaded };
    state().fingerprint.set(fingerprint);
    if settings::wish() == Wish::Assisted {
        return Verdict::NotWanted;
    }
    let trusted = |fingerprint| settings::TRUST.read(|trust| Release::trusted(fingerprint, trust));
    let Some(release) =
        fingerprint.and_then(|fingerprint| Release::built_in(fingerprint).or_else(|| trusted(fingerprint)))
    else {
        return Verdict::UnknownCode;
    };
    release::set_running(release);
    Verdict::Native
}

/// Enters the mode that the verdict allows.
fn begin(folder: &Str) {
    let may_assist = settings::wish() != Wish::Native;
    mode::set(match state().verdict.get() {
        Verdict::Native => Mode::Native,
        Verdict::NameTaken(_) | Verdict::UnknownCode | Verdict::NotWanted if may_assist => Mode::Assisted,
        _ => Mode::Off,
    });
    if state().verdict.get() == Verdict::UnknownCode {
        let gain = if may_assist { STILL_GAINED } else { "With fastroles.mode=native, nothing is gained meanwhile." };
        log_once(&format!("{} {gain} The files are in {folder}", unknown_code()));
    }
    complaints().iter().for_each(|complaint| log_once(complaint));
    request().table_prefix.set(wpdb::base_prefix().into());
    // An exception stays with the engine, which raises it at the `require`.
    let _ = add_callbacks();
}

fn add_callbacks() -> Result<()> {
    if mode::is_assisted() {
        assisted::start()?;
    }
    sites::start_request()?;
    if mode::is_on() { changelog::start() } else { Ok(()) }
}

const STILL_GAINED: &str = "In assisted mode, repeated role writes are still avoided, concurrent changes merged and \
                            role sets shared. Capability checks and loading users are no faster than on stock.";

fn name_taken() -> Option<Verdict> {
    FILES.iter().find(|(_, class)| class.is_name_taken()).map(|(_, class)| Verdict::NameTaken(class.name()))
}

fn unknown_code() -> String {
    let fingerprint = fingerprint().map(|fingerprint| format!(" (fingerprint {fingerprint})")).unwrap_or_default();
    let bad_items: String = trust_complaints().iter().map(|complaint| format!(" {complaint}")).collect();
    format!(
        "This WordPress's role classes are an unknown or patched version{fingerprint}, so stock code runs. \
         Update fastroles, or run `make conformance WP=folder` for a fastroles.trust line.{bad_items}"
    )
}

/// What is wrong with this request's settings.
pub fn complaints() -> Vec<String> {
    let mut all = settings::complaints();
    if switched_off().is_none() {
        all.extend(trust_complaints());
    }
    all
}

fn trust_complaints() -> Vec<String> {
    let complaint = |item| format!("\"{item}\" in fastroles.trust is not FINGERPRINT or FINGERPRINT:VERSION.");
    settings::TRUST.read(|trust| {
        release::trust_items(trust).filter_map(|item| item.err()).map(str::to_owned).map(complaint).collect()
    })
}

/// Why the extension does nothing for any WordPress, if that is so.
pub fn switched_off() -> Option<String> {
    let reason = if is_loaded_late() {
        "The extension was loaded by a pool, after PHP had started. Move extension=fastroles to php.ini."
    } else if stays_out() {
        "fastroles.emergency_off is on. Remove it from php.ini, and restart PHP."
    } else if !settings::ENABLE.is_on() {
        let plain = "fastroles.enable is off. Set fastroles.enable=1 in php.ini or the pool's settings.";
        return Some(settings::switch_complaint(&settings::ENABLE).unwrap_or(plain.to_owned()));
    } else if settings::wish() == Wish::Off {
        "fastroles.mode is off. Set it to auto."
    } else {
        return None;
    };
    Some(reason.to_owned())
}

/// Whether WordPress has come to its role classes in this request.
pub fn has_decided() -> bool {
    state().verdict.get() != Verdict::NotAsked
}

/// Why stock runs, in words that an operator can act on. None if the native classes do.
pub fn reason() -> Option<String> {
    let verdict = match state().verdict.get() {
        Verdict::NotAsked if switched_off().is_some() => Verdict::SwitchedOff,
        Verdict::NotAsked => name_taken().unwrap_or_default(),
        verdict => verdict,
    };
    Some(match verdict {
        Verdict::Native => return None,
        Verdict::SwitchedOff => switched_off()?,
        Verdict::NotWanted => "fastroles.mode is assisted, so WordPress's own classes run.".to_owned(),
        Verdict::NotAsked if is_preloading() => {
            "OPcache is preloading, and preloaded code is shared with requests on stock.".to_owned()
        }
        Verdict::NotAsked => "WordPress has not loaded its role classes in this request.".to_owned(),
        Verdict::WorkerLoop => {
            "FrankenPHP runs in worker mode, where no request ends. Use its classic mode.".to_owned()
        }
        Verdict::NameTaken(class) => format!(
            "{class} was declared before WordPress required it, as opcache.preload does. \
             Leave the three role class files out of whatever loads them early."
        ),
        Verdict::NotPlainFiles => "The role class files can't be read directly: ABSPATH is not an absolute path, \
             or a stream wrapper or open_basedir is in the way."
            .to_owned(),
        Verdict::NotLoaded => "One of the role class files is missing, or doesn't compile.".to_owned(),
        Verdict::UnknownCode => unknown_code(),
    })
}
