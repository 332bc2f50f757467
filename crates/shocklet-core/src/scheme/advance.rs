//! The two stages in time, eqs. (2.3) and (2.4).

use shocklet_plugin::for_rows;
use shocklet_plugin::rows::{Rows, RowsMut, Scratch};

use super::faces::Solution;
use super::layers::Layers;
use super::neighbours::Neighbours;
use super::product::{OnFace, Product};
use super::stage::{Gain, InCells, Stage, StageKind};
use super::tile::{Tile, TileFaces};
use crate::error::Result;
use crate::mesh::{Batch, Index, Region, Stored, add_rows, subtract_rows};
use crate::problem::relax;
use crate::safeguards::positivity;
use crate::stencil::{Owned, Trimmed};

impl Stage<'_> {
    /// Completes a row of the half stage's averages. Returns the columns that were held back.
    pub fn settle(&self, first: Index, mut half: RowsMut) -> Result<Vec<usize>> {
        for column in self.walls.solid_columns(first, half.count()) {
            half.set_column(column, &self.walls.filler[1]);
        }
        relax(self.problem, self.k / 2.0, half.reborrow())?;
        positivity::hold_back(self.problem, first, self.state.cells.row(first, half.count()), half)
    }
}

/// The face means of the flux and of its time derivative. With a product, those of the state follow
/// each of them.
#[derive(Clone, Copy)]
pub(super) struct Means<R> {
    pub flux: R,
    pub flux_rate: R,
}

impl<'a> Means<Rows<'a>> {
    #[inline]
    pub fn of(rows: Rows<'a>) -> Self {
        let n = rows.height() / 2;
        Self { flux: rows.band(0, n), flux_rate: rows.band(n, n) }
    }
}

/// The interface values at one point of each face: u + (k/2) u_t at the half stage, and u + k u_t*.
pub(super) fn interface_values(
    stage: &Stage,
    batch: Batch,
    point: usize,
    solution: Solution<Rows>,
    faces: &mut TileFaces,
) {
    let (n, k) = (stage.size(), stage.k);
    for (first, columns) in batch.rows_in(faces.next.region) {
        let count = columns.len();
        let [u, u_t] =
            [solution.state, solution.state_rate].map(|rows| rows.columns(columns.clone()));
        let mut next = faces.next.part_mut(first, count).band(point * n, n);
        match &mut faces.half {
            Some(half) => {
                let mut half = half.part_mut(first, count).band(point * n, n);
                for_rows!(n, count, |i, at| {
                    next.store(i, at, u.load(i, at));
                    half.store(i, at, u_t.load(i, at).mul_add(k / 2.0, u.load(i, at)));
                });
            }
            None if stage.kind == StageKind::Second => for_rows!(n, count, |i, at| {
                next.add(i, at, k * u_t.load(i, at));
            }),
            None => for_rows!(n, count, |i, at| {
                next.store(i, at, u_t.load(i, at).mul_add(k, u.load(i, at)));
            }),
        }
    }
}

/// The mean flux over the step: F + (k/6) F_t + (k/3) F_t*.
pub(super) fn fluxes(stage: &Stage, batch: Batch, means: Means<Rows>, faces: &mut TileFaces) {
    let (n, weight) = (means.flux.height(), stage.rate_weight());
    for (first, columns) in batch.rows_in(faces.fluxes.region) {
        let [f, f_t] = [means.flux, means.flux_rate].map(|rows| rows.columns(columns.clone()));
        let mut sum = faces.fluxes.part_mut(first, columns.len());
        if stage.kind == StageKind::Second {
            for_rows!(n, sum.count(), |i, at| sum.add(i, at, weight * f_t.load(i, at)));
        } else {
            for_rows!(n, sum.count(), |i, at| {
                sum.store(i, at, f_t.load(i, at).mul_add(weight, f.load(i, at)));
            });
        }
    }
}

/// What leaves each cell of a tile in a unit of time, summed over the axes.
pub(super) struct Balance {
    /// div(F + (k/4) F_t), the mean up to the half stage.
    to_half_stage: Option<Layers>,
    /// div F, for the terms. Both include the diffusive flux.
    now: Option<Layers>,
    /// The three parts of the product's [`Gain`].
    product: Option<Layers>,
}

impl Balance {
    pub fn new(stage: &Stage, cells: Region) -> Self {
        let new = || Layers::new(cells, stage.size(), 2, isize::MAX);
        Self {
            to_half_stage: (stage.kind == StageKind::First).then(new),
            now: stage.has_terms().then(new),
            product: stage
                .has_product()
                .then(|| Layers::new(cells, 3 * stage.size(), 2, isize::MAX)),
        }
    }

    pub fn is_needed(&self) -> bool {
        self.to_half_stage.is_some() || self.now.is_some() || self.product.is_some()
    }

    /// Takes in the product along one axis after another. `slopes` are those of the faces' states.
    pub fn add_product(
        &mut self,
        stage: &Stage,
        (axis, row): (usize, Batch),
        means: [Means<Rows>; 2],
        slopes: [Rows; 2],
    ) -> Result<()> {
        let (n, Some(sums)) = (stage.size(), &mut self.product) else { return Ok(()) };
        let mut sums = sums.at_mut(row);
        if axis == 0 {
            sums.fill(0.0);
        }
        let faces = [0, 1].map(|side| OnFace {
            state: means[side].flux.band(n, n),
            rate: means[side].flux_rate.band(n, n),
            slopes: slopes[side],
        });
        let states = faces.map(|face| face.state);
        let cells = Neighbours::new(stage, axis, row, states)?;
        Product::new(stage.problem.equations(), axis, cells.own(), states)?
            .add_gain(stage, faces, &cells, sums)
    }

