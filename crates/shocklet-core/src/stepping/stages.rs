//! The phases of a stage.

use std::mem::swap;

use super::hierarchy::Hierarchy;
use super::level::Level;
use super::patch::{Content, Patch, When};
use super::rounds::Rounds;
use crate::boundary::{Boundaries, Moment};
use crate::cut::CutCells;
use crate::diffusion::Diffusion;
use crate::error::Result;
use crate::mesh::{Array, Mesh, Tiles};
use crate::problem::{Problem, Safeguards};
use crate::scheme::{Stage, StageKind, StageOutput, Term};
use crate::state::{BoxView, StencilWidths, plain_averages};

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
    pub spoilt: Option<String>,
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
        if let Some(plain) = plain {
            plain_averages(problem, tiles, (walls, state), plain)?;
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

impl Hierarchy<'_> {
    /// Sums the fluxes, and makes the next interface values.
    pub(super) fn run_stages(&mut self, step: Attempt) -> Result<Stages> {
        let swap_faces = |levels: &mut [Level]| {
            let patches = levels.iter_mut().flat_map(|level| &mut level.patches);
            patches.for_each(|patch| swap(&mut patch.next.faces, &mut patch.half_faces));
        };
        // During the stages, `next` is the half state.
        swap_faces(&mut self.levels);
        let mut found = Stages::default();
        let outcome = match self.problem().scheme.has_two_stages() {
            true => self.run_both_stages(step, &mut found),
            false => self.run_stage(step, StageKind::Only, &mut found),
        };
        swap_faces(&mut self.levels);
        outcome.map(|()| found)
    }

    fn run_both_stages(&mut self, step: Attempt, found: &mut Stages) -> Result<()> {
        self.run_stage(step, StageKind::First, found)?;
        let moment = Moment { time: step.time + step.k() / 2.0, k: step.k(), is_half_stage: true };
        found.ghost_rate = self.fill_ghosts(When::Next, moment)?;
        self.run_stage(step, StageKind::Second, found)
    }

    /// One phase of a stage. The patches of all levels share the threads.
    fn in_stage<R: Send>(
        &mut self,
        (step, kind): (Attempt, StageKind),
        work: impl Fn(Shared, &mut Patch) -> Result<R> + Sync,
    ) -> Result<Vec<R>> {
        let (ranks, threads) = (self.ranks(), self.levels[0].mesh.threads.clone());
        let all = self.levels.iter_mut().flat_map(|Level { problem, patches, terms, .. }| {
            let shared = Shared { problem, terms, step, kind };
            patches.iter_mut().map(move |patch| (shared, patch))
        });
        ranks.agree(threads.map(all.collect(), |(shared, patch)| work(shared, patch)))
    }

    fn run_stage(&mut self, step: Attempt, kind: StageKind, found: &mut Stages) -> Result<()> {
        let (problem, stage) = (self.problem(), (step, kind));
        let diffuses = problem.equations().description().has_diffusion();
        if diffuses || problem.equilibrium.is_some() || problem.metric().is_weighted() {
            self.in_stage(stage, |shared, patch| shared.prepare(patch))?;
        }
        if diffuses {
            self.fill_averages(Content::DiffusiveRates)?;
        }
        let counts = self.in_stage(stage, |shared, patch| {
            if let Some(diffusion) = &mut patch.diffusion {
                patch.boundaries.fill_diffusive_rates(
                    shared.problem,
                    &patch.walls,
                    &mut diffusion.rates,
                );
            }
            let InStage { stage, out, tiles, .. } = shared.split(patch);
            stage.run(tiles, out)
        })?;
        found.counts += counts.into_iter().sum();
        if diffuses {
            self.fill_averages(Content::Rates)?;
            let held =
                self.in_stage(stage, |shared, patch| finish_diffusion(shared.split(patch)))?;
            found.counts.held_cells += held.iter().sum::<u64>();
        }
        for Level { problem, mesh, patches, terms, .. } in
            self.levels.iter_mut().filter(|own| own.has_cut_cells)
        {
            advance_cut_cells(mesh, patches, Shared { problem, terms, step, kind }, found)?;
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
    let (mut rounds, mut kept) = (Rounds::default(), Vec::new());
    let mut patches = Vec::from_iter(patches.iter_mut().filter(|patch| patch.cut.is_some()));
    loop {
        let tried = mesh.map(&mut patches, |patch| {
            let InStage { stage, tiles, old, cut, .. } = shared.split(patch);
            cut.map(|cut| cut.try_stage(&stage, tiles, old, &rounds.so_far)).transpose()
        })?;
        let mut spoilt = Vec::new();
        kept.clear();
        for (own, cells) in tried.into_iter().flatten() {
            kept.push(own);
            spoilt.extend(cells);
        }
        if !rounds.go_on(shared.problem, mesh, &spoilt) {
            break;
        }
    }
    let hopeless = rounds.finish(mesh, &mut found.counts);
    found.spoilt =
        found.spoilt.take().or(hopeless.map(|cell| shared.problem.grid.describe_cell(cell)));
    let has_failed = found.spoilt.is_some();
    let written = mesh.map(patches.into_iter().zip(kept), |(patch, kept)| {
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
