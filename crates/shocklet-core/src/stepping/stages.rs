//! The phases of a stage.

use std::collections::BTreeSet;
use std::mem::swap;

use super::level::Level;
use super::patch::{Patch, When};
use super::rounds::repair_in_rounds;
use crate::boundary::{Boundaries, Moment};
use crate::cut::CutCells;
use crate::diffusion::Diffusion;
use crate::error::Result;
use crate::mesh::{Array, Index, Mesh, Tiles};
use crate::problem::{Problem, Safeguards};
use crate::scheme::{Stage, StageKind, StageOutput, Term};
use crate::state::{BoxView, GhostWidths, StencilWidths, plain_averages};

/// A step that is being tried.
#[derive(Clone, Copy)]
pub(crate) struct Attempt<'a> {
    /// When it starts and ends.
    pub time: f64,
    pub end: f64,
    /// The size of the step before it.
    pub last_step: f64,
    /// A typical size of each conserved variable.
    pub scales: &'a [f64],
}

impl Attempt<'_> {
    pub fn k(self) -> f64 {
        self.end - self.time
    }
}

/// What the stages of a step have found.
#[derive(Default)]
pub(super) struct Stages {
    pub counts: Safeguards,
    /// The crossing rate of the boundary data at the half stage.
    pub ghost_rate: f64,
    /// A cell near cut ones that no safeguard has kept admissible, on any rank.
    pub spoilt: Option<Index>,
}

/// What is the same for all patches in a stage.
#[derive(Clone, Copy)]
struct Shared<'a> {
    problem: &'a Problem,
    terms: &'a [Box<dyn Term>],
    step: Attempt<'a>,
    kind: StageKind,
}

/// A patch, split for a stage.
struct InStage<'a> {
    stage: Stage<'a>,
    out: StageOutput<'a>,
    tiles: &'a Tiles,
    /// The averages before the step.
    old: &'a Array,
    boundaries: &'a Boundaries,
    diffusion: Option<&'a Diffusion>,
    cut: Option<&'a mut CutCells>,
}

impl<'a> Shared<'a> {
    fn time(self) -> f64 {
        self.step.time + if self.kind == StageKind::Second { self.step.k() / 2.0 } else { 0.0 }
    }

    /// Finds what the stage reads besides the state.
    fn prepare(self, patch: &mut Patch) -> Result<()> {
        let (
            problem,
            Patch {
                cells, tiles, walls, boundaries, now, next, plain, equilibrium, diffusion, ..
            },
        ) = (self.problem, patch);
        let state = if self.kind == StageKind::Second { &*next } else { &*now };
        if let Some((radial, plain)) = problem.metric().radial.zip(plain.as_mut()) {
            plain_averages(radial, problem, tiles, (walls, state), plain)?;
            boundaries.fill_plain(problem, walls, plain);
        }
        let plain = plain.as_ref().unwrap_or(&state.cells);
        equilibrium.iter_mut().try_for_each(|own| own.compare(tiles, plain, &state.faces))?;
        let view = BoxView { problem, cells: *cells, tiles, walls, state };
        diffusion.iter_mut().try_for_each(|own| own.start(view, self.time()))
    }

    fn split<'p>(self, patch: &'p mut Patch) -> InStage<'p>
    where
        'a: 'p,
    {
        let Patch {
            tiles,
            walls,
            images,
            boundaries,
            now,
            next,
            plain,
            equilibrium,
            diffusion,
            cut,
            ..
        } = patch;
        let (state, half) = match self.kind {
            StageKind::First => (&*now, Some(next)),
            StageKind::Second => (&*next, None),
            StageKind::Only => (&*now, None),
        };
        let stage = Stage {
            problem: self.problem,
            walls,
            images,
            terms: self.terms,
            widths: StencilWidths::new(self.problem, walls.stratified.contains(&true)),
            state,
            plain: plain.as_ref().unwrap_or(&state.cells),
            equilibrium: equilibrium.as_ref(),
            diffusion: diffusion.as_ref().map(|own| own as _),
            scales: self.step.scales,
            kind: self.kind,
            time: self.time(),
            k: self.step.k(),
        };
        let out = StageOutput {
            half,
            next_faces: &mut patch.half_faces,
            register: &mut patch.register,
            rates: patch.rates.as_mut(),
            computed: &mut patch.computed,
        };
        InStage {
            stage,
            out,
            tiles,
            old: &now.cells,
            boundaries,
            diffusion: diffusion.as_ref(),
            cut: cut.as_mut(),
        }
    }
}

