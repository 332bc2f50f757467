//! Writes a combination as a script.

use std::path::{Path, PathBuf};
use std::sync::LazyLock;

use super::features::{Body, Combination, Levels, Side, Source, Start};
use super::physics::{INDICES, Setting, TRACERS, VELOCITIES, Variable};
use super::units::{Dimension, Units};
use crate::cad_bodies::{binary, sphere};

/// The file of a sphere like the formula's.
static BALL: LazyLock<PathBuf> = LazyLock::new(|| {
    let path = Path::new(env!("CARGO_TARGET_TMPDIR")).join("ball.stl");
    std::fs::write(&path, binary("", &sphere(12, 0.07_f64.sqrt()))).unwrap();
    path
});

pub const COORDINATES: [&str; 3] = ["x", "y", "z"];

/// One of the scripts of a combination. Its times are in the draw's units.
#[derive(Clone)]
pub struct Script<'a> {
    pub case: &'a Combination,
    pub units: Units,
    /// Each of the draw's cells is divided into so many along every axis.
    pub refinement: f64,
    pub end: f64,
    /// The times of frames before the last.
    pub frames: Vec<f64>,
    /// Those of the frames; the primitive variables if there are none.
    pub fields: Vec<&'static str>,
    /// A run that stalls is stopped after one more.
    pub most_steps: u64,
    pub has_tracers: bool,
    /// The size of the noise on the initial state.
    pub noise: f64,
    /// The source throws where it should never be asked. That leaves it to the slow interpreter.
    pub has_wary_source: bool,
    /// More lines.
    pub extra: String,
}

impl Combination {
    /// The length of the plain run, by which sources and boundaries are timed.
    pub fn duration(&self) -> f64 {
        // A slow shock must cross a cell or two.
        let steps = if matches!(self.start, Start::Shock(_)) { 80.3 } else { 10.3 };
        steps * self.step()
    }
}

fn join(items: impl IntoIterator<Item = impl ToString>, separator: &str) -> String {
    items.into_iter().map(|item| item.to_string()).collect::<Vec<_>>().join(separator)
}

fn list(items: impl IntoIterator<Item = impl ToString>) -> String {
    format!("[{}]", join(items, ", "))
}

fn map<'n>(entries: impl IntoIterator<Item = (&'n str, String)>) -> String {
    let entries = entries.into_iter().map(|(name, value)| format!("{name}: {value}"));
    format!("#{{ {} }}", join(entries, ", "))
}

impl<'a> Script<'a> {
    /// The plain run.
    pub fn new(case: &'a Combination) -> Self {
        Self {
            case,
            units: Units::default(),
            refinement: 1.0,
            end: case.duration(),
            frames: Vec::new(),
            fields: Vec::new(),
            most_steps: 1000,
            has_tracers: case.tracers > 0,
            noise: 0.0,
            has_wary_source: false,
            extra: String::new(),
        }
    }

    pub fn text(&self) -> String {
        let case = self.case;
        let steady = || self.function("", "", &self.state(case.state(Start::Quiet)));
        let mut lines = vec![
            format!("// Seed {}: {case}", case.seed),
            self.equations(),
            self.grid(),
            self.scheme(),
            format!("initial({});", self.function("", "", &self.state(self.initial()))),
        ];
        lines.extend(case.has_equilibrium.then(|| format!("equilibrium({});", steady())));
        lines.extend(case.body.as_ref().map(|body| self.body(body)));
        lines.extend(case.levels.map(|levels| self.levels(levels)));
        lines.extend(case.has_scripted_source().then(|| self.source()));
        lines.extend((0..case.dimensions()).flat_map(|axis| [0, 1].map(|i| self.side(axis, i))));
        lines.extend([
            format!("end_time({});", self.units.number(self.end, Dimension::TIME)),
            format!("stop_when(|run| run.steps > {});", self.most_steps),
            self.csv(),
            self.extra.clone(),
        ]);
        lines.join("\n")
    }

    fn coordinates(&self) -> String {
        COORDINATES[..self.case.dimensions()].join(", ")
    }

    /// A function of place, which knows `i`, `j` and `k`. It may have more arguments.
    fn function(&self, before: &str, after: &str, body: &str) -> String {
        let index = |axis: usize| {
            let unit = self.units.factor(Dimension::LENGTH.along(axis));
            let own = &self.case.axes[axis];
            let (start, spacing) = (own.start * unit, own.spacing * unit);
            format!("let {} = ({} - ({start:?})) / {spacing:?};", INDICES[axis], COORDINATES[axis])
        };
        let indices = join((0..self.case.dimensions()).map(index), " ");
        format!("|{before}{}{after}| {{\n    {indices}\n    {body}\n}}", self.coordinates())
    }

