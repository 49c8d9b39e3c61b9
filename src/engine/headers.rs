//! The moment the response's headers go out.

use super::output::apart_from_buffers;
use super::{Global, Result, ffi};
use std::ffi::c_int;
use std::ptr::NonNull;

/// Work to do before the headers go out.
#[derive(Clone, Copy)]
pub struct BeforeHeaders {
    pub is_needed: fn() -> bool,
    pub run: fn() -> Result<()>,
}

type Send = unsafe extern "C" fn(*mut ffi::sapi_headers_struct) -> c_int;

static BEFORE: Global<Option<BeforeHeaders>> = Global::new(None);
static NEXT: Global<Option<Send>> = Global::new(None);

/// `headers_sent()`
pub fn headers_sent() -> bool {
    // SAFETY: the server's globals are valid as long as the module is loaded.
    unsafe { ffi::sapi_globals.headers_sent != 0 }
}

/// Whether the response has a header that starts like this, in any case.
pub(super) fn is_set(start: &[u8]) -> bool {
    // SAFETY: each element of the list holds a header with its length, and nothing changes it meanwhile.
    unsafe {
        let first = ffi::sapi_globals.sapi_headers.headers.head;
        std::iter::successors(NonNull::new(first), |element| NonNull::new((*element.as_ptr()).next)).any(|element| {
            let header = (&raw const (*element.as_ptr()).data).cast::<ffi::sapi_header_struct>().read_unaligned();
            let text = std::slice::from_raw_parts(header.header.cast::<u8>(), header.header_len);
            text.get(..start.len()).is_some_and(|name| name.eq_ignore_ascii_case(start))
        })
    }
}

pub(super) fn hook(before: BeforeHeaders) {
    BEFORE.set(Some(before));
    // SAFETY: no request is sending headers.
    unsafe { NEXT.set(std::ptr::replace(&raw mut ffi::sapi_module.send_headers, Some(send_headers))) };
}

pub(super) fn unhook() {
    // SAFETY: no request is sending headers.
    unsafe {
        if ffi::sapi_module.send_headers.is_some_and(|top| std::ptr::fn_addr_eq(top, send_headers as Send)) {
            ffi::sapi_module.send_headers = NEXT.get();
        }
    }
}

unsafe extern "C" fn send_headers(headers: *mut ffi::sapi_headers_struct) -> c_int {
    // SAFETY: PHP code may run here, as the callback of `header_register_callback()` just did. Like
    // that callback it sees the headers as unsent, so if it prints, they go out first, and only once.
    unsafe {
        if let Some(before) = BEFORE.get().filter(|before| (before.is_needed)()) {
            BEFORE.set(None);
            let marked = std::ptr::replace(&raw mut ffi::sapi_globals.headers_sent, 0);
            let finished = ext_php_rs::zend::try_catch(|| drop(apart_from_buffers(before.run)));
            BEFORE.set(Some(before));
            if finished.is_err() {
                ext_php_rs::zend::bailout();
            }
            if headers_sent() {
                return ffi::SAPI_HEADER_SENT_SUCCESSFULLY as c_int;
            }
            ffi::sapi_globals.headers_sent = marked;
        }
        NEXT.get().map_or(ffi::SAPI_HEADER_DO_SEND as c_int, |next| next(headers))
    }
}
