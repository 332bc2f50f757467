//! What is to be solved, and with which scheme.

use std::f64::consts::PI;
use std::sync::Arc;

use serde::{Deserialize, Serialize};
use shocklet_plugin::host::{EquationSet, Flux, Reconstructor};
use shocklet_plugin::rows::{Rows, RowsMut};
use shocklet_plugin::{Bound, Radial, Variable};

use crate::grid::{brief, gauss_offset, per_axis};
use crate::{Body, Error, Grid, Index, NoSlip, Result, Side, Tracked};

/// Where a formula is wanted.
#[derive(Clone, Copy)]
#[non_exhaustive]
pub struct Points<'a> {
    /// The rows x, y and z.
    pub position: Rows<'a>,
    /// The time.
    pub time: f64,
    /// The primitive state, for formulae that depend on it; else no rows.
    pub state: Rows<'a>,
}

impl<'a> Points<'a> {
    /// Points with no state.
    pub fn new(position: Rows<'a>, time: f64) -> Self {
        Self { position, time, state: Rows::default() }
    }

    /// The same points, with a state.
    pub fn with_state(self, state: Rows<'a>) -> Self {
        Self { state, ..self }
    }
}

/// A function of place, time and perhaps the state. A point's value must not depend on the
/// other points of a call, or on earlier calls.
pub trait Formula: Send + Sync {
    /// Fills one column of `out` for each point.
    fn evaluate(&self, points: Points, out: RowsMut) -> Result<()>;

    /// Whether it ignores the time.
    fn is_steady(&self) -> bool {
        false
    }

    /// For an imposed boundary: the columns in which it gives the conserved form of a variable.
    fn gives_conserved(&self, _points: Points, _variable: usize) -> Result<Vec<usize>> {
        Ok(Vec::new())
    }

    /// An error about the values that it gave.
    fn blame(&self, cause: String) -> Error {
        Error::input(cause)
    }

    /// For data that are cell averages themselves: fills in the conserved averages of a row of
    /// cells, and returns true.
    fn averages(&self, _grid: &Grid, _first: Index, _out: RowsMut) -> bool {
        false
    }
}

/// The condition on one side of the domain.
#[derive(Clone)]
#[non_exhaustive]
pub enum Boundary {
    /// The opposite side continues here.
    Periodic,
    /// The last cell continues outwards.
    Outflow,
    /// A mirror.
    Wall,
    /// A formula gives a primitive state, and then one row of [`BoundaryKind`].
    Given(Arc<dyn Formula>),
    /// A formula makes the primitive state outside of that in the last cell.
    Imposed(Arc<dyn Formula>),
}

impl Boundary {
    /// Whether it depends on the time.
    pub(crate) fn varies(&self) -> bool {
        self.formula().is_some_and(|formula| !formula.is_steady())
    }

    pub(crate) fn formula(&self) -> Option<&Arc<dyn Formula>> {
        match self {
            Self::Given(formula) | Self::Imposed(formula) => Some(formula),
            _ => None,
        }
    }
}

/// What a boundary formula chooses at a point. Other than `State`, the state's rows are ignored.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum BoundaryKind {
    /// The state that it gives.
    State = 0,
    /// Outflow.
    Outflow = 1,
    /// A wall.
    Wall = 2,
    /// A [`NoSlip`] wall with its defaults.
    NoSlip = 3,
}

impl BoundaryKind {
    /// Its number in the formula's last row.
    pub fn code(self) -> f64 {
        f64::from(self as u8)
    }
}

/// Conserved amounts that start at a point, such as the energy of a blast.
#[derive(Clone, Debug)]
pub struct Deposit {
    /// The place. Cells that meet there share the amounts.
    pub point: [f64; 3],
    /// The integral to add to each conserved variable.
    pub amounts: Vec<f64>,
}

/// Where on a face the GRP is solved.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum FacePoints {
    /// At its centre.
    #[default]
    Centre,
    /// At its two Gauss points, as in the paper. That is for 2D. In 1D, and with a second-order
    /// reconstruction, the centre serves instead.
    Gauss,
}

/// The plugins and settings that make the scheme.
#[non_exhaustive]
pub struct Scheme {
    /// The equation set.
    pub equations: EquationSet,
    /// The flux.
    pub flux: Flux,
    /// The reconstruction.
    pub reconstruction: Reconstructor,
    /// The step in cells that the fastest wave crosses.
    pub cfl: f64,
    /// False for the scheme as printed.
    pub safeguards: bool,
    /// Where on a face the GRP is solved.
    pub points: FacePoints,
    /// No step is longer.
    pub max_step: Option<f64>,
}

impl Scheme {
    /// With the safeguards, and the paper's CFL number 0.6 or as near as stability allows.
    pub fn new(
        equations: EquationSet,
        flux: Flux,
        reconstruction: Reconstructor,
        dimensions: usize,
    ) -> Self {
        let scheme = Self {
            equations,
            flux,
            reconstruction,
            cfl: 0.6,
            safeguards: true,
            points: FacePoints::Centre,
            max_step: None,
        };
        Self { cfl: scheme.cfl.min(0.9 * scheme.stable_cfl(dimensions)), ..scheme }
    }

    /// The largest stable CFL number. At seams, and with a flux that is not convex, whole regions may
    /// fall back to low order.
    pub fn stable_cfl(&self, dimensions: usize) -> f64 {
        let description = self.equations.description();
        let may_jump = |own: &Variable| own.is_coefficient && own.bound == Bound::Positive;
        let falls_back = description.is_non_convex || description.variables.iter().any(may_jump);
        let limit = self.reconstruction.traits().stable_cfl[dimensions - 1];
        if falls_back { limit.min(1.0 / dimensions as f64) } else { limit }
    }