    /// The time as a share of the plain run.
    fn progress(&self) -> String {
        format!("t / {}", self.units.number(self.case.duration(), Dimension::TIME))
    }

    fn state(&self, mut variables: Vec<Variable>) -> String {
        let pressure = variables.iter().find(|own| own.name == "p").map(|own| own.formula.clone());
        let density = variables.iter_mut().find(|own| own.name == "rho");
        if let Some((density, p)) = density.zip(pressure).filter(|_| self.case.gives_temperature) {
            let formula = format!("({p}) / ({})", density.formula);
            *density = Variable { name: "temperature", dimension: Dimension::TEMPERATURE, formula };
        }
        let entry = |own: Variable| (own.name, self.units.formula(&own.formula, own.dimension));
        map(variables.into_iter().map(entry))
    }

    fn initial(&self) -> Vec<Variable> {
        let mut state = self.case.state(self.case.start);
        if self.noise > 0.0 {
            // A magnetic field would get a divergence, and alpha would leave its bounds.
            let may_vary = |name| VELOCITIES.contains(&name) || ["p", "rho"].contains(&name);
            for (seed, own) in state.iter_mut().filter(|own| may_vary(own.name)).enumerate() {
                own.formula +=
                    &format!(" + {:?} * noise({seed}, {})", self.noise, self.coordinates());
            }
        }
        if self.has_tracers {
            state.extend(self.case.tracer_state());
        }
        state
    }

    /// The state beyond an open side.
    fn outside(&self) -> Vec<Variable> {
        let is_shock = matches!(self.case.start, Start::Shock(_));
        self.case.state(if is_shock { self.case.start } else { Start::Quiet })
    }

    fn setting(&self, setting: Setting) -> String {
        let units = self.units;
        match setting {
            Setting::Number(value, of) => units.number(value, of),
            Setting::List(values) => {
                list(values.iter().map(|&(value, of)| units.number(value, of)))
            }
            Setting::Function(formula, of) => self.function("", "", &units.formula(&formula, of)),
            Setting::VectorFunction(parts) => self.function(
                "",
                "",
                &list(parts.iter().map(|(part, of)| units.formula(part, *of))),
            ),
            Setting::Laws(laws) => list(laws.into_iter().map(|(name, options)| {
                let options = options.into_iter().map(|(name, own)| (name, self.setting(own)));
                map([("name", format!("{name:?}"))].into_iter().chain(options))
            })),
        }
    }

