//! An initial-boundary value problem.

use std::sync::{Arc, OnceLock};

use shocklet_plugin::host::EquationSet;
use shocklet_plugin::rows::{Rows, Scratch};
use shocklet_plugin::{Bound, Radial};

use super::body::{Body, NoSlip};
use super::conditions::Boundary;
use super::formula::{Formula, Points};
use super::method::{FacePoints, Scheme};
use super::refinement::Refinement;
use super::switches::SafeguardSwitches;
use super::tracked::Tracked;
use crate::error::{Error, Result};
use crate::layer::Layer;
use crate::mesh::{Beyond, CellTables, Grid, Index, Metric, Region, Side, gauss_offset, per_axis};

/// Conserved amounts that start at a point, such as the energy of a blast.
#[derive(Clone, Debug)]
pub struct Deposit {
    /// The place. Cells that meet there share the amounts.
    pub point: [f64; 3],
    /// The integral to add to each conserved variable.
    pub amounts: Vec<f64>,
}

/// An initial-boundary value problem.
#[derive(Clone)]
#[non_exhaustive]
pub struct Problem {
    /// The grid.
    pub grid: Grid,
    /// The scheme.
    pub scheme: Scheme,
    /// Gives the primitive state at the start.
    pub initial: Arc<dyn Formula>,
    /// Added to the initial data.
    pub deposits: Vec<Deposit>,
    /// One for each of [`Side::all`].
    pub boundaries: Vec<Boundary>,
    /// Gives rates of the conserved variables, on top of the equation set's own.
    pub source: Option<Arc<dyn Formula>>,
    /// Gives one row, which is 1 inside an obstacle and else 0.
    pub solid: Option<Arc<dyn Formula>>,
    /// The parts of `solid`; see [`add_body`](Self::add_body).
    pub bodies: Vec<Body>,
    /// The sides with a [`Boundary::Wall`] that the fluid sticks to, and what it does where a
    /// [`Boundary::Given`] chooses a no-slip wall.
    pub no_slip: Vec<(Side, NoSlip)>,
    /// Gives a primitive state that is steady, and that the scheme then keeps exactly.
    pub equilibrium: Option<Arc<dyn Formula>>,
    /// The fields that are followed through all steps.
    pub tracked: Vec<Tracked>,
    /// Finer levels on top of the grid.
    pub refinement: Option<Refinement>,
    /// When the run starts: 0 or later.
    pub start_time: f64,
    /// When the run ends.
    pub end_time: f64,
    filler: OnceLock<Result<[Vec<f64>; 2]>>,
    tables: Tables,
}

/// They are made when they are first needed. A copy of a problem may get another grid, so it makes its own.
#[derive(Default)]
struct Tables(OnceLock<CellTables>);

impl Clone for Tables {
    fn clone(&self) -> Self {
        Self::default()
    }
}

impl Problem {
    /// A problem with no deposit, source or obstacle.
    pub fn new(
        grid: Grid,
        scheme: Scheme,
        initial: Arc<dyn Formula>,
        boundaries: Vec<Boundary>,
        end_time: f64,
    ) -> Self {
        Self {
            grid,
            scheme,
            initial,
            deposits: Vec::new(),
            boundaries,
            source: None,
            solid: None,
            bodies: Vec::new(),
            no_slip: Vec::new(),
            equilibrium: None,
            tracked: Vec::new(),
            refinement: None,
            start_time: 0.0,
            end_time,
            filler: OnceLock::new(),
            tables: Tables::default(),
        }
    }

    /// Checks that the boundaries fit the grid and the geometry.
    pub fn check_boundaries(&self) -> Result<()> {
        if self.boundaries.len() != 2 * self.grid.dimensions() {
            return Err(Error::input("every side of the grid needs one boundary condition"));
        }
        for side in Side::all(self.grid.dimensions()) {
            let opposite = Side { upper: !side.upper, ..side };
            if matches!(self.boundary(side), Boundary::Periodic)
                && !matches!(self.boundary(opposite), Boundary::Periodic)
            {
                return Err(Error::input(format_args!(
                    "{side} is periodic, but {opposite} is not"
                )));
            }
        }
        if let Some(Radial { axis, .. }) = self.equations().description().radial {
            let (side, start) = (Side { axis, upper: false }, self.grid.ranges()[axis][0]);
            if start < 0.0 {
                return Err(Error::input(format_args!(
                    "{side} is {start}, but a radius cannot be negative"
                )));
            }
            let is_sticky = self.no_slip.iter().any(|(own, _)| *own == side);
            if start == 0.0 && (is_sticky || !matches!(self.boundary(side), Boundary::Wall)) {
                return Err(Error::input(format_args!(
                    "{side} is the axis of symmetry, so its boundary must be \"axis\""
                )));
            }
        }
        Ok(())
    }

