//! How this process was started: alone, or as one rank of an MPI job.

#[cfg(feature = "mpi")]
mod message_passing;

use std::env;
use std::num::NonZero;

use shocklet_core::{Alone, Ranks};

/// What Open MPI and the MPICH family tell a process.
const SIZES: [&str; 2] = ["OMPI_COMM_WORLD_SIZE", "PMI_SIZE"];
const RANKS: [&str; 3] = ["OMPI_COMM_WORLD_RANK", "PMI_RANK", "PMIX_RANK"];

fn from_launcher(names: &[&str]) -> Option<usize> {
    names.iter().find_map(|name| env::var(name).ok()?.parse().ok())
}

pub struct Launch {
    #[cfg(feature = "mpi")]
    job: Option<message_passing::Job>,
}

impl Launch {
    /// The error is the exit status, after a message.
    pub fn new() -> Result<Self, u8> {
        let (rank, size) = (from_launcher(&RANKS), from_launcher(&SIZES));
        cfg_select! {
            feature = "mpi" => {
                // Starting MPI costs a third of a second, so a plain run does without.
                Ok(Self { job: rank.or(size).map(|_| message_passing::Job::new()).transpose()? })
            }
            _ => {
                match (rank.unwrap_or(0), size.unwrap_or(1)) {
                    (0, 0 | 1) => return Ok(Self {}),
                    // The first rank reports; a failure here could have it killed before that.
                    (1.., 2..) => return Err(crate::DONE),
                    _ => {}
                }
                crate::console::to_stderr("error: this Shocklet was built without MPI, but started on several ranks; install it with `--features mpi`");
                Err(crate::BAD_INPUT)
            }
        }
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

    /// The cores that this process may use, or its share of those that the machine's ranks may.
    pub fn default_threads(&self) -> usize {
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
