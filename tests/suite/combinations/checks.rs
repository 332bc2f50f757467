//! What must hold for a combination, whatever its solution is.

use super::draw::Dice;
use super::features::{Body, Combination, Equations, Gravity, Law, Side, Start};
use super::physics::TRACERS;
use super::script::{COORDINATES, Script};
use super::trial::{Fault, Trial};
use super::units::{Dimension, Units};
use super::{noise, ranks};
use crate::lab::{Table, distance, largest};

pub struct Check {
    pub name: &'static str,
    /// Of the combinations to which it applies, those that get it. Most checks cost a run or two,
    /// and more combinations find more than more checks of each.
    share: f64,
    applies: fn(&Combination) -> bool,
    pub run: fn(&Trial) -> Result<(), Fault>,
}

const fn check(
    name: &'static str,
    share: f64,
    applies: fn(&Combination) -> bool,
    run: fn(&Trial) -> Result<(), Fault>,
) -> Check {
    Check { name, share, applies, run }
}

pub const ALL: [Check; 16] = [
    check("totals", 1.0, always, totals_are_kept),
    check("bounds", 1.0, always, bounds_are_kept),
    check("steady", 1.0, Combination::is_exactly_steady, steady_state_stays),
    check("noise", 1.0, rests, noise::does_not_grow),
    check("upstream", 1.0, has_free_shock, pressure_never_dips),
    check("force", 1.0, rests_on_a_wall, a_wall_feels_the_pressure),
    check("source", 0.7, Combination::has_scripted_source, source_sees_only_the_flow),
    check("mirror", 0.5, has_mirror_image, a_mirror_changes_nothing),
    check("units", 0.5, has_time_scale, units_change_nothing),
    check("tracers", 1.0, |case| case.tracers > 0 && !case.is_adaptive(), tracers_change_nothing),
    check("outputs", 0.4, always, outputs_change_nothing),
    check("later end", 0.3, always, a_later_end_changes_nothing),
    check("end within a step", 0.2, always, an_end_within_a_step_changes_nothing),
    check("resume", 0.25, always, a_resume_changes_nothing),
    check("threads", 0.1, always, threads_change_nothing),
    check("ranks and boxes", 0.5, always, ranks::change_nothing),
];

impl Check {
    pub fn is_drawn_for(&self, case: &Combination) -> bool {
        (self.applies)(case) && Dice::new(case.seed, self.name).chance(self.share)
    }
}

/// For a value that each step rounds at 1e-16, in some hundred operations and some hundred steps.
const ROUNDING: f64 = 1e-11;
/// For two runs that round differently. Steep flow may amplify that; the scheme's error on these
/// grids is still 1e4 times as large.
const AMPLIFIED_ROUNDING: f64 = 1e-8;
const MOST_AMPLIFIED: f64 = 1e-7;
const LAST_BITS: f64 = 1e-15;

fn always(_: &Combination) -> bool {
    true
}

/// The manual asks for four cells between two walls that gravity presses on, or for an equilibrium.
fn rests(case: &Combination) -> bool {
    let has_narrow_gap = match (&case.body, case.gravity) {
        (Some(Body::Block(faces)), Some(Gravity { axis, .. })) if !case.has_equilibrium => {
            let [below, above] = faces[axis];
            [below, case.axes[axis].cells - above].iter().any(|gap| (1..4).contains(gap))
        }
        _ => false,
    };
    // The criterion would refine the noise.
    case.start == Start::Quiet
        && !case.is_adaptive()
        && !has_narrow_gap
        && !has_gap_at_open_side(case)
}

/// The run warns of a body that lies one cell from a side that follows the flow.
fn has_gap_at_open_side(case: &Combination) -> bool {
    let Some(Body::Block(faces)) = &case.body else { return false };
    case.axes.iter().zip(faces).any(|(axis, &[below, above])| {
        let mut gaps = [below, axis.cells - above].into_iter().zip(axis.sides);
        gaps.any(|(gap, side)| gap == 1 && side.is_open() && side != Side::Given)
    })
}

/// A forced run that starts with no waves takes its first step from the unit of time.
fn has_time_scale(case: &Combination) -> bool {
    let has_no_waves = match case.equations {
        Equations::Water { .. } | Equations::Burgers => case.start == Start::Still,
        Equations::Advection(_) => case.wind == [0.0; 3],
        _ => false,
    };
    !(has_no_waves && case.source.is_some())
}

