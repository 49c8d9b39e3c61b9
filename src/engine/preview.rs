//! Getting the code that PHP would run for a file, from OPcache or from the disk, without running it.

use super::errors::Quiet;
use super::include::{compile_unseen, outside_any_frame};
use super::memory::free;
use super::notes::{Declared, Note};
use super::string::bytes_of;
use super::table::newest;
use super::{Object, Str, compiler, executor, ffi};
use std::ffi::c_int;
use std::mem::{MaybeUninit, replace};
use std::ptr::null_mut;

/// PHP can neither find the file's code nor compile it.
pub struct NotLoaded;

/// The note on the code that `require $path` would run now.
///
/// It reports no warning, and leaves no included file, class or function for PHP code to see.
pub fn preview(path: &Str) -> Result<Option<Note>, NotLoaded> {
    let (globals, before) = (executor(), Declared::now());
    // SAFETY: the globals and their tables are valid during a request. No error handler runs, so all that the
    // tables gain is this file's, and nothing has used it.
    unsafe {
        let included = &raw mut (*globals).included_files;
        let included_before = (*included).nNumOfElements;
        let outcome = load(path);
        for bucket in newest(included, included_before) {
            ffi::zend_hash_del_bucket(included, bucket);
        }
        for bucket in newest((*compiler()).class_table, before.classes) {
            forget_lookup((*bucket).val.value.ce);
            set_aside((*compiler()).class_table, bucket, path);
        }
        for bucket in newest((*compiler()).function_table, before.functions) {
            set_aside((*compiler()).function_table, bucket, path);
        }
        outcome
    }
}

fn load(path: &Str) -> Result<Option<Note>, NotLoaded> {
    let _quiet = Quiet::new();
    // SAFETY: these are the steps of an `include` that doesn't run its script. The note has its own count.
    unsafe {
        let script = outside_any_frame(|| {
            let mut file = MaybeUninit::uninit();
            ffi::zend_stream_init_filename_ex(file.as_mut_ptr(), path.as_ptr());
            let script = compile_unseen(file.as_mut_ptr(), ffi::ZEND_INCLUDE as c_int);
            ffi::zend_destroy_file_handle(file.as_mut_ptr());
            script
        });
        // A parse error. The `require` itself will raise it again.
        if let Some(exception) = replace(&mut (*executor()).exception, null_mut()).as_mut() {
            drop(Object::adopt(exception));
        }
        let note = Note::on(script.as_ref().ok_or(NotLoaded)?);
        ffi::destroy_op_array(script);
        free(script.cast());
        Ok(note)
    }
}

/// Moves what loading a file has declared to a key that no PHP name can equal. PHP frees it with the request, so an
/// extension that has observed it keeps no dangling pointer.
///
/// # Safety
/// `bucket` is live in `table`, and has a string key.
unsafe fn set_aside(table: *mut ffi::HashTable, bucket: *mut ffi::Bucket, path: &Str) {
    // SAFETY: as the caller promises; the table takes its own count of the key.
    unsafe {
        let key = Str::concat(&[b"\0", bytes_of((*bucket).key), b"\0", path.bytes()]);
        ffi::zend_hash_set_bucket_key(table, bucket, key.as_ptr());
    }
}

/// OPcache enters a class that it loads in a slot that belongs to its name, where PHP looks before the class table.
///
/// # Safety
/// `class` is live.
unsafe fn forget_lookup(class: *mut ffi::zend_class_entry) {
    // SAFETY: a name with this flag has the slot's offset in place of a count. This is `ZSTR_SET_CE_CACHE()`.
    unsafe {
        let name = &(*(*class).name).gc;
        let offset = name.refcount as usize;
        let has_slot = name.u.type_info & ffi::IS_STR_CLASS_NAME_MAP_PTR != 0;
        if has_slot && (offset - 1) / size_of::<usize>() < (*compiler()).map_ptr_last {
            let slot = (*compiler()).map_ptr_base.wrapping_byte_add(offset).cast::<*mut ffi::zend_class_entry>();
            if *slot == class {
                *slot = null_mut();
            }
        }
    }
}
