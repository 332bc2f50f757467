//! Stops errors and panics at the boundary, and keeps their text for the host.

use std::cell::{Cell, RefCell};
use std::ffi::{CString, c_char};
use std::panic::{self, AssertUnwindSafe};
use std::sync::Once;

use crate::abi;

thread_local! {
    static LAST_ERROR: RefCell<CString> = RefCell::default();
    static GUARDED: Cell<bool> = const { Cell::new(false) };
}

#[inline]
pub(super) fn guarded(work: impl FnOnce() -> Result<(), String>) -> i32 {
    static HOOK: Once = Once::new();
    HOOK.call_once(record_panics);
    let outer = GUARDED.replace(true);
    let outcome = panic::catch_unwind(AssertUnwindSafe(work));
    GUARDED.set(outer);
    match outcome {
        Ok(Ok(())) => return abi::OK,
        Ok(Err(message)) => record(&message),
        Err(_recorded_by_the_hook) => {}
    }
    abi::FAILED
}

/// Ends the guarded call that is running, with this reason.
#[cold]
pub(crate) fn fail(message: &str) -> ! {
    record(message);
    panic::resume_unwind(Box::new(()))
}

/// Guards work that no host has asked for.
pub(crate) fn caught<T>(work: impl FnOnce() -> T) -> Result<T, String> {
    let mut result = None;
    guarded(|| {
        result = Some(work());
        Ok(())
    });
    result.ok_or_else(|| LAST_ERROR.with_borrow(|message| message.to_string_lossy().into_owned()))
}

/// The host reports a guarded panic, so it must not be printed too.
fn record_panics() {
    let print = panic::take_hook();
    panic::set_hook(Box::new(move |panic| {
        if !GUARDED.get() {
            return print(panic);
        }
        let place = panic.location().map(|at| format!(" ({}:{})", at.file(), at.line()));
        let cause = panic.payload_as_str().unwrap_or("no message");
        record(&format!("a panic: {cause}{}", place.unwrap_or_default()));
    }));
}

fn record(message: &str) {
    LAST_ERROR.set(CString::new(message.replace('\0', " ")).unwrap_or_default());
}

pub(super) extern "C" fn last_error() -> *const c_char {
    LAST_ERROR.with_borrow(|message| message.as_ptr())
}
