//! What each wall's face asks of each potential.

use shocklet_plugin::rows::Scratch;

use super::near_walls::Rule;
use crate::error::Result;
use crate::mesh::steady_change;
use crate::problem::{NoSlip, Points, Problem, Wall};
use crate::state::{WallFace, Walls};

/// For one face after another, the rule of each variable at a time.
pub(super) fn at(problem: &Problem, walls: &Walls, time: f64) -> Result<Vec<Rule>> {
    let (faces, n, default) =
        (walls.faces(problem)?, problem.equations().size(), NoSlip::default());
    let mirrors =
        |face: &WallFace| walls.parity[face.side.axis].iter().map(|&parity| Rule::Mirror(parity));
    let mut rules: Vec<Rule> = faces.iter().flat_map(mirrors).collect();
    for wall in Wall::all(problem) {
        let own: Vec<usize> = (0..faces.len())
            .filter(|&index| faces[index].wall == wall && faces[index].is_no_slip)
            .collect();
        let mut position = Scratch::new(3, own.len());
        for (column, &index) in own.iter().enumerate() {
            position.rows_mut().set_column(column, &faces[index].point(problem));
        }
        let no_slip = problem.no_slip_of(wall).unwrap_or(&default);
        let values = no_slip.potentials(problem, Points::new(position.rows(), time))?;
        for (column, &index) in own.iter().enumerate() {
            for i in 0..n {
                let (value, is_normal) =
                    (values.row(i)[column], walls.parity[faces[index].side.axis][i] < 0.0);
                if let (Wall::Side(side), Some(formula), true) =
                    (wall, &no_slip.fixed, is_normal && value.abs() > 0.0)
                {
                    let name = &problem.equations().description().variables[i].primitive;
                    return Err(formula.blame(format!(
                        "the wall at {side} can only slide along itself, so `{name}` must be 0"
                    )));
                }
                match value.is_nan() {
                    false => {
                        rules[index * n + i] = Rule::Fixed(if is_normal { 0.0 } else { value })
                    }
                    true if !walls.is_component(i) => rules[index * n + i] = Rule::Level,
                    true => {}
                }
            }
        }
    }
    Ok(rules)
}

/// Moves the rules of some time on by an `instant`. A value that switches within it stays as it is.
pub(super) fn soon(
    problem: &Problem,
    walls: &Walls,
    now: &[Rule],
    (time, instant): (f64, f64),
) -> Result<Vec<Rule>> {
    let (next, last) =
        (at(problem, walls, time + instant)?, at(problem, walls, time + 2.0 * instant)?);
    let moved = |index: usize| match (now[index], next[index], last[index]) {
        (Rule::Fixed(a), Rule::Fixed(b), Rule::Fixed(c)) => {
            Rule::Fixed(a + steady_change([a, b, c]))
        }
        (rule, ..) => rule,
    };
    Ok((0..now.len()).map(moved).collect())
}
