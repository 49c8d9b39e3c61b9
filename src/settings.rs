//! The php.ini settings.

use crate::engine::{LOG_TO_STDERR, Setting, log, stays_out};
use crate::state::SERVER;
use fastroles_core::write::when::WriteMode;
use parking_lot::RwLock;

pub static ENABLE: Setting = Setting::per_directory(c"fastroles.enable", c"1");
static EMERGENCY_OFF: Setting = Setting::system(c"fastroles.emergency_off", c"0");
pub static MODE: Setting = Setting::per_directory(c"fastroles.mode", c"auto");
pub static SHM_SIZE: Setting = Setting::system(c"fastroles.shm_size", c"32M");
pub static WRITE_MODE: Setting = Setting::per_directory(c"fastroles.write_mode", c"auto");
pub static LOCK_TIMEOUT: Setting = Setting::per_directory(c"fastroles.lock_timeout", c"5");
pub static LOG_CHANGES: Setting = Setting::per_directory(c"fastroles.log_changes", c"0");
static STATS_FILE: Setting = Setting::system(c"fastroles.stats_file", c"");
static SYSLOG: Setting = Setting::system(c"fastroles.syslog", c"");
pub static TRUST: Setting = Setting::system(c"fastroles.trust", c"");
pub static PROTECT_MEMORY: Setting = Setting::system(c"fastroles.protect_memory", c"0");

pub static ALL: [&Setting; 12] = [
    &ENABLE,
    &EMERGENCY_OFF,
    &MODE,
    &SHM_SIZE,
    &WRITE_MODE,
    &LOCK_TIMEOUT,
    &LOG_CHANGES,
    &LOG_TO_STDERR,
    &STATS_FILE,
    &SYSLOG,
    &TRUST,
    &PROTECT_MEMORY,
];

const DEFAULT_RETRY_SECONDS: u32 = 5;

/// The host's paths as php.ini gave them. A FastCGI request can change any live setting.
pub struct HostPaths {
    stats_file: RwLock<Option<String>>,
    syslog: RwLock<Option<String>>,
}

impl HostPaths {
    pub const fn new() -> Self {
        Self { stats_file: RwLock::new(None), syslog: RwLock::new(None) }
    }
}

/// For when PHP starts.
pub fn keep_host_paths() {
    for (setting, kept) in [(&STATS_FILE, &SERVER.host_paths.stats_file), (&SYSLOG, &SERVER.host_paths.syslog)] {
        // A relative path would lead into each site's own folder.
        *kept.write() = setting.read(parse_path).filter(|path| path.starts_with('/'));
    }
}

pub fn stats_file() -> Option<String> {
    SERVER.host_paths.stats_file.read().clone()
}

pub fn syslog() -> Option<String> {
    SERVER.host_paths.syslog.read().clone()
}

fn host_path_complaints() -> impl Iterator<Item = String> {
    [(&STATS_FILE, stats_file()), (&SYSLOG, syslog())].into_iter().filter_map(|(setting, used)| {
        let fault = match setting.read(parse_path) {
            Some(path) if !path.starts_with('/') => "is not an absolute path, and is ignored.",
            path if path != used => "counts only in php.ini, when PHP starts.",
            _ => return None,
        };
        Some(complaint(setting, fault))
    })
}

fn parse_path(text: &str) -> Option<String> {
    (parse_switch(text) != Some(false)).then(|| text.to_owned())
}

/// What `fastroles.mode` allows.
#[derive(Clone, Copy, PartialEq, Debug)]
pub enum Wish {
    Auto,
    Native,
    Assisted,
    Off,
}

impl Wish {
    fn parse(text: &str) -> Option<Self> {
        if parse_switch(text) == Some(false) {
            return Some(Self::Off);
        }
        let words = [("auto", Self::Auto), ("native", Self::Native), ("assisted", Self::Assisted)];
        words.into_iter().find_map(|(word, wish)| text.eq_ignore_ascii_case(word).then_some(wish))
    }
}

/// For when PHP starts, since a FastCGI request can change any setting later. Whoever set it wanted the extension
/// off, so a value that is not understood counts as on.
pub fn is_emergency() -> bool {
    let switch = EMERGENCY_OFF.read(parse_switch);
    if switch.is_none() {
        log(&complaint(&EMERGENCY_OFF, "is neither on nor off. Using on."));
    }
    switch.unwrap_or(true)
}