    /// Takes in the lower and upper faces of a row of cells, one axis after another.
    pub fn add(
        &mut self,
        stage: &Stage,
        axis: usize,
        row: Batch,
        [lower, upper]: [Means<Rows>; 2],
    ) {
        let faces = [lower, upper].map(|means| [means.flux, means.flux_rate]);
        for (sums, delay) in [(&mut self.to_half_stage, stage.k / 4.0), (&mut self.now, 0.0)] {
            let Some(sums) = sums else { continue };
            let mut sums = sums.at_mut(row);
            stage.problem.metric().add_divergence(axis, row.first, faces, delay, sums.reborrow());
            if let Some(diffusion) =
                stage.diffusion.filter(|_| axis + 1 == stage.problem.grid.dimensions())
            {
                subtract_rows(diffusion.in_cells().row(row.first, row.count), sums);
            }
        }
    }
}

/// The averages at the half stage, eq. (2.3), and what the terms add over the step. Returns the
/// number of cells that were held back.
pub(super) fn cells(
    stage: &Stage,
    balance: &Balance,
    trimmed: Trimmed,
    tile: &mut Tile,
) -> Result<u64> {
    let (n, k, count, mut held) = (stage.size(), stage.k, tile.cells.len(0), 0);
    let has_gains = tile.gains.is_some();
    for first in tile.cells.rows().filter(|_| balance.is_needed() || has_gains) {
        let own = Owned { region: tile.cells, trimmed };
        let masked = stage.walls.masked(Batch::along_x(first, count), None, tile.cells, own);
        let old = stage.state.cells.row(first, count);
        let mut half = tile.half.as_mut().map(|window| window.row_mut(first));
        if let (Some(half), Some(losses)) = (&mut half, &balance.to_half_stage) {
            let losses = losses.row(first, count);
            for_rows!(n, count, |i, at| {
                half.store(i, at, losses.load(i, at).mul_add(-k / 2.0, old.load(i, at)));
            });
        }
        let mut rates = tile.rates.as_mut().map(|window| window.row_mut(first));
        if let (Some(rates), Some(losses)) = (&mut rates, &balance.now) {
            let (losses, mut rates) = (losses.row(first, count), rates.reborrow());
            for_rows!(n, count, |i, at| rates.store(i, at, -losses.load(i, at)));
        }
        if let Some(gains) = &mut tile.gains {
            add_gains(
                stage,
                balance,
                (first, &masked.solid),
                [&mut half, &mut rates],
                gains.row_mut(first),
            )?;
        }
        // Diffusion has more to add first.
        if let Some(half) = half.filter(|_| stage.diffusion.is_none()) {
            held += masked.count(&stage.settle(first, half)?);
        }
    }
    Ok(held)
}

/// Those of the product and of the terms, for a row of cells.
fn add_gains(
    stage: &Stage,
    balance: &Balance,
    (first, solid): (Index, &[usize]),
    [half, rates]: [&mut Option<RowsMut>; 2],
    mut gains: RowsMut,
) -> Result<()> {
    let (n, count) = (stage.size(), gains.count());
    if stage.kind != StageKind::Second {
        gains.fill(0.0);
    }
    let product = balance
        .product
        .as_ref()
        .map(|sums| [0, 1, 2].map(|part| sums.row(first, count).band(part * n, n)));
    if let Some(parts) = product {
        rates.iter_mut().for_each(|rates| add_rows(parts[0], rates.reborrow()));
        add_gain(stage, parts, half, gains.reborrow());
        add_gain(stage, parts, &mut None, gains.reborrow().band(n, n));
    }
    let Some(now) = &balance.now else { return Ok(()) };
    let net = product.map(|[mean, ..]| {
        let mut net = Scratch::copy_of(now.row(first, count));
        subtract_rows(mean, net.rows_mut());
        net
    });
    let outflow = net.as_ref().map_or(now.row(first, count), Scratch::rows);
    for term in stage.terms {
        if let Some(Gain { mean, bulk, bulk_rate }) =
            term.gain(stage, &InCells { first, outflow, solid })?
        {
            rates.iter_mut().for_each(|rates| add_rows(mean.rows(), rates.reborrow()));
            add_gain(stage, [mean.rows(), bulk.rows(), bulk_rate.rows()], half, gains.reborrow());
        }
    }
    Ok(())
}

fn add_gain(
    stage: &Stage,
    [mean, bulk, rate]: [Rows; 3],
    half: &mut Option<RowsMut>,
    mut gains: RowsMut,
) {
    let (n, count, k, kind, weight) =
        (stage.size(), gains.count(), stage.k, stage.kind, stage.rate_weight());
    if let Some(mut half) = half.as_mut().map(RowsMut::reborrow) {
        for_rows!(n, count, |i, at| {
            half.add(i, at, k / 2.0 * rate.load(i, at).mul_add(k / 4.0, mean.load(i, at)));
        });
    }
    for_rows!(n, count, |i, at| {
        let value = match kind {
            StageKind::First => bulk.load(i, at),
            StageKind::Second => mean.load(i, at) - bulk.load(i, at),
            StageKind::Only => mean.load(i, at),
        };
        gains.add(i, at, k * rate.load(i, at).mul_add(weight, value));
    });
}