    /// Refuses what cannot work together.
    pub(crate) fn check(&self) -> Result<()> {
        self.check_boundaries()?;
        self.scheme.check_points(self.grid.dimensions())?;
        if self.refinement.is_some() && self.face_points() == FacePoints::Gauss {
            return Err(Error::input(
                "a refined grid cannot have Gauss points; leave out `points`",
            ));
        }
        let obstacle = if self.equilibrium.is_none() {
            return Ok(());
        } else if self.face_points() == FacePoints::Gauss {
            "kept at Gauss points; leave out `points`"
        } else if !self.equations().coefficients().is_empty() {
            "declared where coefficients vary"
        } else if self.equations().description().has_relaxation {
            "declared with a stiff source of the equations' own, such as friction"
        } else {
            return Ok(());
        };
        Err(Error::input(format_args!("an equilibrium cannot be {obstacle}")))
    }

    /// The same problem on the grid of a level.
    pub(crate) fn on_level(&self, level: usize) -> Result<Self> {
        // All levels get the same.
        self.filler()?;
        let grid = self.grid.refined(level).map_err(|error| {
            Error::input(format_args!("the grid cannot have level {level}, on which {error}"))
        })?;
        Ok(Self { grid, ..self.clone() })
    }

    /// The equation set.
    #[inline]
    pub fn equations(&self) -> &EquationSet {
        &self.scheme.equations
    }

    /// The safeguards that may act.
    #[inline]
    pub(crate) fn safeguards(&self) -> SafeguardSwitches {
        if self.scheme.safeguards { self.scheme.switches } else { SafeguardSwitches::all(false) }
    }

    /// The condition on one side.
    pub fn boundary(&self, side: Side) -> &Boundary {
        &self.boundaries[side.index()]
    }

    /// Whether an axis is periodic.
    pub fn is_periodic(&self, axis: usize) -> bool {
        matches!(self.boundaries.get(2 * axis), Some(Boundary::Periodic))
    }

    pub(crate) fn periodic_axes(&self) -> [bool; 3] {
        per_axis(|axis| self.is_periodic(axis))
    }

    /// The part of some cells that lies in the domain or its periodic images.
    pub(crate) fn within(&self, cells: Region) -> Region {
        cells.within(self.grid.region(), self.periodic_axes())
    }

    /// A cell's index, brought into the domain along periodic axes.
    pub(crate) fn wrapped(&self, index: Index) -> Index {
        let cells = self.grid.region().hi;
        per_axis(|axis| {
            if self.is_periodic(axis) { index[axis].rem_euclid(cells[axis]) } else { index[axis] }
        })
    }

    /// The nearest cell that lies in the domain or in one of its periodic images.
    #[inline]
    pub(crate) fn nearest_cell(&self, cell: Index) -> Index {
        let inside = self.grid.region().nearest(cell);
        per_axis(|axis| if self.is_periodic(axis) { cell[axis] } else { inside[axis] })
    }

    /// Whether the equation set's source, and the formula, can be split off from the stages.
    #[inline]
    pub(crate) fn splittable_sources(&self) -> [bool; 2] {
        let own = self.equations().description();
        // The geometry's terms must stay with the flux that they balance.
        [own.has_source && own.radial.is_none() && !own.has_explicit_source, self.source.is_some()]
    }

    /// Whether they are.
    #[inline]
    pub(crate) fn split_sources(&self) -> [bool; 2] {
        if self.scheme.stiff_sources { self.splittable_sources() } else { [false; 2] }
    }

    /// Whether the stages have a source.
    pub(crate) fn has_source(&self) -> bool {
        let [own, formula] = self.split_sources();
        (self.source.is_some() && !formula) || (self.equations().description().has_source && !own)
    }

    pub(crate) fn has_stiff_source(&self) -> bool {
        self.split_sources().contains(&true)
    }

    /// How many states a face has in the step's fluxes, and a cell in its gains: with a product, the
    /// flux and the state, and all gains and the product's.
    #[inline]
    pub(crate) fn summed_states(&self) -> usize {
        1 + usize::from(self.equations().description().has_product)
    }

