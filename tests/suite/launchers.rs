//! Tasks of a cluster's launcher never run one case each on their own.

use crate::lab::*;

/// Each launcher's variables for one of four tasks, with `#` for its rank.
const LAUNCHERS: [&str; 5] = [
    "PMIX_RANK=# SLURM_PROCID=# SLURM_NTASKS=4",
    "SLURM_PROCID=# SLURM_NTASKS=4 SLURM_STEP_ID=0",
    "SLURM_PROCID=# SLURM_STEP_NUM_TASKS=4",
    "PALS_RANKID=# PALS_LOCAL_SIZE=4",
    "PMI_RANK=# PMI_SIZE=4",
];

pub fn as_task(lab: &Lab, program: impl AsRef<std::ffi::OsStr>, variables: &str) -> Outcome {
    let mut command = lab.command(program, "run case.rhai");
    command.envs(variables.split(' ').map(|pair| pair.split_once('=').unwrap()));
    command.output().unwrap().into()
}

#[test]
fn without_mpi_no_task_of_several_runs() {
    let lab = Lab::with(&script("sod"));
    for launcher in LAUNCHERS {
        as_task(&lab, shocklet(), &launcher.replace('#', "0")).expect(2, &["built without MPI"]);
        assert_eq!(
            as_task(&lab, shocklet(), &launcher.replace('#', "3")).expect(0, &[]).stderr,
            ""
        );
    }
    as_task(&lab, shocklet(), "PMIX_RANK=1").expect(2, &["built without MPI"]);
    assert!(!lab.path("out").exists());
}

#[test]
fn a_batch_script_a_single_task_and_a_farm_run_as_usual() {
    for variables in [
        "SLURM_PROCID=0 SLURM_NTASKS=32",
        "SLURM_PROCID=0 SLURM_NTASKS=32 SLURM_STEP_ID=4294967290",
        "PMIX_RANK=0 SLURM_NTASKS=32 SLURM_STEP_NUM_TASKS=1",
        "SLURM_PROCID=2 SLURM_STEP_NUM_TASKS=4 SHOCKLET_ALONE=1",
    ] {
        as_task(&Lab::with(&script("sod")), shocklet(), variables).expect(0, &["finished"]);
    }
}