    /// Checks that it has a form for a grid of this dimension.
    pub fn check_points(&self, dimensions: usize) -> Result<()> {
        match (self.points, dimensions) {
            (FacePoints::Gauss, 3) => Err(Error::input(
                "Gauss points are for 2D grids; in 3D, `points` must be \"centre\"",
            )),
            (FacePoints::Gauss, 2) if self.equations.description().has_diffusion() => {
                Err(Error::input(
                    "Gauss points cannot serve viscosity or diffusion; leave out `points`",
                ))
            }
            (FacePoints::Gauss, 2) if !self.equations.is_plain() => Err(Error::input(
                "Gauss points cannot serve coefficients that vary or a non-conservative product; leave out `points`",
            )),
            _ => Ok(()),
        }
    }

    /// Two stages give fourth order; a second-order reconstruction needs only one.
    pub(crate) fn has_two_stages(&self) -> bool {
        self.reconstruction.traits().order > 2
    }
}

/// An initial-boundary value problem.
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
    /// The sides with a [`Boundary::Wall`] that the fluid sticks to.
    pub no_slip: Vec<(Side, NoSlip)>,
    /// Gives a primitive state that is steady, and that the scheme then keeps exactly.
    pub equilibrium: Option<Arc<dyn Formula>>,
    /// The fields that are followed through all steps.
    pub tracked: Vec<Tracked>,
    /// When the run starts: 0 or later.
    pub start_time: f64,
    /// When the run ends.
    pub end_time: f64,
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
            start_time: 0.0,
            end_time,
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

    /// The equation set.
    #[inline]
    pub fn equations(&self) -> &EquationSet {
        &self.scheme.equations
    }

    /// The condition on one side.
    pub fn boundary(&self, side: Side) -> &Boundary {
        &self.boundaries[side.index()]
    }

    /// Whether an axis is periodic.
    pub fn is_periodic(&self, axis: usize) -> bool {
        matches!(self.boundaries.get(2 * axis), Some(Boundary::Periodic))
    }

    /// A cell's index, brought into the domain along periodic axes.
    pub(crate) fn wrapped(&self, index: Index) -> Index {
        let cells = self.grid.region().hi;
        per_axis(|axis| {
            if self.is_periodic(axis) { index[axis].rem_euclid(cells[axis]) } else { index[axis] }
        })
    }

    #[inline]
    pub(crate) fn has_source(&self) -> bool {
        self.source.is_some() || self.equations().description().has_source
    }

    /// How many states a face has in the step's fluxes, and a cell in its gains: with a product, the
    /// flux and the state, and all gains and the product's.
    #[inline]
    pub(crate) fn summed_states(&self) -> usize {
        1 + usize::from(self.equations().description().has_product)
    }

    /// Whether the new averages are changed once more: by a stiff source, or where a film is braked.
    pub(crate) fn has_late_changes(&self) -> bool {
        let description = self.equations().description();
        description.has_relaxation || description.level.is_some()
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

    /// A cell's volume; a whole ring or shell where a coordinate is a radius.
    pub(crate) fn volume(&self, cell: Index) -> f64 {
        let flat: f64 = (0..self.grid.dimensions()).map(|axis| self.grid.spacing(axis)).product();
        let Some(Radial { axis, power }) = self.equations().description().radial else {
            return flat;
        };
        let (radius, width) =
            (self.grid.coordinate(axis, cell[axis], 0.0), self.grid.spacing(axis));
        flat * if power == 1 {
            2.0 * PI * radius
        } else {
            4.0 * PI * (radius * radius + width * width / 12.0)
        }
    }

    /// An admissible state, primitive and conserved, for places where there is no fluid.
    pub(crate) fn filler(&self) -> Result<[Vec<f64>; 2]> {
        let variables = &self.equations().description().variables;
        let w: Vec<f64> =
            variables.iter().map(|variable| f64::from(variable.component.is_none())).collect();
        let u = self.equations().conserved(Rows::point(&w))?.rows().column(0);
        Ok([w, u])
    }

    /// The columns of primitive states that are not finite or out of their bounds.
    #[inline]
    pub(crate) fn inadmissible(&self, w: Rows) -> Vec<usize> {
        self.equations().inadmissible(w)
    }

    /// Says what is wrong with one primitive state, if anything is.
    pub(crate) fn objection(&self, w: Rows, column: usize) -> Option<String> {
        let index = self.equations().offender(w, column)?;
        let (variable, value) =
            (&self.equations().description().variables[index], w.get(index, column));
        let rule = self.equations().rule(index, value);
        Some(format!("{} = {} (it must {rule})", variable.primitive, brief(value)))
    }

    /// Checks that the primitive states that a formula gave are admissible.
    pub(crate) fn accept(
        &self,
        formula: &dyn Formula,
        what: &str,
        w: Rows,
        points: Points,
    ) -> Result<()> {
        if let Some(&column) = self.inadmissible(w).first() {
            let (place, time) =
                (self.grid.describe(&points.position.column(column)), brief(points.time));
            let objection = self.objection(w, column).unwrap_or_default();
            return Err(formula.blame(format!("{what} has {objection} at {place}, t = {time}")));
        }
        Ok(())
    }
}