pub fn require(holds: bool, fault: impl FnOnce() -> Fault) -> Result<(), Fault> {
    if holds { Ok(()) } else { Err(fault()) }
}

fn same_bits(a: &Table, b: &Table) -> Result<(), Fault> {
    a.0.iter().try_for_each(|(name, values)| {
        let gap = distance(values, &b[name]);
        require(gap == 0.0, || format!("{name} differs by {gap:.1e} at t = {:.3e}", a["t"][0]))
    })
}

fn size(values: &[f64]) -> f64 {
    largest(values.iter().map(|value| value.abs()))
}

/// A twin may differ from the plain run by amplified rounding. A few cases amplify more, such as a low
/// pressure in a stiff liquid, and show that when the last bits of their initial state change.
fn same_flow(trial: &Trial, name: &str, script: &Script) -> Result<(), Fault> {
    let (variable, gap) = largest_gap(trial, name, script)?;
    let nudged = || largest_gap(trial, "nudged", &Script { noise: LAST_BITS, ..trial.script() });
    let is_rounding = gap <= AMPLIFIED_ROUNDING || gap <= (3.0 * nudged()?.1).min(MOST_AMPLIFIED);
    require(is_rounding, || format!("{variable} differs by {gap:.1e}"))
}

/// The variable that differs most from the plain run's, in the draw's units. Tracers count if both
/// have them.
fn largest_gap(trial: &Trial, name: &str, script: &Script) -> Result<(&'static str, f64), Fault> {
    let (case, units, mut worst) = (trial.case, script.units, ("", 0.0));
    let twin = trial.run(name, script)?;
    let (plain, twin) = (trial.plain.last(), twin.last());
    let in_draws_units = |name: &str, dimension| -> Vec<f64> {
        twin[name].iter().map(|value| value / units.factor(dimension)).collect()
    };
    // A mirror reverses the cells, which are listed with x running fastest.
    let mut order: Vec<usize> = (0..twin["x"].len()).collect();
    for axis in 0..case.dimensions() {
        let place = in_draws_units(COORDINATES[axis], Dimension::LENGTH.along(axis));
        order.sort_by(|&a, &b| place[a].total_cmp(&place[b]));
    }
    let tracers = case.tracer_state().into_iter().filter(|_| script.has_tracers);
    for variable in case.state(case.start).into_iter().chain(tracers) {
        let name = if variable.name == "level" { "h" } else { variable.name };
        let values = in_draws_units(name, variable.dimension);
        let gaps = order.iter().enumerate().map(|(cell, &image)| {
            (values[image] - plain[name][cell]).abs() * presence(plain, name, cell)
        });
        let gap = largest(gaps) / size(&plain[name]).max(case.rounding_scale(name));
        if gap > worst.1 || gap.is_nan() {
            worst = (name, gap);
        }
    }
    Ok(worst)
}

/// A primitive variable is a quotient, and means as much as there is of its fluid in the cell.
fn presence(cells: &Table, name: &str, cell: usize) -> f64 {
    match name {
        "rho_1" => cells["alpha"][cell],
        "rho_2" => 1.0 - cells["alpha"][cell],
        "h" => 1.0,
        _ => cells.0.get("h").map_or(1.0, |depth| depth[cell].min(1.0)),
    }
}

fn totals_are_kept(trial: &Trial) -> Result<(), Fault> {
    let totals = trial.plain.summary["totals"].as_object().unwrap();
    let part = |name: &str, key: &str| totals[name][key].as_f64().unwrap_or(f64::NAN);
    // A total of about 0, like a momentum at rest, is rounded as the fluxes of the others are.
    let volume: f64 = trial.case.axes.iter().map(|axis| axis.length()).product();
    let sizes = totals.keys().flat_map(|name| [part(name, "start"), part(name, "end")]);
    let tolerance = ROUNDING * largest(sizes.map(f64::abs)).max(volume);
    let drift = |name: &str| part(name, "end") - part(name, "start");
    for name in totals.keys() {
        let rest = drift(name) - part(name, "boundary") - part(name, "sources");
        require(rest.abs() <= tolerance, || format!("{rest:.1e} of {name} is unexplained"))?;
    }
    trial.case.invariants().into_iter().try_for_each(|name| {
        require(drift(name).abs() <= tolerance, || format!("{name} drifts by {:.1e}", drift(name)))
    })
}