/// A mode that is not understood counts as assisted, which replaces none of core's code.
pub fn wish() -> Wish {
    if ENABLE.is_on() { MODE.read(Wish::parse).unwrap_or(Wish::Assisted) } else { Wish::Off }
}

/// A mode that is not understood counts as immediate, which is stock's timing.
pub fn write_mode() -> WriteMode {
    WRITE_MODE.read(WriteMode::parse).unwrap_or(WriteMode::Immediate)
}

pub fn retry_seconds() -> u32 {
    LOCK_TIMEOUT.read(|seconds| seconds.parse().unwrap_or(DEFAULT_RETRY_SECONDS))
}

/// What is wrong with this request's settings. The cache's size is checked when it is mapped.
pub fn complaints() -> Vec<String> {
    let mut all = Vec::from_iter(switch_complaint(&ENABLE));
    if stays_out() || wish() == Wish::Off {
        return all;
    }
    if EMERGENCY_OFF.read(parse_switch) != Some(false) {
        all.push(complaint(
            &EMERGENCY_OFF,
            "counts only in php.ini, when PHP starts. For one site, use fastroles.enable=0.",
        ));
    }
    if MODE.read(Wish::parse).is_none() {
        all.push(complaint(&MODE, "is none of auto, native, assisted and off. Using assisted."));
    }
    if WRITE_MODE.read(WriteMode::parse).is_none() {
        all.push(complaint(&WRITE_MODE, "is none of auto, deferred and immediate. Using immediate."));
    }
    if LOCK_TIMEOUT.read(str::parse::<u32>).is_err() {
        all.push(complaint(
            &LOCK_TIMEOUT,
            &format!("is not a whole number of seconds. Using {DEFAULT_RETRY_SECONDS}."),
        ));
    }
    all.extend(switch_complaint(&LOG_CHANGES).map(|text| text + " The lines go to PHP's error_log."));
    all.extend(switch_complaint(&LOG_TO_STDERR));
    all.extend(host_path_complaints());
    all.extend(switch_complaint(&PROTECT_MEMORY));
    all
}

fn complaint(setting: &Setting, fault: &str) -> String {
    setting.read(|value| format!("{}=\"{value}\" {fault}", setting.name()))
}

/// PHP reads any text as a switch, and most of them as off.
pub fn switch_complaint(setting: &Setting) -> Option<String> {
    if setting.read(parse_switch).is_some() {
        return None;
    }
    let used = if setting.is_on() { "on" } else { "off" };
    Some(complaint(setting, &format!("is neither on nor off. Using {used}.")))
}

/// PHP's ini parser turns a bare `off` into an empty text, but leaves a quoted one as it is.
fn parse_switch(text: &str) -> Option<bool> {
    let is_any_of = |words: &[&str]| words.iter().any(|word| text.eq_ignore_ascii_case(word));
    if is_any_of(&["on", "yes", "true"]) {
        Some(true)
    } else if is_any_of(&["", "off", "no", "false", "none"]) {
        Some(false)
    } else {
        text.parse::<i64>().ok().map(|number| number != 0)
    }
}

/// Reads a whole number with or without a unit, such as `64M`, `64 M` or `64MB`.
pub fn parse_size(text: &str) -> Option<usize> {
    let (digits, unit) = text.split_at(text.find(|sign: char| !sign.is_ascii_digit()).unwrap_or(text.len()));
    let shift = match unit.trim_start().to_ascii_uppercase().as_str() {
        "" | "B" => 0,
        "K" | "KB" | "KIB" => 10,
        "M" | "MB" | "MIB" => 20,
        "G" | "GB" | "GIB" => 30,
        _ => return None,
    };
    digits.parse::<usize>().ok()?.checked_mul(1 << shift)
}

#[cfg(test)]
mod tests {
    use super::parse_size;

    #[test]
    fn sizes_take_a_unit() {
        let sizes = ["0", "4096", "64k", "32M", "1G"].map(parse_size);
        assert_eq!(sizes, [0, 4096, 64 << 10, 32 << 20, 1 << 30].map(Some));
        assert_eq!(["64MB", "64 M", "64 mb", "64MiB"].map(parse_size), [Some(64 << 20); 4]);
    }

    #[test]
    fn nonsense_is_no_size() {
        for text in ["", "M", "-1", "1.5M", "32MM", "lots", "1 0M", "64 megabytes", "99999999999999999G", "3é"] {
            assert_eq!(parse_size(text), None, "{text}");
        }
    }
}