    fn equations(&self) -> String {
        let case = self.case;
        if case.has_own_equations {
            return r#"equations(#{ variables: ["u"], flux: |s| s.u**2 / 2, max_speed: |s| abs(s.u) });"#.into();
        }
        let settings = case.options(case.gravity.is_some_and(|gravity| !gravity.is_scripted));
        let mut options: Vec<_> =
            settings.into_iter().map(|(name, setting)| (name, self.setting(setting))).collect();
        options.extend(case.is_kapila.then(|| ("model", r#""kapila""#.into())));
        options.extend(case.geometry.map(|name| ("geometry", format!("{name:?}"))));
        if self.has_tracers {
            options.push(("tracers", format!("{:?}", &TRACERS[..case.tracers])));
        }
        let is_real = case.law.is_some() && case.equations.name() == "euler";
        format!(
            "equations({:?}, {});",
            if is_real { "real_gas" } else { case.equations.name() },
            map(options)
        )
    }

    /// The lower and the upper end of an axis.
    fn range(&self, axis: usize) -> [f64; 2] {
        let own = &self.case.axes[axis];
        let unit = self.units.factor(Dimension::LENGTH.along(axis));
        let [from, to] = [own.start * unit, (own.start + own.length()) * unit];
        [from.min(to), from.max(to)]
    }

    fn grid(&self) -> String {
        let written = |axis: usize| {
            let Some(stretch) = self.case.axes[axis].stretch else {
                return format!("{:?}", self.range(axis));
            };
            let (own, share) = (&self.case.axes[axis], stretch.formula());
            let (unit, cells) = (
                self.units.factor(Dimension::LENGTH.along(axis)),
                own.cells as f64 * self.refinement,
            );
            // A mirror has the same faces, to the last bit.
            let turn = format!("let s = round({cells} * (1 - s)) / {cells}; ");
            let turn = if unit < 0.0 { &turn } else { "" };
            format!("|s| {{ {turn}{unit:?} * ({:?} + {:?} * ({share})) }}", own.start, own.length())
        };
        let ranges = (0..self.case.dimensions()).map(|axis| (COORDINATES[axis], written(axis)));
        let cells = list(self.case.axes.iter().map(|axis| axis.cells as f64 * self.refinement));
        format!("grid({});", map(ranges.chain([("cells", cells)])))
    }

    fn scheme(&self) -> String {
        let scheme = self.case.scheme;
        let power = if scheme.has_linear_weights { ", power: 0" } else { "" };
        let keys = [
            Some(("reconstruction", format!("#{{ name: {:?}{power} }}", scheme.reconstruction))),
            scheme.flux.map(|flux| ("flux", format!("{flux:?}"))),
            scheme.has_gauss_points.then(|| ("points", r#""gauss""#.into())),
            self.case.has_stiff_sources.then(|| ("stiff_sources", "true".into())),
            scheme.cfl.map(|cfl| ("cfl", cfl.to_string())),
        ];
        format!("scheme({});", map(keys.into_iter().flatten()))
    }

    fn levels(&self, (kind, finest): (Levels, u32)) -> String {
        let distance = |shares: [f64; 3]| {
            let axes = self.case.axes.iter().zip(INDICES).zip(shares);
            join(
                axes.map(|((axis, i), share)| format!("{i} / {}", share * axis.cells as f64)),
                " + ",
            )
        };
        let is_fine = match kind {
            Levels::Adaptive => return format!("refine(#{{ max_level: {finest} }});"),
            Levels::Fixed(shares) => format!("{} < 1", distance(shares)),
            Levels::Moving => format!(
                "abs(mod({} - 0.83 * {}, 1.21) - 0.31) < 0.093",
                distance([1.0, 2.3, 3.1]),
                self.progress()
            ),
        };
        let level =
            self.function("s, ", ", t", &format!("if {is_fine} {{ {finest} }} else {{ 0 }}"));
        format!("refine(#{{ min_level: {level} }});")
    }

    fn body(&self, body: &Body) -> String {
        let inside = match body {
            Body::Block(faces) => {
                let within = |(axis, faces): (usize, &[usize; 2])| {
                    let (i, [from, to]) =
                        (INDICES[axis], faces.map(|own| self.case.axes[axis].face(own)));
                    format!("{i} >= {from} && {i} <= {to}")
                };
                join(faces.iter().enumerate().map(within), " && ")
            }
            Body::Ball { is_halved, is_from_file } => {
                let last = self.case.dimensions() - 1;
                let offset = |axis: usize| {
                    let centre = if *is_halved && axis == last { 0.0 } else { 0.53 };
                    format!("({} / {} - {centre})", INDICES[axis], self.case.axes[axis].cells)
                };
                if *is_from_file {
                    let place =
                        (0..3).map(|axis| if axis <= last { offset(axis) } else { "0".into() });
                    let inside = self.function("", "", &format!("ball({})", join(place, ", ")));
                    return format!("let ball = stl({:?}); solid({inside});", *BALL);
                }
                format!("{} < 0.07", join((0..=last).map(|axis| offset(axis) + "^2"), " + "))
            }
        };
        format!("solid({});", self.function("", "", &inside))
    }

    fn side(&self, axis: usize, end: usize) -> String {
        let kind = self.case.axes[axis].sides[end];
        let condition = match kind {
            Side::Given => self.function("", "", &self.kind(axis, kind)),
            Side::FarField => {
                format!("far_field({})", self.function("", "", &self.state(self.outside())))
            }
            Side::Imposed => {
                let is_inlet = self.case.wind[axis] * [1.0, -1.0][end] > 0.0;
                format!("impose({})", self.function("s, ", "", &self.imposed(axis, is_inlet)))
            }
            Side::Timed | Side::Mixed(_) => self.function("", ", t", &self.kind(axis, kind)),
            _ => self.kind(axis, kind),
        };
        let is_upper = (end == 1) != self.units.mirrored[axis];
        let name = format!("{}_{}", COORDINATES[axis], if is_upper { "max" } else { "min" });
        format!("boundary({name:?}, {condition});")
    }

    /// The pressure beyond a side, or else the first variable. The manual asks for a magnetic field
    /// with it, and for the velocity along a side through which a stream enters.
    fn imposed(&self, axis: usize, is_inlet: bool) -> String {
        let mut state = self.outside();
        let chosen = state.iter().find(|own| own.name == "p").unwrap_or(&state[0]).name;
        let is_along = |name: &str| VELOCITIES.contains(&name) && name != VELOCITIES[axis];
        state.retain(|own| {
            [chosen, "bx", "by", "bz"].contains(&own.name) || (is_inlet && is_along(own.name))
        });
        self.state(state)
    }

    /// What a function of place and time returns for a kind of side.
    fn kind(&self, axis: usize, kind: Side) -> String {
        let (case, progress) = (self.case, self.progress());
        match kind {
            Side::Periodic => r#""periodic""#.into(),
            Side::Wall => r#""wall""#.into(),
            Side::Axis => r#""axis""#.into(),
            Side::NoSlip => r#""no_slip""#.into(),
            Side::Outflow => r#""outflow""#.into(),
            Side::Driven => {
                let tangent = (0..case.dimensions()).find(|&other| other != axis);
                let sliding = tangent.filter(|&other| case.radius() != Some(other)).map(|other| {
                    (VELOCITIES[other], self.units.number(0.3, Dimension::VELOCITY.along(other)))
                });
                let warm = ("temperature", self.units.number(1.2, Dimension::TEMPERATURE));
                format!("no_slip({})", map(sliding.into_iter().chain([warm])))
            }
            Side::Given => self.state(self.outside()),
            Side::FarField => format!("far_field({})", self.state(self.outside())),
            Side::Imposed => format!("impose({})", self.imposed(axis, false)),
            Side::Timed => {
                let mut state = self.outside();
                let own = state.iter_mut().find(|own| own.name != "alpha").unwrap();
                own.formula = format!("({}) * (1 + 0.1 * sin(5 * {progress}))", own.formula);
                self.state(state)
            }
            Side::Mixed(kinds) => {
                let along = (axis + 1) % case.dimensions();
                let share = format!("{} / {}", INDICES[along], case.axes[along].cells);
                let [first, second] = kinds.map(|kind| self.kind(axis, kind));
                let width = format!("0.11 + 0.2 * {progress}");
                format!("if abs({share} - 0.47) < {width} {{ {first} }} else {{ {second} }}")
            }
        }
    }

    /// A gas is accelerated; all else gains in its leading variable, as water does in rain.
    fn source(&self) -> String {
        let (case, progress) = (self.case, self.progress());
        let strength = case.source.map(|source| {
            let envelope = match source {
                Source::Steady => "1".into(),
                Source::Pulse => {
                    format!("(if {progress} < 1 {{ sin(PI * {progress})^4 }} else {{ 0 }})")
                }
                Source::Switched => format!("(if {progress} > 0.37 {{ 1 }} else {{ 0 }})"),
            };
            format!("{envelope} * (0.3 + 0.1 * {})", case.wave(0.2))
        });
        let rates = if case.equations.is_gas() {
            let gravity = case.gravity.filter(|gravity| gravity.is_scripted);
            let axis = gravity.map_or(0, |gravity| gravity.axis);
            let shares = join(gravity.map(|_| "1".into()).into_iter().chain(strength), " + ");
            let acceleration = format!("{:?} * ({shares})", case.acceleration(axis));
            let a = self.units.formula(&acceleration, Dimension::ACCELERATION.along(axis));
            let momentum = format!("rho_{}", VELOCITIES[axis]);
            let rate = self.units.number(1e3 / case.step(), Dimension::NUMBER.per_time());
            let reaction = format!(
                ", rho_dye: {rate} * (s.rho_salt - s.rho_dye), rho_salt: {rate} * (s.rho_dye - s.rho_salt)"
            );
            let reaction = if case.has_reaction() && self.has_tracers { &reaction } else { "" };
            format!("let a = {a}; #{{ {momentum}: a * s.rho, E: a * s.{momentum}{reaction} }}")
        } else {
            let (name, dimension) = case.equations.leading_variable();
            map(strength.map(|rate| (name, self.units.formula(&rate, dimension.per_time()))))
        };
        let guards = if self.has_wary_source { self.guards() } else { String::new() };
        let time = if case.source.is_some_and(|own| own != Source::Steady) { ", t" } else { "" };
        format!("source({});", self.function("s, ", time, &format!("{guards}{rates}")))
    }

    fn guards(&self) -> String {
        let outside = |axis: usize| {
            let (x, [from, to]) = (COORDINATES[axis], self.range(axis));
            format!(r#"if {x} < {from:?} || {x} > {to:?} {{ throw "asked beyond the domain"; }}"#)
        };
        let (name, dimension) = self.case.equations.leading_variable();
        let far = self.units.number(1e5, dimension);
        let foreign =
            format!("if abs(s.{name}) > {far} {{ throw `asked at {name} = ${{s.{name}}}`; }}");
        join((0..self.case.dimensions()).map(outside).chain([foreign, String::new()]), "\n    ")
    }

    fn csv(&self) -> String {
        let times = self.frames.iter().map(|&time| self.units.number(time, Dimension::TIME));
        let keys = [
            Some(("name", r#""cells""#.into())),
            (!self.frames.is_empty()).then(|| ("at", list(times))),
            (!self.fields.is_empty()).then(|| ("fields", format!("{:?}", self.fields))),
        ];
        let resample = self.case.levels.map(|_| ("resample", "0".into()));
        let leaves = if resample.is_some() { r#" csv(#{ name: "leaves" });"# } else { "" };
        format!("csv({});{leaves}", map(keys.into_iter().chain([resample]).flatten()))
    }
}
