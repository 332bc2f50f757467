//! What a launcher has told this process about its place in a job.

/// Set, it makes each task run a case of its own, as in a farm of cases.
pub const ALONE: &str = "SHOCKLET_ALONE";

/// For each launcher: the variable with the rank, and those with the number of ranks or a lower
/// bound. A launcher that may itself run under another goes before it.
const LAUNCHERS: [(&str, &[&str]); 6] = [
    ("OMPI_COMM_WORLD_RANK", &["OMPI_COMM_WORLD_SIZE"]),
    ("MV2_COMM_WORLD_RANK", &["MV2_COMM_WORLD_SIZE"]),
    ("PALS_RANKID", &["PMI_SIZE", "PALS_LOCAL_SIZE"]),
    ("PMI_RANK", &["PMI_SIZE"]),
    ("PMIX_RANK", &SLURM_SIZES),
    ("ALPS_APP_PE", &[]),
];
const SLURM_SIZES: [&str; 2] = ["SLURM_STEP_NUM_TASKS", "SLURM_NTASKS"];
/// Slurm's batch scripts and interactive shells have step numbers from here on, or none.
const SPECIAL_STEPS: usize = 0xffff_fff0;

#[derive(Clone, Copy)]
pub struct Task {
    pub rank: usize,
    /// There are at least this many ranks.
    pub size: usize,
    /// Whether the first rank too knows that there are several.
    pub is_size_told: bool,
    /// Whether the launcher offers MPI. Plain `srun` may not.
    pub has_mpi: bool,
}

impl Task {
    /// `None` for a process that was started on its own.
    pub fn of_process() -> Option<Self> {
        let number = |name: &str| std::env::var(name).ok()?.parse::<usize>().ok();
        if std::env::var_os(ALONE).is_some_and(|value| !value.is_empty()) {
            return None;
        }
        let task = |rank: usize, sizes: &[&str], has_mpi: bool| {
            let size = sizes.iter().find_map(|size| number(size)).unwrap_or(1);
            Self { rank, size: size.max(rank.saturating_add(1)), is_size_told: size > 1, has_mpi }
        };
        let launched =
            LAUNCHERS.iter().find_map(|(rank, sizes)| Some(task(number(rank)?, sizes, true)));
        // A batch script also has the rank 0, and the size of its whole job.
        let step = number("SLURM_STEP_ID").or(number("SLURM_STEPID"));
        let is_step = step.map_or(number(SLURM_SIZES[0]).is_some(), |step| step < SPECIAL_STEPS);
        let slurm = number("SLURM_PROCID").filter(|&rank| is_step || rank > 0);
        launched.or(slurm.map(|rank| task(rank, &SLURM_SIZES, false)))
    }
}