fn bounds_are_kept(trial: &Trial) -> Result<(), Fault> {
    let equations = trial.case.equations;
    let needs_pressure = equations.is_gas()
        && !matches!(trial.case.law, Some(Law::Stiffened | Law::VanDerWaals))
        && !matches!(equations, Equations::TwoFluids { is_stiff: true, .. });
    let leaves = trial.case.levels.map(|_| trial.table("plain/leaves_0000.csv"));
    for (name, values) in &leaves.as_ref().unwrap_or(trial.plain.last()).0 {
        let is_admissible = |value: f64| match name.as_str() {
            "rho" => value > 0.0,
            "p" if needs_pressure => value > 0.0,
            "h" | "rho_1" | "rho_2" => value >= 0.0,
            name if name == "alpha" || TRACERS.contains(&name) => {
                (-ROUNDING..=1.0 + ROUNDING).contains(&value)
            }
            _ => true,
        };
        if let Some(value) = values.iter().find(|&&own| !own.is_finite() || !is_admissible(own)) {
            return Err(format!("{name} = {value:e}"));
        }
    }
    Ok(())
}

fn steady_state_stays(trial: &Trial) -> Result<(), Fault> {
    let fields = trial.case.acoustic_fields();
    let names = fields.iter().map(|(name, _)| *name).collect();
    let run =
        trial.run("steady", &Script { frames: vec![0.0], fields: names, ..trial.script() })?;
    // The pressure is what the kinetic energy leaves of the total, and is rounded as that is.
    let kinetic: f64 = trial.case.wind.iter().map(|speed| speed * speed).sum();
    let tolerance = match trial.case {
        Combination { has_equilibrium: true, viscosity: 0.0, tracers: 0, levels, .. } => {
            // The tables of a refined grid are means over other cells at the end.
            levels.map_or(0.0, |_| 4.0 * f64::EPSILON * (1.0 + kinetic))
        }
        // The radial terms are a source, whose rate is a difference over an instant.
        Combination { geometry: Some(_), .. } => AMPLIFIED_ROUNDING * (1.0 + kinetic),
        _ => ROUNDING * (1.0 + kinetic),
    };
    fields.into_iter().try_for_each(|(name, scale)| {
        let change = distance(&run.frames[0][name], &run.last()[name]) / scale;
        require(change <= tolerance, || format!("{name} moves by {change:.1e}"))
    })
}

/// The manual says that a shock disturbs the cell before it while it lies on a change of level.
fn has_free_shock(case: &Combination) -> bool {
    matches!(case.start, Start::Shock(_)) && (case.levels.is_none() || case.is_adaptive())
}

/// Ahead of a shock the stream is undisturbed, and the shock only raises the pressure.
fn pressure_never_dips(trial: &Trial) -> Result<(), Fault> {
    let extra = r#"field("least", |s| s.p, #{ over_time: "min" });"#.into();
    let run = trial.run("upstream", &Script { extra, ..trial.script() })?;
    let (axes, cells) = (&trial.case.axes, run.last());
    let pressures: Vec<f64> = match &trial.case.body {
        // A bow shock is not slow while it forms, and has the stream's Mach number only before the body.
        Some(Body::Block(faces)) => {
            let is_ahead = |&cell: &usize| {
                (0..axes.len()).all(|axis| {
                    let face = axes[axis].face(faces[axis][usize::from(axis > 0)]);
                    cells[COORDINATES[axis]][cell] < axes[axis].start + face * axes[axis].spacing
                })
            };
            (0..cells["p"].len()).filter(is_ahead).map(|cell| cells["p"][cell]).collect()
        }
        _ => cells["least"].clone(),
    };
    let least = -largest(pressures.iter().map(|pressure| -pressure));
    require(least >= 0.98, || format!("p falls from 1 to {least:.3}"))
}

fn rests_on_a_wall(case: &Combination) -> bool {
    let is_covered = match &case.body {
        Some(Body::Block(faces)) => faces[0][0] == 0,
        Some(Body::Ball { is_halved, .. }) => *is_halved && case.dimensions() == 1,
        None => false,
    };
    case.start == Start::Quiet
        && !is_covered
        && case.geometry.is_none()
        && case.axes[0].sides[0] == Side::Wall
        && case.equations.wall_pressure().is_some()
}

