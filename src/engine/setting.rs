//! Settings of php.ini.

use super::memory::keep_for_ever;
use super::string::bytes_of;
use super::{Str, executor, ffi};
use std::ffi::{CStr, c_int};

pub struct Setting {
    name: &'static CStr,
    default: &'static CStr,
    modifiable: u32,
}

impl Setting {
    /// Set in php.ini or by the server's administrator.
    pub const fn system(name: &'static CStr, default: &'static CStr) -> Self {
        Self { name, default, modifiable: ffi::ZEND_INI_SYSTEM }
    }

    /// Set in `.user.ini` or `.htaccess` as well.
    pub const fn per_directory(name: &'static CStr, default: &'static CStr) -> Self {
        Self { modifiable: ffi::ZEND_INI_SYSTEM | ffi::ZEND_INI_PERDIR, ..Self::system(name, default) }
    }

    /// # Safety
    /// The bytes last only until PHP code runs, which may change the setting.
    unsafe fn bytes(&self) -> &[u8] {
        // SAFETY: the table holds pointers to entries, and an entry keeps its value until the setting changes.
        unsafe {
            let found =
                ffi::zend_hash_str_find((*executor()).ini_directives, self.name.as_ptr(), self.name.count_bytes());
            let value =
                found.as_ref().and_then(|found| (*found.value.ptr.cast::<ffi::zend_ini_entry>()).value.as_ref());
            value.map_or(&[], |value| bytes_of(value))
        }
    }

    /// None unless the value is written in plain decimal. PHP would also take `010` for 8, and `1K` for 1024.
    pub(super) fn decimal(&self) -> Option<i64> {
        // SAFETY: no PHP code runs here.
        match unsafe { self.bytes() } {
            [b'0' | b'+', _, ..] => None,
            digits => str::from_utf8(digits).ok()?.parse().ok(),
        }
    }

    /// Gives `parse` a copy of the current value.
    pub fn read<R>(&self, parse: impl FnOnce(&str) -> R) -> R {
        // SAFETY: the bytes are copied before any PHP code runs.
        let copy = String::from_utf8_lossy(unsafe { self.bytes() }).into_owned();
        // php.ini has no comments that start with #, but people type them, and PHP's own settings mostly survive that.
        parse(copy.split('#').next().unwrap_or_default().trim())
    }

    pub fn name(&self) -> &'static str {
        self.name.to_str().unwrap_or_default()
    }

    /// The value as PHP reads a boolean setting.
    pub fn is_on(&self) -> bool {
        // SAFETY: the string is live and only read.
        self.read(|value| unsafe { ffi::zend_ini_parse_bool(Str::new(value.as_bytes()).as_ptr()) })
    }
}

pub(super) fn register(settings: &[&Setting], module: c_int) {
    // SAFETY: a definition of zeros has no callbacks, and ends the list. The engine copies the
    // strings and files each entry under its name; from 8.3 on it keeps pointing to the list.
    unsafe {
        let mut definitions: Vec<ffi::zend_ini_entry_def> = (0..=settings.len()).map(|_| std::mem::zeroed()).collect();
        for (definition, setting) in definitions.iter_mut().zip(settings) {
            (definition.name, definition.name_length) = (setting.name.as_ptr(), setting.name.count_bytes() as u16);
            (definition.value, definition.value_length) =
                (setting.default.as_ptr(), setting.default.count_bytes() as u32);
            definition.modifiable = setting.modifiable as u8;
        }
        ffi::zend_register_ini_entries(keep_for_ever(definitions), module);
    }
}

pub(super) fn unregister(module: c_int) {
    // SAFETY: nothing of ours points to the entries.
    unsafe { ffi::zend_unregister_ini_entries(module) };
}
