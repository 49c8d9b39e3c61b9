//! Settings of php.ini.

use super::{Global, executor, ffi};
use std::ffi::{CStr, c_int};
use std::ptr::null_mut;

pub struct Setting {
    name: &'static CStr,
    default: &'static CStr,
    modifiable: u32,
    entry: Global<*mut ffi::zend_ini_entry>,
}

impl Setting {
    /// Set in php.ini or by the server's administrator.
    pub const fn system(name: &'static CStr, default: &'static CStr) -> Self {
        Self { name, default, modifiable: ffi::ZEND_INI_SYSTEM, entry: Global::new(null_mut()) }
    }

    /// Set in `.user.ini` or `.htaccess` as well.
    pub const fn per_directory(name: &'static CStr, default: &'static CStr) -> Self {
        Self { modifiable: ffi::ZEND_INI_SYSTEM | ffi::ZEND_INI_PERDIR, ..Self::system(name, default) }
    }

    /// Gives `parse` a copy of the current value.
    pub fn read<R>(&self, parse: impl FnOnce(&str) -> R) -> R {
        // SAFETY: the entry lives as long as the module, and its value until the setting changes.
        let value = unsafe {
            self.entry.get().as_ref().and_then(|entry| entry.value.as_ref()).map(|value| super::string::bytes_of(value))
        };
        // php.ini has no comments that start with #, but people type them, and PHP's own settings mostly survive that.
        let copy = String::from_utf8_lossy(value.unwrap_or_default()).into_owned();
        parse(copy.split('#').next().unwrap_or_default().trim())
    }

    pub fn name(&self) -> &'static str {
        self.name.to_str().unwrap_or_default()
    }

    /// The value as PHP reads a boolean setting.
    pub fn is_on(&self) -> bool {
        self.read(|value| {
            let digits = value.strip_prefix(['-', '+']).unwrap_or(value).chars();
            ["on", "yes", "true"].iter().any(|word| value.eq_ignore_ascii_case(word))
                || digits.take_while(char::is_ascii_digit).any(|digit| digit != '0')
        })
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
        #[used]
        static DEFINITIONS: Global<*const ffi::zend_ini_entry_def> = Global::new(std::ptr::null());
        DEFINITIONS.set(definitions.leak().as_ptr());
        ffi::zend_register_ini_entries(DEFINITIONS.get(), module);
        for setting in settings {
            let found = ffi::zend_hash_str_find(
                (*executor()).ini_directives,
                setting.name.as_ptr(),
                setting.name.count_bytes(),
            );
            setting.entry.set(found.as_ref().map_or(null_mut(), |found| found.value.ptr.cast()));
        }
    }
}

pub(super) fn unregister(settings: &[&Setting], module: c_int) {
    settings.iter().for_each(|setting| setting.entry.set(null_mut()));
    // SAFETY: nothing points to the entries any more.
    unsafe { ffi::zend_unregister_ini_entries(module) };
}
