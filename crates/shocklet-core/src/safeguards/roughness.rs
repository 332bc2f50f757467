//! Finds the discontinuities that cross a face.

use shocklet_plugin::formulae::{are_unlike, raised, raised_from_afar};
use shocklet_plugin::rows::{Rows, RowsMut, Scratch};
use shocklet_plugin::{Bound, Real, each, for_lanes, for_rows};

use super::{contacts, sensor};
use crate::error::Result;
use crate::layer::Layer;
use crate::mesh::positive_columns;
use crate::problem::Problem;

/// Four rows about what lies along the faces normal to one axis.
#[derive(Clone, Copy)]
pub(crate) struct Roughness<'a> {
    /// From 0 to 1: how surely a strong shock does.
    pub shock: Rows<'a>,
    /// How surely any large jump does. Averages and point values are then taken to be the same.
    pub jump: Rows<'a>,
    /// 1 where two media meet, at a face or along it in its cells; see [`contacts`].
    pub contact: Rows<'a>,
    /// How surely a shock that compresses is within two cells along the faces. 0 without `rough_cells`.
    pub near_shock: Rows<'a>,
}

impl<'a> Roughness<'a> {
    pub const HEIGHT: usize = 4;
    /// The row of `contact`.
    pub const CONTACT: usize = 2;
    /// That of `near_shock`.
    pub const NEAR_SHOCK: usize = 3;

    #[inline]
    pub fn of(rows: Rows<'a>) -> Self {
        let [shock, jump, contact, near_shock] = [0, 1, 2, 3].map(|row| rows.band(row, 1));
        Self { shock, jump, contact, near_shock }
    }

    /// The share by which the terms along the faces fade out at a shock.
    #[inline]
    pub fn fading(self, problem: &Problem) -> Rows<'a> {
        if problem.safeguards().rough_cells { self.shock } else { self.near_shock }
    }
}

/// The shocks and jumps of a row of cells, from three primitive states along each tangent.
pub(crate) fn of_cells(
    problem: &Problem,
    tangents: &[usize],
    cells: &[[Rows; 3]],
    mut roughness: RowsMut,
) -> Result<()> {
    let (equations, count, uses) = (problem.equations(), roughness.count(), problem.safeguards());
    roughness.fill(0.0);
    let [mut shock, mut jump] = roughness.bands(1);
    for (&tangent, cells) in tangents.iter().zip(cells) {
        if uses.rough_cells || uses.diffused_fluxes || uses.flattened_points {
            let mut strengths = sensor::strengths(equations, tangent, cells)?;
            if uses.rough_cells {
                raise(jump.reborrow(), strengths.rows());
            }
            sensor::fade_with_angle(problem, tangent, [cells[0], cells[2]], strengths.rows_mut());
            raise(shock.reborrow(), strengths.rows());
        }
        if !uses.rough_cells {
            continue;
        }
        let variables = equations.description().unknowns().iter().enumerate();
        let margins = cells.map(|w| equations.margins(w));
        for (i, _) in variables.filter(|(_, variable)| variable.bound != Bound::None) {
            let (rows, mut jump) =
                (margins.each_ref().map(|margins| margins.rows()), jump.reborrow());
            // A maximum is the same when the last vector repeats points.
            for_lanes!(count, |at| {
                jump.store(0, at, raised(jump.rows().load(0, at), each!(m => rows[m].load(i, at))));
            });
        }
    }
    Ok(())
}

/// Marks the cells of a row where two media meet, from three primitive states along each tangent.
pub(crate) fn of_contacts(
    problem: &Problem,
    tangents: &[usize],
    cells: &[[Rows; 3]],
    roughness: RowsMut,
) -> Result<()> {
    let [_, mut jump, mut contact] = roughness.bands(1);
    for (&tangent, cells) in tangents.iter().zip(cells) {
        let interfaces = problem.equations().material_interfaces(cells);
        for column in interfaces.into_iter().chain(contacts::among(problem, tangent, cells)?) {
            jump.set(0, column, 1.0);
            contact.set(0, column, 1.0);
        }
    }
    Ok(())
}

