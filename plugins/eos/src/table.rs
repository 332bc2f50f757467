//! A table of e, p and perhaps T, on a grid of the density and one of them. It is bicubic, so that the
//! speed of sound is continuous.

use shocklet_plugin::lanes::lane_by_lane;
use shocklet_plugin::{EquationOfState, Lanes, Mask, Options, Real};

use crate::hermite::{Place, slope};

const COLUMNS: [&str; 3] = ["e", "p", "temperature"];
const E: usize = 0;
const P: usize = 1;
const TEMPERATURE: usize = 2;
/// Numbers that differ by less than this share are one node, and a state on the edge may miss it by as much.
const ROUNDING: f64 = 1e-10;
const MOST_ITERATIONS: usize = 60;

/// A column's value at a node with its slope along the density, and then the slopes of both along the other axis.
type Node = [[f64; 2]; 2];

pub struct Table {
    densities: Vec<f64>,
    /// The second axis, and the column that it is.
    heats: Vec<f64>,
    axis: usize,
    /// For each column its nodes, with the second axis running fastest.
    columns: Vec<Vec<Node>>,
    is_convex: bool,
}

fn distinct(values: &[f64]) -> Vec<f64> {
    let mut sorted = values.to_vec();
    sorted.sort_by(f64::total_cmp);
    sorted.dedup_by(|later, first| *later - *first <= ROUNDING * later.abs());
    sorted
}

/// For each node of a grid, its row of the table.
fn arrange(
    given: [&[f64]; 2],
    [densities, heats]: [&[f64]; 2],
    name: &str,
) -> Result<Vec<usize>, String> {
    let find = |nodes: &[f64], value: f64| nodes.partition_point(|&node| node <= value) - 1;
    let place = |node: usize| {
        format!(
            "rho = {} and {name} = {}",
            densities[node / heats.len()],
            heats[node % heats.len()]
        )
    };
    let node =
        |row: usize| find(densities, given[0][row]) * heats.len() + find(heats, given[1][row]);
    let mut rows = Vec::from_iter(0..given[0].len());
    rows.sort_by_key(|&row| node(row));
    for expected in 0..(densities.len() * heats.len()).max(rows.len()) {
        match rows.get(expected).map(|&row| node(row)) {
            Some(found) if found == expected => {}
            Some(found) if found < expected => {
                return Err(format!("the table has two rows with {}", place(found)));
            }
            _ => {
                return Err(format!(
                    "the rows must form a grid of rho and of e, p or temperature, but there is none with {}",
                    place(expected)
                ));
            }
        }
    }
    Ok(rows)
}

impl Table {
    pub fn new(options: &Options) -> Result<Self, String> {
        let (rho, mut given) = (options.numbers("rho")?, Vec::new());
        if rho.is_empty() {
            return Err("it needs a `file` with the columns rho, e and p".into());
        }
        for name in COLUMNS {
            match options.numbers(name)? {
                [] if name == COLUMNS[TEMPERATURE] => {}
                [] => {
                    return Err(format!(
                        "the table has no column `{name}`; name it, as in `columns: #{{ {name}: 2 }}`"
                    ));
                }
                column if column.len() != rho.len() => {
                    return Err(format!(
                        "`{name}` has {} numbers, but `rho` has {}",
                        column.len(),
                        rho.len()
                    ));
                }
                column => given.push(column),
            }
        }
        let axes = given.iter().map(|column| distinct(column)).enumerate();
        let ((axis, heats), densities) =
            (axes.min_by_key(|(_, nodes)| nodes.len()).unwrap_or_default(), distinct(rho));
        if densities.len().min(heats.len()) < 2 {
            return Err(format!(
                "the table needs at least two values of rho and of {}",
                COLUMNS[axis]
            ));
        }
        let rows = arrange([rho, given[axis]], [&densities, &heats], COLUMNS[axis])?;
        let mut table = Self {
            densities,
            heats,
            axis,
            columns: Vec::new(),
            is_convex: !options.flag("non_convex")?,
        };
        for (name, column) in COLUMNS.into_iter().zip(given) {
            let values = Vec::from_iter(rows.iter().map(|&row| column[row]));
            table.check_rising(name, &values)?;
            table.columns.push(table.nodes(&values));
        }
        Ok(table)
    }

    fn check_rising(&self, name: &str, values: &[f64]) -> Result<(), String> {
        for (rho, row) in self.densities.iter().zip(values.chunks(self.heats.len())) {
            if let Some(at) = row.windows(2).position(|two| two[1] <= two[0]) {
                let (axis, heat) = (COLUMNS[self.axis], self.heats[at]);
                return Err(format!(
                    "{name} must rise with {axis}, but does not at rho = {rho} and {axis} = {heat}"
                ));
            }
        }
        Ok(())
    }

    fn nodes(&self, values: &[f64]) -> Vec<Node> {
        let width = self.heats.len();
        let along_density =
            |at: usize| slope(&self.densities, |i| values[i * width + at % width], at / width);
        let by_density = Vec::from_iter((0..values.len()).map(along_density));
        let node = |at: usize| {
            let along_heat =
                |data: &[f64]| slope(&self.heats, |j| data[at - at % width + j], at % width);
            [[values[at], by_density[at]], [along_heat(values), along_heat(&by_density)]]
        };
        (0..values.len()).map(node).collect()
    }

