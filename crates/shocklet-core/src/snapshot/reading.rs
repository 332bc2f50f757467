//! Cells, and sums over them.

use serde::{Deserialize, Serialize};
use shocklet_plugin::rows::{Rows, Scratch};

use crate::error::Result;
use crate::mesh::{ExactSum, Index, Ranks, Region, shifted};
use crate::problem::{Formula, Problem, Quadrature, Tracked};
use crate::state::BoxView;
use crate::stepping::{Hierarchy, Level, Patch, When};

/// The error of the cell averages of one variable.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Norms {
    /// The mean absolute error.
    pub l1: f64,
    /// The root mean square.
    pub l2: f64,
    /// The largest.
    pub linf: f64,
}

/// The cell averages on this rank. Functions that sum over the grid must be called by all ranks,
/// leave out solid cells, and give the same bits however the grid is divided.
///
/// On a refined grid, those functions take in all levels. Single cells are read from its [`parts`](Self::parts).
#[derive(Clone, Copy)]
pub struct Snapshot<'a> {
    pub(super) hierarchy: &'a Hierarchy<'a>,
    pub(super) level: &'a Level<'a>,
    /// The box that it stands for, if it is a part.
    patch: Option<&'a Patch>,
    pub(super) when: When,
    pub(super) time: f64,
    change: f64,
}

impl<'a> Snapshot<'a> {
    pub(crate) fn new(hierarchy: &'a Hierarchy<'a>, when: When, time: f64, change: f64) -> Self {
        Self { hierarchy, level: &hierarchy.levels[0], patch: None, when, time, change }
    }

    /// One for each level on which some rank has cells.
    pub fn levels(&self) -> Vec<Self> {
        self.hierarchy.active().map(|level| Self { level, patch: None, ..*self }).collect()
    }

    /// One for each of this rank's boxes, on all levels. Its [`block`](Self::block) is that box.
    pub fn parts(&self) -> Vec<Self> {
        let of_level = |level: &'a Level<'a>| {
            level.patches.iter().map(move |own| Self { level, patch: Some(own), ..*self })
        };
        self.hierarchy.levels.iter().flat_map(of_level).collect()
    }

    /// The level whose grid its problem has, and by which it counts cells.
    pub fn level(&self) -> usize {
        self.level.mesh.level
    }

    /// The boxes of all ranks on that level, without the cells that a finer one covers.
    pub fn all_boxes(&self) -> Vec<Region> {
        self.level.mesh.layout().boxes.iter().map(|part| part.region).collect()
    }

    /// The number of those cells, on all levels.
    pub fn cells(&self) -> usize {
        self.hierarchy.cells()
    }

    /// The time.
    pub fn time(&self) -> f64 {
        self.time
    }

    /// How far the run is from a steady state: the largest rate of a conserved variable in the last step,
    /// over that variable's largest rate so far. It is 1 at the start.
    pub fn change(&self) -> f64 {
        self.change
    }