/// The jumps that δ⁴ would reach across, from five primitive states along each tangent: a strong
/// shock, and those of [`raised_from_afar`].
pub(crate) fn of_far_cells(
    problem: &Problem,
    tangents: &[usize],
    cells: &[[Rows; 5]],
    mut roughness: RowsMut,
) -> Result<()> {
    let equations = problem.equations();
    let first = &equations.description().variables[0];
    for (&tangent, &[below, _, own, _, above]) in tangents.iter().zip(cells) {
        let cells = [below, own, above];
        // Over four cells, the default sensor would take smooth data for a shock.
        if equations.description().has_shock_sensor {
            let wide = sensor::strengths(equations, tangent, &cells)?;
            let [shock, mut jump, _, mut near_shock] = roughness.reborrow().bands(1);
            for_lanes!(jump.count(), |at| {
                let densities = [below.load(0, at), above.load(0, at)];
                let strength = wide.rows().load(0, at).max(shock.rows().load(0, at));
                let near = are_unlike(densities).select(strength, 0.0);
                jump.store(0, at, jump.rows().load(0, at).max(strength));
                near_shock.store(0, at, near_shock.rows().load(0, at).max(near));
            });
        }
        if first.bound == Bound::Positive && first.rule.is_none() {
            let mut jump = roughness.reborrow().band(1, 1);
            for_lanes!(jump.count(), |at| {
                let densities = each!(m => cells[m].load(0, at));
                jump.store(0, at, raised_from_afar(jump.rows().load(0, at), densities));
            });
        }
    }
    Ok(())
}

/// Marks the cells with a material interface or the edge of a layer among five primitive states along a tangent.
pub(crate) fn of_far_media(problem: &Problem, cells: &[[Rows; 5]], roughness: RowsMut) {
    let mut jump = roughness.band(1, 1);
    let interfaces = cells.iter().flat_map(|cells| problem.equations().material_interfaces(cells));
    interfaces.for_each(|column| jump.set(0, column, 1.0));
    if problem.layer().is_some() {
        cells.iter().for_each(|cells| Layer::mark_edges(cells, jump.reborrow()));
    }
}

/// Raises one row to another.
fn raise(mut row: RowsMut, values: Rows) {
    for column in positive_columns(values) {
        row.set(0, column, row.rows().get(0, column).max(values.get(0, column)));
    }
}

/// One row: the strongest shock that is near any two neighbours among seven faces along a tangent.
pub(crate) fn near_shocks(shocks: &[[Rows; 7]], count: usize) -> Scratch {
    let mut strongest = Scratch::new(1, count);
    let mut out = strongest.rows_mut();
    for_lanes!(count, |at| {
        let mut most = Real::zero();
        for shocks in shocks {
            for shock in &shocks[1..6] {
                most = most.max(shock.load(0, at));
            }
        }
        out.store(0, at, most);
    });
    strongest
}

/// The [`Roughness`] of faces, from that of the cells on both sides.
pub(crate) fn of_faces([below, above]: [Rows; 2], mut roughness: RowsMut) {
    for_rows!(Roughness::HEIGHT, roughness.count(), |i, at| {
        roughness.store(i, at, below.load(i, at).max(above.load(i, at)));
    });
}

/// The columns with a contact between any two of seven faces along a tangent, whose flags are given.
pub(crate) fn near_contacts(flags: &[[Rows; 7]]) -> Vec<usize> {
    let Some(count) = flags.first().map(|flags| flags[0].count()) else { return Vec::new() };
    let mut sums = Scratch::new(1, count);
    let mut out = sums.rows_mut();
    for_lanes!(count, |at| {
        let mut sum = Real::zero();
        for flags in flags {
            for flag in &flags[1..6] {
                sum += flag.load(0, at);
            }
        }
        out.store(0, at, sum);
    });
    positive_columns(sums.rows())
}

/// Marks a face that is a contact itself. Its neighbours may have the other side's state.
pub(crate) fn mark_contact(roughness: RowsMut, column: usize) {
    let [_, mut jump, mut contact] = roughness.bands(1);
    jump.set(0, column, 1.0);
    contact.set(0, column, 1.0);
}

/// The columns of the faces whose cells have a contact along them. They are limited as well: the
/// terms along such a face are limited, and a sharp reconstruction across it is unstable with those.
pub(crate) fn beside_contacts(problem: &Problem, roughness: Rows) -> Vec<usize> {
    match problem.equations().has_contacts() && problem.safeguards().contact_points {
        true => positive_columns(Roughness::of(roughness).contact),
        false => Vec::new(),
    }
}
