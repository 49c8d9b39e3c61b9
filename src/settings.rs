//! The php.ini settings.

use crate::engine::Setting;

pub static ENABLE: Setting = Setting::per_directory(c"fastroles.enable", c"1");
pub static MODE: Setting = Setting::per_directory(c"fastroles.mode", c"auto");
pub static SHM_SIZE: Setting = Setting::system(c"fastroles.shm_size", c"32M");
pub static WRITE_MODE: Setting = Setting::per_directory(c"fastroles.write_mode", c"deferred");
pub static LOCK_TIMEOUT: Setting = Setting::per_directory(c"fastroles.lock_timeout", c"5");
pub static LOG_CHANGES: Setting = Setting::per_directory(c"fastroles.log_changes", c"0");
pub static TRUST: Setting = Setting::system(c"fastroles.trust", c"");
pub static PROTECT_MEMORY: Setting = Setting::system(c"fastroles.protect_memory", c"0");

pub static ALL: [&Setting; 8] =
    [&ENABLE, &MODE, &SHM_SIZE, &WRITE_MODE, &LOCK_TIMEOUT, &LOG_CHANGES, &TRUST, &PROTECT_MEMORY];

const DEFAULT_RETRY_SECONDS: u32 = 5;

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
        // PHP's ini parser turns a bare `off` into an empty text.
        let words = [
            ("auto", Self::Auto),
            ("native", Self::Native),
            ("assisted", Self::Assisted),
            ("off", Self::Off),
            ("", Self::Off),
        ];
        words.into_iter().find_map(|(word, wish)| text.eq_ignore_ascii_case(word).then_some(wish))
    }
}

/// A mode that is not understood counts as assisted, which replaces none of core's code.
pub fn wish() -> Wish {
    if ENABLE.is_on() { MODE.read(Wish::parse).unwrap_or(Wish::Assisted) } else { Wish::Off }
}

/// A mode that is not understood counts as immediate, which is stock's timing.
pub fn defers_writes() -> bool {
    WRITE_MODE.read(|mode| mode.eq_ignore_ascii_case("deferred"))
}

pub fn retry_seconds() -> u32 {
    LOCK_TIMEOUT.read(|seconds| seconds.parse().unwrap_or(DEFAULT_RETRY_SECONDS))
}

/// What is wrong with the settings that a request may have of its own.
pub fn complaints() -> impl Iterator<Item = String> {
    let wish = MODE.read(|mode| {
        Wish::parse(mode)
            .is_none()
            .then(|| format!("fastroles.mode=\"{mode}\" is none of auto, native, assisted and off. Using assisted."))
    });
    let mode = WRITE_MODE.read(|mode| {
        let is_known = ["deferred", "immediate"].iter().any(|known| mode.eq_ignore_ascii_case(known));
        (!is_known)
            .then(|| format!("fastroles.write_mode=\"{mode}\" is neither deferred nor immediate. Using immediate."))
    });
    let timeout = LOCK_TIMEOUT.read(|seconds| {
        seconds.parse::<u32>().is_err().then(|| {
            format!(
                "fastroles.lock_timeout=\"{seconds}\" is not a whole number of seconds. Using {DEFAULT_RETRY_SECONDS}."
            )
        })
    });
    [wish, mode, timeout].into_iter().flatten()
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