    /// A column at a density and a node of the second axis.
    fn at_node(&self, column: usize, density: &Place, heat: usize) -> Node {
        let [lower, upper] = [0, 1]
            .map(|side| self.columns[column][(density.interval + side) * self.heats.len() + heat]);
        [0, 1].map(|part| density.blend([lower[part], upper[part]]))
    }

    /// A column's value, and its derivatives along the density and the second axis.
    fn at(&self, column: usize, [density, heat]: &[Place; 2]) -> [f64; 3] {
        let [lower, upper] = [0, 1].map(|side| self.at_node(column, density, heat.interval + side));
        let along =
            |part: usize| heat.blend([lower, upper].map(|node| [node[0][part], node[1][part]]));
        let ([value, by_heat], [by_density, _]) = (along(0), along(1));
        [value, by_density, by_heat]
    }

    /// The place on the second axis at which a column has a value.
    fn heat(&self, column: usize, density: &Place, value: f64) -> f64 {
        if column == self.axis {
            return value;
        }
        let node = |heat: usize| self.at_node(column, density, heat).map(|[own, _]| own);
        let [mut below, mut above] = [0, self.heats.len() - 1];
        for (end, outwards) in [(below, -1.0), (above, 1.0)] {
            let [own, slope] = node(end);
            if outwards * (value - own) >= 0.0 {
                return self.heats[end] + (value - own) / slope;
            }
        }
        while above - below > 1 {
            let middle = (below + above) / 2;
            *(if node(middle)[0] <= value { &mut below } else { &mut above }) = middle;
        }
        // Newton's method, within a shrinking bracket.
        let (ends, mut bracket) =
            ([node(below), node(above)], [self.heats[below], self.heats[above]]);
        let width = bracket[1] - bracket[0];
        let mut heat = bracket[0] + width * (value - ends[0][0]) / (ends[1][0] - ends[0][0]);
        for _ in 0..MOST_ITERATIONS {
            let [found, slope] = Place::within(&self.heats, below, heat).blend(ends);
            bracket[usize::from(found > value)] = heat;
            let next = heat + (value - found) / slope;
            if (next - heat).abs() <= ROUNDING * width || found.is_nan() {
                return next;
            }
            heat = if (bracket[0]..=bracket[1]).contains(&next) {
                next
            } else {
                0.5 * (bracket[0] + bracket[1])
            };
        }
        heat
    }

    fn locate(&self, column: usize, [rho, value]: [f64; 2]) -> [Place; 2] {
        let density = Place::new(&self.densities, rho);
        let heat = Place::new(&self.heats, self.heat(column, &density, value));
        [density, heat]
    }

    /// The column `wanted`, at a density and a value of the column `given`.
    #[inline(always)]
    fn convert<L: Lanes>(&self, given: usize, wanted: usize, state: [Real<L>; 2]) -> Real<L> {
        lane_by_lane(state, |state| [self.at(wanted, &self.locate(given, state))[0]])[0]
    }
}

fn covers(nodes: &[f64], value: f64) -> bool {
    let [first, last] = [nodes[0], nodes[nodes.len() - 1]];
    (first - ROUNDING * first.abs()..=last + ROUNDING * last.abs()).contains(&value)
}

impl EquationOfState for Table {
    #[inline(always)]
    fn pressure<L: Lanes>(&self, rho: Real<L>, e: Real<L>) -> Real<L> {
        self.convert(E, P, [rho, e])
    }

    #[inline(always)]
    fn derivatives<L: Lanes>(&self, rho: Real<L>, e: Real<L>) -> [Real<L>; 2] {
        lane_by_lane([rho, e], |state| {
            let place = self.locate(E, state);
            let ([_, e_rho, e_heat], [_, p_rho, p_heat]) = (self.at(E, &place), self.at(P, &place));
            [p_rho - e_rho * (p_heat / e_heat), p_heat / e_heat]
        })
    }

    #[inline(always)]
    fn energy<L: Lanes>(&self, rho: Real<L>, p: Real<L>) -> Real<L> {
        self.convert(P, E, [rho, p])
    }

    #[inline(always)]
    fn temperature<L: Lanes>(&self, rho: Real<L>, e: Real<L>) -> Option<Real<L>> {
        if self.columns.len() > TEMPERATURE {
            Some(self.convert(E, TEMPERATURE, [rho, e]))
        } else {
            None
        }
    }

    #[inline(always)]
    fn holds<L: Lanes>(&self, rho: Real<L>, e: Real<L>) -> Mask<L> {
        let [is_within] = lane_by_lane([rho, e], |[rho, e]| {
            let heat = self.heat(E, &Place::new(&self.densities, rho), e);
            [f64::from(covers(&self.densities, rho) && covers(&self.heats, heat))]
        });
        is_within.gt(0.0)
    }

    fn is_convex(&self) -> bool {
        self.is_convex
    }
}
