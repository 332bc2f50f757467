//! Requests to stop.

use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::time::{Duration, Instant};

use signal_hook::consts::{SIGINT, SIGTERM};

/// A signal within this time of the first is the same request: `timeout` and batch systems send one
/// to a process, and another to its group.
const ECHO: Duration = Duration::from_secs(1);

/// Set by SIGINT or SIGTERM. A later SIGINT ends the process at once.
pub fn watch() -> Arc<AtomicBool> {
    let flag = Arc::new(AtomicBool::new(false));
    // Without a handler, a signal still ends the run, and the last checkpoint stays.
    let _ = [SIGINT, SIGTERM].map(|signal| signal_hook::flag::register(signal, flag.clone()));
    #[cfg(unix)]
    if let Ok(mut signals) = signal_hook::iterator::Signals::new([SIGINT]) {
        let _ = std::thread::Builder::new().spawn(move || {
            let mut first = None;
            if signals.forever().any(|_| first.get_or_insert_with(Instant::now).elapsed() > ECHO) {
                signal_hook::low_level::exit(crate::process::INTERRUPTED.into());
            }
        });
    }
    flag
}
