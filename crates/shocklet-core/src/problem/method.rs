//! The plugins and settings that make the scheme.

use serde::{Deserialize, Serialize};
use shocklet_plugin::host::{EquationSet, Flux, Reconstructor};
use shocklet_plugin::{Bound, Variable};

use super::switches::SafeguardSwitches;
use crate::error::{Error, Result};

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
#[derive(Clone)]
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
    /// Turns single safeguards off.
    pub switches: SafeguardSwitches,
    /// Where on a face the GRP is solved.
    pub points: FacePoints,
    /// No step is longer.
    pub max_step: Option<f64>,
    /// Whether sources are split off and solved implicitly, so that their rates do not limit the step.
    pub stiff_sources: bool,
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
            switches: SafeguardSwitches::all(true),
            points: FacePoints::Centre,
            max_step: None,
            stiff_sources: false,
        };
        let (cfl, advised) = (
            scheme.cfl.min(0.9 * scheme.stable_cfl(dimensions)),
            scheme.reconstruction.traits().default_cfl[dimensions - 1],
        );
        Self { cfl: if advised > 0.0 { cfl.min(advised) } else { cfl }, ..scheme }
    }

    /// The largest CFL number that all its plugins claim to be stable. At material interfaces, and with a flux that
    /// is not convex, whole regions may fall back to low order.
    pub fn stable_cfl(&self, dimensions: usize) -> f64 {
        let description = self.equations.description();
        let may_jump = |own: &Variable| own.is_coefficient && own.bound == Bound::Positive;
        let falls_back = description.is_non_convex || description.variables.iter().any(may_jump);
        let limit =
            [self.equations.instance(), self.flux.instance(), self.reconstruction.instance()]
                .map(|plugin| plugin.entry().stable_cfl()[dimensions - 1])
                .into_iter()
                .fold(self.reconstruction.traits().stable_cfl[dimensions - 1], f64::min);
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
