//! What a script may use. Each limit lies far above real use, and ends a runaway soon.

use std::cell::Cell;
use std::time::{Duration, Instant};

use rhai::{Dynamic, Engine, EvalAltResult, ImmutableString, Position};
use shocklet_io::Room;
use sysinfo::{ProcessRefreshKind, ProcessesToUpdate, System};

pub const SCRIPT_BYTES: u64 = 4_000_000;
pub const MOST_IMPORTS: usize = 200;
/// Of brackets, and of values within values.
pub const NESTING: usize = 256;
/// Rhai counts several levels for each bracket, and one for each operator of a long sum.
const RHAI_DEPTH: usize = 8 * NESTING;
pub const TOO_LONG: &str = "this expression exceeds the nesting limit; split it with `let`";
/// Half of what the command and the solver give a thread.
const STACK_BYTES: usize = 128 << 20;
pub const CALL_DEPTH: usize = 100;
/// For the script, and for each call of one of its functions.
pub const OPERATIONS: u64 = 20_000_000;
pub const SECONDS: u64 = 20;
const MEMORY_BYTES: u64 = 1_000_000_000;
/// In one array or map, with all that it holds.
pub const ITEMS: usize = 100_000;
pub const STRING_BYTES: usize = 1_000_000;

/// Operations between two looks at the clock.
const GLANCE: u64 = 32;
/// No more of the time between two counts, since the process may have been suspended.
const LONGEST_GLANCE: Duration = Duration::from_secs(2);
const MEMORY_INTERVAL: Duration = Duration::from_millis(10);

/// The evaluation that is under way on a thread.
#[derive(Clone, Copy)]
struct Watch {
    looked: Instant,
    spent: Duration,
    memory_checked: Instant,
    /// The memory in use at the first look, and how much more there may be.
    memory: Option<(u64, u64)>,
    stack: usize,
}

thread_local! {
    static WATCH: Cell<Option<Watch>> = const { Cell::new(None) };
    static TICKS: Cell<u64> = const { Cell::new(1) };
}

pub fn impose(engine: &mut Engine) {
    engine
        .set_max_expr_depths(RHAI_DEPTH, RHAI_DEPTH)
        .set_max_call_levels(CALL_DEPTH)
        .set_max_operations(OPERATIONS);
    engine.set_max_array_size(ITEMS).set_max_map_size(ITEMS).set_max_string_size(STRING_BYTES);
    // Rhai's own count stands still in the calls that `map` and its like make.
    engine.on_progress(|_| {
        TICKS
            .replace(TICKS.get() + 1)
            .is_multiple_of(GLANCE)
            .then(look)
            .flatten()
            .map(Dynamic::from)
    });
    // Rhai would measure the result only after making it.
    engine.register_fn("replace", |text: &mut ImmutableString, old: &str, new: &str| {
        replace(text, old, new)
    });
    engine.register_fn("replace", |text: &mut ImmutableString, old: char, new: &str| {
        replace(text, &old.to_string(), new)
    });
}

fn replace(text: &mut ImmutableString, old: &str, new: &str) -> Result<(), Box<EvalAltResult>> {
    if text.matches(old).count().saturating_mul(new.len()) > STRING_BYTES {
        return Err(
            EvalAltResult::ErrorDataTooLarge("Length of string".into(), Position::NONE).into()
        );
    }
    if !text.is_empty() {
        *text = text.replace(old, new).into();
    }
    Ok(())
}

/// The top of this thread's stack.
#[inline(always)]
pub fn stack_position() -> usize {
    let marker = 0_u8;
    std::ptr::from_ref(std::hint::black_box(&marker)).addr()
}

/// Whether the stack has grown too far from an earlier position.
pub fn is_too_deep(start: usize) -> bool {
    start.abs_diff(stack_position()) > STACK_BYTES
}

/// Call before each evaluation.
pub fn reset() {
    WATCH.set(None);
    TICKS.set(1);
}

/// Says which limit is exceeded, if one is.
fn look() -> Option<String> {
    let now = Instant::now();
    let first = || Watch {
        looked: now,
        spent: Duration::ZERO,
        memory_checked: now,
        memory: None,
        stack: stack_position(),
    };
    let mut watch = WATCH.get().unwrap_or_else(first);
    if is_too_deep(watch.stack) {
        return Some(TOO_LONG.into());
    }
    if now - watch.memory_checked > MEMORY_INTERVAL {
        let memory = resident_memory();
        let (at_first, allowed) = *watch.memory.get_or_insert_with(|| {
            let left = [Room::physical(), Room::address_space()].into_iter().flatten();
            (memory, left.map(|room| room.bytes / 3).fold(MEMORY_BYTES, u64::min))
        });
        watch.memory_checked = now;
        if memory > at_first + allowed {
            return Some(format!(
                "the script exceeds its memory limit of {} MB",
                allowed / 1_000_000
            ));
        }
    }
    (watch.looked, watch.spent) = (now, watch.spent + (now - watch.looked).min(LONGEST_GLANCE));
    WATCH.set(Some(watch));
    (watch.spent.as_secs() >= SECONDS).then(|| {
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