fn a_wall_feels_the_pressure(trial: &Trial) -> Result<(), Fault> {
    let (axes, pressure) = (&trial.case.axes, trial.case.equations.wall_pressure().unwrap());
    let extra = format!(r#"field("load", |s| {pressure}); force("x_min");"#);
    let run = trial.run("force", &Script { end: 0.0, extra, ..trial.script() })?;
    let (cells, force) = (run.last(), -trial.table("force/x_min_force.csv")["drag"][0]);
    let area = |cell: usize| -> f64 {
        (1..axes.len()).map(|axis| axes[axis].width_at(cells[COORDINATES[axis]][cell])).product()
    };
    let (x, loads) = (&cells["x"], &cells["load"]);
    let beside_wall = || (0..x.len()).filter(|&cell| x[cell] < axes[0].start + axes[0].width(0));
    let first: f64 = beside_wall().map(|cell| area(cell) * loads[cell]).sum();
    // The wall is half a cell from the first layer, and the second is a whole one.
    let change = |cell: usize| loads.get(cell + 1).map_or(0.0, |next| (next - loads[cell]).abs());
    let tolerance =
        beside_wall().map(|cell| area(cell) * change(cell)).sum::<f64>() + 0.05 * first + ROUNDING;
    require((force - first).abs() <= tolerance, || format!("it is {force:.3}, not {first:.3}"))
}

fn has_mirror_image(case: &Combination) -> bool {
    case.mirrored != [false; 3]
}

fn a_mirror_changes_nothing(trial: &Trial) -> Result<(), Fault> {
    let units = Units { mirrored: trial.case.mirrored, ..Units::default() };
    same_flow(trial, "mirror", &Script { units, ..trial.script() })
}

fn units_change_nothing(trial: &Trial) -> Result<(), Fault> {
    let units = Units { powers: trial.case.unit_powers, ..Units::default() };
    same_flow(trial, "units", &Script { units, ..trial.script() })
}

fn tracers_change_nothing(trial: &Trial) -> Result<(), Fault> {
    same_flow(trial, "no_tracers", &Script { has_tracers: false, ..trial.script() })
}

fn source_sees_only_the_flow(trial: &Trial) -> Result<(), Fault> {
    // In these units, a state that is made up of ones is far from the flow's.
    let units = Units { powers: [-12, 0, -20], ..Units::default() };
    trial.take_one_step("wary", Script { units, has_wary_source: true, ..trial.script() })
}

fn outputs_change_nothing(trial: &Trial) -> Result<(), Fault> {
    let (case, (leading, _)) = (trial.case, trial.case.equations.leading_variable());
    let extra = format!(
        r#"field("peak", |s| s.{leading}, #{{ over_time: "max" }});
history(#{{ every: {:?}, fields: ["peak", "schlieren"] }});"#,
        case.duration() / 5.7
    );
    let watched = trial.run("outputs", &Script { extra, ..trial.script() })?;
    same_bits(trial.plain.last(), watched.last())
}

fn a_later_end_changes_nothing(trial: &Trial) -> Result<(), Fault> {
    let end = trial.case.duration();
    let longer = Script { end: 1.5 * end, frames: vec![end], ..trial.script() };
    same_bits(trial.plain.last(), &trial.run("longer", &longer)?.frames[0])
}

fn an_end_within_a_step_changes_nothing(trial: &Trial) -> Result<(), Fault> {
    let instant = 0.1 * trial.case.step();
    let brief = trial.run("brief", &Script { end: instant, ..trial.script() })?;
    let glanced = trial.run("glanced", &Script { frames: vec![instant], ..trial.script() })?;
    same_bits(brief.last(), &glanced.frames[0])
}

fn a_resume_changes_nothing(trial: &Trial) -> Result<(), Fault> {
    let whole = Script { extra: "checkpoint();".into(), ..trial.script() };
    trial.run("halted", &Script { end: 0.45 * whole.end, ..whole.clone() })?;
    let resumed = trial.run_with("resumed", &whole, "halted", "--resume")?;
    same_bits(trial.plain.last(), resumed.last())
}

fn threads_change_nothing(trial: &Trial) -> Result<(), Fault> {
    let case = trial.case;
    // With fewer cells, the solver would leave threads out.
    let needed = case.threads * if case.dimensions() == 1 { 4096 } else { 1000 };
    let cells: usize = case.axes.iter().map(|axis| axis.cells).product();
    let refinement = (needed as f64 / cells as f64).powf(1.0 / case.dimensions() as f64).ceil();
    let script = Script { refinement, end: 3.3 * case.refined_step(refinement), ..trial.script() };
    let alone = trial.run("fine", &script)?;
    let shared =
        trial.run_with("fine", &script, "shared", &format!("--threads {}", case.threads))?;
    require(shared.summary["threads"] != 1, || "the grid is too small to try them".into())?;
    same_bits(alone.last(), shared.last())
}
