//! What a script may use. Each limit lies far above real use, and ends a runaway soon.

use std::cell::Cell;
use std::time::{Duration, Instant};

use rhai::{Dynamic, Engine};
use sysinfo::{ProcessRefreshKind, ProcessesToUpdate, System};

pub const SCRIPT_BYTES: u64 = 4_000_000;
pub const MOST_IMPORTS: usize = 200;
pub const NESTING: usize = 256;
pub const CALL_DEPTH: usize = 100;
/// For the script, and for each call of one of its functions.
pub const OPERATIONS: u64 = 20_000_000;
pub const SECONDS: u64 = 20;
pub const MEMORY_BYTES: u64 = 1_000_000_000;
/// In one array or map, with all that it holds.
pub const ITEMS: usize = 100_000;
pub const STRING_BYTES: usize = 1_000_000;

/// Operations between two looks at the clock.
const GLANCE: u64 = 256;
const MEMORY_INTERVAL: Duration = Duration::from_millis(50);

/// The evaluation that is under way on a thread.
#[derive(Clone, Copy)]
struct Watch {
    started: Instant,
    memory_checked: Instant,
    memory_at_first: Option<u64>,
}

thread_local! {
    static WATCH: Cell<Option<Watch>> = const { Cell::new(None) };
}

pub fn impose(engine: &mut Engine) {
    engine
        .set_max_expr_depths(NESTING, NESTING)
        .set_max_call_levels(CALL_DEPTH)
        .set_max_operations(OPERATIONS);
    engine.set_max_array_size(ITEMS).set_max_map_size(ITEMS).set_max_string_size(STRING_BYTES);
    engine.on_progress(|operations| {
        operations.is_multiple_of(GLANCE).then(look).flatten().map(Dynamic::from)
    });
}

/// Call before each evaluation.
pub fn reset() {
    WATCH.set(None);
}

/// Says which limit is exceeded, if one is.
fn look() -> Option<String> {
    let now = Instant::now();
    let mut watch =
        WATCH.get().unwrap_or(Watch { started: now, memory_checked: now, memory_at_first: None });
    if now - watch.memory_checked > MEMORY_INTERVAL {
        let memory = resident_memory();
        watch.memory_checked = now;
        if memory > *watch.memory_at_first.get_or_insert(memory) + MEMORY_BYTES {
            return Some(format!(
                "the script exceeds its memory limit of {} GB",
                MEMORY_BYTES / 1_000_000_000
            ));
        }
    }
    WATCH.set(Some(watch));
    ((now - watch.started).as_secs() >= SECONDS).then(|| {
        format!("the script exceeds its time limit of {SECONDS} s; is there an endless loop?")
    })
}

fn resident_memory() -> u64 {
    let (Ok(pid), Ok(mut system)) = (sysinfo::get_current_pid(), System::new()) else { return 0 };
    system.refresh_processes_specifics(
        ProcessesToUpdate::Some(&[pid]),
        false,
        ProcessRefreshKind::nothing().with_memory(),
    );
    system.process(pid).map_or(0, sysinfo::Process::memory)
}