    /// The problem.
    pub fn problem(&self) -> &'a Problem {
        &self.level.problem
    }

    /// The ranks that share the grid.
    pub fn ranks(&self) -> &'a dyn Ranks {
        self.level.mesh.ranks
    }

    /// This rank's cells.
    pub fn block(&self) -> Region {
        self.patch.map_or_else(|| self.level.mesh.block(), |patch| patch.cells)
    }

    /// The boxes that the block is stored in: one, unless the solver was made
    /// [`with_boxes`](crate::Solver::with_boxes). A row that is asked for must not go from one into another.
    pub fn boxes(&self) -> Vec<Region> {
        self.level.patches.iter().map(|patch| patch.cells).collect()
    }

    /// The patch that has a cell, or has it among its ghosts if it lies beyond the block.
    #[inline]
    pub(super) fn patch_at(&self, cell: Index) -> &'a Patch {
        let patches = &self.level.patches;
        let owner =
            || patches[1..].iter().find(|patch| patch.cells.contains(self.block().nearest(cell)));
        self.patch.or_else(owner).unwrap_or(&patches[0])
    }

    pub(super) fn view(&self, patch: &'a Patch) -> BoxView<'a> {
        patch.view(self.problem(), self.when)
    }

    /// This rank's on all levels, each with the problem on its grid.
    pub(super) fn patches(&self) -> impl Iterator<Item = (&'a Problem, &'a Patch)> + use<'a> {
        let levels = self.hierarchy.levels.iter();
        levels.flat_map(|level| level.patches.iter().map(|patch| (&*level.problem, patch)))
    }

    fn views(&self) -> Vec<BoxView<'a>> {
        self.patches().map(|(problem, patch)| patch.view(problem, self.when)).collect()
    }

    /// Every rank's cells.
    pub fn blocks(&self) -> &'a [Region] {
        &self.level.mesh.layout().blocks
    }

    /// The conserved averages of a row of cells, which may reach two cells beyond the block.
    pub fn conserved(&self, first: Index, count: usize) -> Rows<'a> {
        self.view(self.patch_at(first)).state.cells.row(first, count)
    }

    /// The primitive form of [`conserved`](Self::conserved).
    pub fn primitive(&self, first: Index, count: usize) -> Result<Scratch> {
        Ok(self.problem().equations().primitive(self.conserved(first, count))?)
    }

    /// What has been kept of one of the problem's tracked fields, in a row of the block's cells.
    pub fn tracked(&self, index: usize, first: Index, count: usize) -> Option<&'a [f64]> {
        let all = self
            .view(self.patch_at(first))
            .state
            .tracked
            .as_ref()
            .filter(|_| index < self.problem().tracked.len())?;
        Some(all.row(first, count).row(Tracked::HEIGHT * index))
    }

    /// Whether a cell lies wholly in an obstacle or behind a wall.
    pub fn is_solid(&self, cell: Index) -> bool {
        self.patch_at(cell).walls.is_covered(cell)
    }

    /// The share of a cell's volume that is fluid.
    pub fn fluid_fraction(&self, cell: Index) -> f64 {
        self.patch_at(cell).walls.fluid_share(cell)
    }

    /// Whether a wall passes through any cell of any rank.
    pub fn has_cut_cells(&self) -> bool {
        self.hierarchy.levels.iter().any(|level| level.has_cut_cells)
    }

    /// Whether any cell of any rank lies in an obstacle.
    pub fn has_obstacles(&self) -> bool {
        self.ranks().any(self.views().iter().any(|view| view.walls.touch(view.cells)))
    }

    /// The integral of each conserved variable, and that of its absolute value.
    pub fn totals(&self) -> Result<Vec<[f64; 2]>> {
        let n = self.problem().equations().size();
        let sums = self.sum(2 * n, |view, first, count| {
            let mut terms = Scratch::new(2 * n, count);
            let volumes = view.fluid_volumes(first, count);
            for i in 0..n {
                for (column, (u, volume)) in
                    view.state.cells.row(first, count).row(i).iter().zip(&volumes).enumerate()
                {
                    terms.row_mut(2 * i)[column] = u * volume;
                    terms.row_mut(2 * i + 1)[column] = u.abs() * volume;
                }
            }
            Ok(terms)
        })?;
        Ok(sums.chunks(2).map(|pair| [pair[0].0, pair[1].0]).collect())
    }

    /// The momentum that the fluid would have at the speed of its fastest wave along x, in the places of the
    /// conserved variables that hold a momentum; 0 in the others.
    pub fn momentum_of_waves(&self) -> Result<Vec<f64>> {
        let (equations, description) =
            (self.problem().equations(), self.problem().equations().description());
        let has_mass = description.variables[0].bound != shocklet_plugin::Bound::None;
        let momenta =
            Vec::from_iter((0..3).filter_map(|axis| description.component("velocity", axis)));
        let sums = self.sum(1, |view, first, count| {
            let (u, mut terms) = (view.state.cells.row(first, count), Scratch::new(1, count));
            equations.max_speed(0, equations.primitive(u)?.rows(), terms.rows_mut())?;
            let masses = u.row(0).iter().zip(view.fluid_volumes(first, count));
            terms
                .row_mut(0)
                .iter_mut()
                .zip(masses)
                .for_each(|(speed, (density, volume))| *speed *= density * volume);
            Ok(terms)
        })?;
        Ok((0..equations.size())
            .map(|i| if has_mass && momenta.contains(&i) { sums[0].0 } else { 0.0 })
            .collect())
    }

    /// The integral of each of the `height` rows that `values` gives for a row of this rank's cells.
    pub fn integrals(
        &self,
        height: usize,
        values: impl Fn(Index, usize) -> Result<Scratch>,
    ) -> Result<Vec<f64>> {
        self.integrals_of_parts(height, |_, first, count| values(first, count))
    }

    /// The same, where `values` also gets the [part](Self::parts) that has the row.
    pub fn integrals_of_parts(
        &self,
        height: usize,
        values: impl Fn(&Self, Index, usize) -> Result<Scratch>,
    ) -> Result<Vec<f64>> {
        let (mut sums, parts) = (vec![ExactSum::ZERO; height], self.parts());
        let all = parts.iter().zip(self.views());
        let mut rows =
            all.flat_map(|(part, view)| view.cells.rows().map(move |first| (part, view, first)));
        self.ranks().agree(rows.try_for_each(|(part, view, first)| {
            let count = view.cells.len(0);
            let (values, volumes) = (values(part, first, count)?, view.fluid_volumes(first, count));
            for (row, sum) in sums.iter_mut().enumerate() {
                let fluid =
                    values.row(row).iter().zip(&volumes).filter(|(_, volume)| **volume > 0.0);
                fluid.for_each(|(value, volume)| sum.add(value * volume));
            }
            Ok(())
        }))?;
        Ok(ExactSum::of_ranks(&sums, self.ranks()).iter().map(ExactSum::value).collect())
    }

    /// The least and the largest value of each primitive variable.
    pub fn extremes(&self) -> Result<Vec<[f64; 2]>> {
        let (problem, n) = (self.problem(), self.problem().equations().size());
        let largest = self.fold(
            2 * n,
            f64::MIN,
            |largest, value| *largest = largest.max(value),
            |largest, other| *largest = largest.max(*other),
            |view, first, count| {
                let mut values = Scratch::new(2 * n, count);
                let [mut negated, mut w] = values.rows_mut().bands(n);
                problem
                    .equations()
                    .to_primitive(view.state.cells.row(first, count), w.reborrow())?;
                (0..n).for_each(|i| {
                    negated
                        .row_mut(i)
                        .iter_mut()
                        .zip(w.rows().row(i))
                        .for_each(|(negated, w)| *negated = -w)
                });
                Ok(values)
            },
        );
        let mut largest = largest?;
        self.ranks().max(&mut largest);
        Ok((0..n).map(|i| [-largest[i], largest[n + i]]).collect())
    }

    /// The error of each conserved variable, against the cell averages of a formula.
    pub fn errors(&self, exact: &dyn Formula) -> Result<Vec<Norms>> {
        self.errors_of(exact, |u| Ok(Scratch::copy_of(u)))
    }

    /// That of each primitive variable: the two cell averages are converted, and then compared.
    pub fn primitive_errors(&self, exact: &dyn Formula) -> Result<Vec<Norms>> {
        let equations = self.problem().equations();
        self.errors_of(exact, |u| Ok(equations.primitive(u)?))
    }

    fn errors_of(
        &self,
        exact: &dyn Formula,
        convert: impl Fn(Rows) -> Result<Scratch> + Sync,
    ) -> Result<Vec<Norms>> {
        let n = self.problem().equations().size();
        let cuts = Vec::from_iter(
            self.patches().filter_map(|(_, patch)| Some((&patch.walls, patch.cut.as_ref()?))),
        );
        let (time, coarsest) = (self.time, self.hierarchy.problem().grid.region().volume() as f64);
        let sums = self.sum(3 * n + 1, |view @ BoxView { problem, walls, .. }, first, count| {
            let cut = cuts.iter().find(|(own, _)| std::ptr::eq(*own, walls)).map(|&(_, cut)| cut);
            let quadrature = Quadrature::new(problem, exact, time, None);
            let weight =
                coarsest / problem.grid.cells().iter().map(|&own| own as f64).product::<f64>();
            let mut terms = Scratch::new(3 * n + 1, count);
            let is_solid = |column: usize| walls.is_solid(shifted(first, 0, column as isize));
            quadrature.averages(first, is_solid, terms.rows_mut().band(0, n))?;
            terms.row_mut(3 * n).fill(weight);
            if problem.metric().is_stretched() {
                terms.row_mut(3 * n).copy_from_slice(&problem.metric().volumes(first, count));
            }
            for (cut, (column, share)) in cut
                .into_iter()
                .flat_map(|cut| walls.merged_in(first, count).map(move |own| (cut, own)))
            {
                let exact =
                    cut.sample(problem, &quadrature, &[shifted(first, 0, column as isize)])?;
                terms.rows_mut().set_column(column, &exact.rows().column(0));
                terms.row_mut(3 * n)[column] *= share;
            }
            let (own, exact) =
                (convert(view.state.cells.row(first, count))?, convert(terms.rows().band(0, n))?);
            for (i, column) in (0..n).flat_map(|i| (0..count).map(move |column| (i, column))) {
                let error = (own.row(i)[column] - exact.row(i)[column]).abs();
                let share = terms.row(3 * n)[column];
                for (part, term) in
                    [share * error, share * error * error, error].into_iter().enumerate()
                {
                    terms.row_mut(part * n + i)[column] = term;
                }
            }
            Ok(terms)
        })?;
        let fluid = sums[3 * n].0.max(f64::MIN_POSITIVE);
        Ok((0..n)
            .map(|i| Norms {
                l1: sums[i].0 / fluid,
                l2: (sums[n + i].0 / fluid).sqrt(),
                linf: sums[2 * n + i].1,
            })
            .collect())
    }

    /// The cell averages of a formula's conserved states, for a row of cells anywhere on the grid.
    pub fn averages_of(
        &self,
        formula: &dyn Formula,
        first: Index,
        count: usize,
    ) -> Result<Scratch> {
        let mut averages = Scratch::new(self.problem().equations().size(), count);
        Quadrature::new(self.problem(), formula, self.time, None).averages(
            first,
            |_| false,
            averages.rows_mut(),
        )?;
        Ok(averages)
    }

    /// Evaluates an exact solution at this rank's cell centres, to find its errors before a run.
    pub fn try_out(&self, exact: &dyn Formula, time: f64) -> Result<()> {
        let in_tile = |(BoxView { problem, walls, .. }, tile): (BoxView, Region)| {
            let quadrature = Quadrature::new(problem, exact, time, None);
            tile.rows().try_for_each(|first| {
                let position = problem.grid.points(first, tile.len(0), [0.0; 3]);
                quadrature
                    .sample(position.rows(), |column| {
                        walls.is_solid(shifted(first, 0, column as isize))
                    })
                    .map(drop)
            })
        };
        self.level.mesh.threads.map(BoxView::tiles_of(&self.views()), in_tile).map(drop)
    }

    /// The sum over all ranks of each row that `terms` gives, and its largest term.
    pub(crate) fn sum(
        &self,
        height: usize,
        terms: impl Fn(BoxView, Index, usize) -> Result<Scratch> + Sync,
    ) -> Result<Vec<(f64, f64)>> {
        let add = |(sum, largest): &mut (ExactSum, f64), term: f64| {
            sum.add(term);
            *largest = largest.max(term.abs());
        };
        let join = |own: &mut (ExactSum, f64), other: &(ExactSum, f64)| {
            own.0.join(&other.0);
            own.1 = own.1.max(other.1);
        };
        let own = self.fold(height, (ExactSum::ZERO, 0.0), add, join, terms)?;
        let (sums, mut largest): (Vec<_>, Vec<_>) = own.into_iter().unzip();
        self.ranks().max(&mut largest);
        let totals = ExactSum::of_ranks(&sums, self.ranks());
        Ok(totals.iter().map(ExactSum::value).zip(largest).collect())
    }

    /// Folds each row that `values` gives over this rank's fluid cells.
    fn fold<T: Clone + Send + Sync>(
        &self,
        height: usize,
        start: T,
        add: impl Fn(&mut T, f64) + Sync,
        join: impl Fn(&mut T, &T),
        values: impl Fn(BoxView, Index, usize) -> Result<Scratch> + Sync,
    ) -> Result<Vec<T>> {
        let tiles = BoxView::tiles_of(&self.views());
        let parts = self.level.mesh.map(tiles, |(view @ BoxView { walls, .. }, tile)| {
            let (mut totals, has_solid) = (vec![start.clone(); height], walls.touch(tile));
            for first in tile.rows() {
                let values = values(view, first, tile.len(0))?;
                let is_fluid = |&(column, _): &(usize, _)| {
                    !has_solid || !walls.is_covered(shifted(first, 0, column as isize))
                };
                for (row, total) in totals.iter_mut().enumerate() {
                    let fluid = values.row(row).iter().enumerate().filter(is_fluid);
                    fluid.for_each(|(_, &value)| add(total, value));
                }
            }
            Ok(totals)
        })?;
        let mut totals = vec![start; height];
        for part in parts {
            totals.iter_mut().zip(&part).for_each(|(total, more)| join(total, more));
        }
        Ok(totals)
    }
}