impl Level<'_> {
    /// Sums the fluxes, and makes the next interface values.
    pub(super) fn run_stages(&mut self, step: Attempt) -> Result<Stages> {
        let swap_faces = |patches: &mut [Patch]| {
            patches.iter_mut().for_each(|patch| swap(&mut patch.next.faces, &mut patch.half_faces))
        };
        // During the stages, `next` is the half state.
        swap_faces(&mut self.patches);
        let mut found = Stages::default();
        let outcome = match self.problem.scheme.has_two_stages() {
            true => self.run_both_stages(step, &mut found),
            false => self.run_stage(step, StageKind::Only, &mut found),
        };
        swap_faces(&mut self.patches);
        outcome.map(|()| found)
    }

    fn run_both_stages(&mut self, step: Attempt, found: &mut Stages) -> Result<()> {
        self.run_stage(step, StageKind::First, found)?;
        let moment = Moment { time: step.time + step.k() / 2.0, k: step.k(), is_half_stage: true };
        found.ghost_rate = self.fill_ghosts(When::Next, moment)?;
        self.run_stage(step, StageKind::Second, found)
    }

    fn run_stage(&mut self, step: Attempt, kind: StageKind, found: &mut Stages) -> Result<()> {
        let has_cut_cells = self.has_cut_cells();
        let Self { problem, mesh, patches, terms } = self;
        let shared = Shared { problem, terms, step, kind };
        let (problem, diffuses) =
            (shared.problem, problem.equations().description().has_diffusion());
        let of_rates = || GhostWidths::of(problem).rates;
        if diffuses || problem.equilibrium.is_some() || problem.metric().radial.is_some() {
            mesh.map(&mut *patches, |patch| shared.prepare(patch))?;
        }
        if diffuses {
            let all = patches.iter_mut().filter_map(|patch| patch.diffusion.as_mut());
            mesh.fill_ghosts(of_rates(), all.map(|own| &mut own.rates).collect());
        }
        let counts = mesh.map(&mut *patches, |patch| {
            if let Some(diffusion) = &mut patch.diffusion {
                patch.boundaries.fill_diffusive_rates(problem, &patch.walls, &mut diffusion.rates);
            }
            let InStage { stage, out, tiles, .. } = shared.split(patch);
            stage.run(tiles, out)
        })?;
        found.counts += counts.into_iter().sum();
        if diffuses {
            mesh.fill_ghosts(
                of_rates(),
                patches.iter_mut().filter_map(|patch| patch.rates.as_mut()).collect(),
            );
            let held = mesh.map(&mut *patches, |patch| finish_diffusion(shared.split(patch)))?;
            found.counts.held_cells += held.iter().sum::<u64>();
        }
        if has_cut_cells {
            advance_cut_cells(mesh, patches, shared, found)?;
        }
        Ok(())
    }
}

/// Returns the number of cells that were held back.
fn finish_diffusion(
    InStage { stage, mut out, tiles, boundaries, diffusion, .. }: InStage,
) -> Result<u64> {
    let (Some(diffusion), Some(rates)) = (diffusion, &mut out.rates) else { return Ok(0) };
    boundaries.fill_rates(
        stage.problem,
        stage.walls,
        rates,
        (stage.time, Diffusion::instant(&stage)),
    )?;
    diffusion.finish(&stage, tiles, out)
}

/// Takes the band of cut cells through the stage, and puts its results in the place of the stage's own.
fn advance_cut_cells(
    mesh: &Mesh,
    patches: &mut [Patch],
    shared: Shared,
    found: &mut Stages,
) -> Result<()> {
    let mut kept = Vec::new();
    let mut advance = |repaired: &BTreeSet<Index>| -> Result<Vec<Index>> {
        let tried = mesh.map(&mut *patches, |patch| {
            let InStage { stage, tiles, old, cut, .. } = shared.split(patch);
            cut.map(|cut| cut.try_stage(&stage, tiles, old, repaired)).transpose()
        })?;
        let spoilt: Vec<_>;
        (kept, spoilt) = tried.into_iter().flatten().unzip();
        Ok(spoilt.concat())
    };
    let spoilt = advance(&BTreeSet::new())?;
    let hopeless = repair_in_rounds(shared.problem, mesh, spoilt, &mut found.counts, |round| {
        advance(&round.so_far)
    })?;
    found.spoilt = found.spoilt.or(hopeless);
    let has_failed = found.spoilt.is_some();
    let written = mesh.map(patches.iter_mut().zip(kept), |(patch, kept)| {
        let InStage { stage, out, tiles, old, cut: Some(cut), .. } = shared.split(patch) else {
            return Ok(());
        };
        cut.keep(kept);
        match out.half {
            Some(half) => cut.write_half(&stage, tiles, has_failed, out.register, &mut half.cells),
            None if has_failed => Ok(()),
            None => cut.write_step(&stage, tiles, old, out.register),
        }
    });
    written.map(drop)
}