    /// Whether the new averages are changed once more: by a stiff source, or where a film is braked.
    pub(crate) fn has_late_changes(&self) -> bool {
        self.equations().description().has_relaxation
            || self.layer().is_some()
            || self.has_stiff_source()
    }

    /// The variable that sound carries and that has a bound: a pressure, or a depth.
    pub(crate) fn pressure(&self) -> Option<usize> {
        self.equations().description().unknowns().iter().position(|own| {
            own.is_continuous
                && !own.is_fraction
                && (own.bound != Bound::None || own.rule.is_some())
        })
    }

    /// Whether a source may press on walls, with no equilibrium to say how the state goes on.
    pub(crate) fn may_be_stratified(&self) -> bool {
        self.has_source() && self.equilibrium.is_none()
    }

    /// Whether there may be walls that are more than mirrors in the ghost cells.
    pub(crate) fn may_have_solid_cells(&self) -> bool {
        let may_be_solid = |boundary: &Boundary| match boundary {
            Boundary::Given(_) => true,
            Boundary::Wall => self.may_be_stratified(),
            _ => false,
        };
        self.solid.is_some() || self.boundaries.iter().any(may_be_solid)
    }

    /// The points in use: the scheme's, unless they make no difference.
    #[inline]
    pub fn face_points(&self) -> FacePoints {
        let has_choice = self.grid.dimensions() > 1 && self.scheme.has_two_stages();
        if has_choice { self.scheme.points } else { FacePoints::Centre }
    }

    /// The number of interface values on a face.
    #[inline]
    pub(crate) fn points_on_face(&self) -> usize {
        if self.face_points() == FacePoints::Gauss { 2 } else { 1 }
    }

    /// One point of a cell's lower face, from the cell's centre.
    pub(crate) fn face_offset(&self, axis: usize, point: usize) -> [f64; 3] {
        let mut offset = [0.0; 3];
        offset[axis] = -0.5;
        if self.face_points() == FacePoints::Gauss {
            offset[1 - axis] = gauss_offset(point);
        }
        offset
    }

    #[inline]
    pub(crate) fn metric(&self) -> Metric<'_> {
        let radial = self.equations().description().radial.map(|own| (own.axis, own.power));
        let beyond = |side: Side| match self.boundary(side) {
            Boundary::Periodic => Beyond::Periodic,
            Boundary::Wall => Beyond::Mirrored,
            _ => Beyond::Continued,
        };
        let tables = self.tables.0.get_or_init(|| Metric::tabulate(&self.grid, radial, beyond));
        Metric::new(&self.grid, radial, tables)
    }

    /// `None` unless the equations describe one.
    #[inline]
    pub(crate) fn layer(&self) -> Option<Layer<'_>> {
        Layer::of(self.equations())
    }

    /// A state, primitive and conserved, for places where there is no fluid. Formulae and plugins
    /// get to see it, so it is one of the problem's own: that of the first fluid cell at the start.
    pub(crate) fn filler(&self) -> Result<&[Vec<f64>; 2]> {
        let find = || {
            let w = self.first_fluid_state()?;
            let u = self.equations().conserved(Rows::point(&w))?.rows().column(0);
            Ok([w, u])
        };
        self.filler.get_or_init(find).as_ref().map_err(Clone::clone)
    }

    fn first_fluid_state(&self) -> Result<Vec<f64>> {
        let (cells, variables) = (self.grid.region(), &self.equations().description().variables);
        let [mut w, mut solid] = [variables.len(), 1].map(|rows| Scratch::new(rows, cells.len(0)));
        solid.rows_mut().fill(0.0);
        for first in cells.rows() {
            let position = self.grid.points(first, cells.len(0), [0.0; 3]);
            let points = Points::new(position.rows(), self.start_time);
            self.solid.iter().try_for_each(|formula| formula.evaluate(points, solid.rows_mut()))?;
            self.initial.evaluate(points, w.rows_mut())?;
            let is_fluid = |&column: &usize| {
                solid.row(0)[column] == 0.0 && self.equations().offender(w.rows(), column).is_none()
            };
            if let Some(column) = (0..cells.len(0)).find(is_fluid) {
                return Ok(w.rows().column(column));
            }
        }
        // Whatever is wrong with such a case is reported where it is found.
        Ok(variables.iter().map(|variable| f64::from(variable.component.is_none())).collect())
    }
}
