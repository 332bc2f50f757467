//! How this process was started: alone, or as one rank of an MPI job.

#[cfg(feature = "mpi")]
mod message_passing;
mod task;

use std::num::NonZero;

use shocklet_core::{Alone, Ranks};
use task::{ALONE, Task};

use crate::process::{BAD_INPUT, DONE, to_stderr};

#[derive(Default)]
pub struct Launch {
    /// Its rank among several tasks that MPI has not joined.
    task: Option<usize>,
    #[cfg(feature = "mpi")]
    job: Option<message_passing::Job>,
}

impl Launch {
    /// The error is the exit status, after a message.
    pub fn new() -> Result<Self, u8> {
        let Some(task) = Task::of_process().filter(|task| task.has_mpi || task.size > 1) else {
            // Starting MPI costs a third of a second, so a plain run does without.
            return Ok(Self::default());
        };
        let (launch, cause) = cfg_select! {
            feature = "mpi" => (
                Self { task: None, job: Some(message_passing::Job::new()?) },
                "the launcher has started several tasks, but MPI has not joined them; use `srun --mpi=pmix`, or this MPI's own `mpirun`",
            ),
            _ => (
                Self::default(),
                "this Shocklet was built without MPI, but started on several ranks; install it with `--features mpi`",
            ),
        };
        if launch.ranks().size() >= task.size {
            return Ok(launch);
        }
        // The first rank reports; a failure on another could have it killed before that. But it
        // may not know of the others.
        if task.rank > 0 && task.is_size_told {
            return Err(DONE);
        }
        to_stderr(&format!("error: {cause}\nfor a case of its own on each task, set {ALONE}=1"));
        Err(BAD_INPUT)
    }

    /// For a command that each task of a job does on its own.
    pub fn without_mpi() -> Self {
        let task = Task::of_process().filter(|task| task.size > 1).map(|task| task.rank);
        Self {
            task,
            #[cfg(feature = "mpi")]
            job: None,
        }
    }

    /// Whether this is the process that speaks.
    pub fn is_first(&self) -> bool {
        self.ranks().is_first() && self.task.is_none_or(|rank| rank == 0)
    }

    /// Whether it is one of several tasks that MPI has not joined.
    pub fn is_one_of_many(&self) -> bool {
        self.task.is_some()
    }

    pub fn ranks(&self) -> &dyn Ranks {
        #[cfg(feature = "mpi")]
        if let Some(job) = &self.job {
            return job;
        }
        &Alone
    }

    /// The ranks on this machine.
    pub fn local_ranks(&self) -> usize {
        #[cfg(feature = "mpi")]
        if let Some(job) = &self.job {
            return job.local_ranks;
        }
        1
    }

    /// The threads of this process: as many as are `asked` for, if MPI allows any.
    pub fn threads(&self, asked: Option<NonZero<usize>>) -> usize {
        let threads = asked.map_or_else(|| self.default_threads(), NonZero::get);
        #[cfg(feature = "mpi")]
        if threads > 1 && self.job.as_ref().is_some_and(|job| !job.allows_threads) {
            if self.ranks().is_first() {
                to_stderr("warning: this MPI allows no threads, so each rank uses one");
            }
            return 1;
        }
        threads
    }

    /// The cores that this process may use, or its share of those that the machine's ranks may.
    fn default_threads(&self) -> usize {
        let allowed = std::thread::available_parallelism().map_or(1, NonZero::get);
        if self.local_ranks() == 1 {
            return allowed;
        }
        let cpus = sysinfo::RefreshKind::nothing().with_cpu(sysinfo::CpuRefreshKind::nothing());
        let all =
            sysinfo::System::new_with_specifics(cpus).map_or(allowed, |system| system.cpus().len());
        allowed.min(all / self.local_ranks()).max(1)
    }

    /// Ends all ranks, where the others cannot be told in order.
    pub fn abort(&self, status: u8) -> u8 {
        #[cfg(feature = "mpi")]
        if let Some(job) = &self.job {
            job.abort(status);
        }
        status
    }
}
