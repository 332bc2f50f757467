//! The boundaries of the domain.

use std::sync::Arc;

use shocklet_core::{Boundary, BoundaryKind, Error, Formula, Grid, NoSlip, Points, Result, Side};
use shocklet_plugin::rows::{RowsMut, Scratch};

use super::imposed::Imposed;
use super::problem::Resolver;
use crate::run::{Arguments, BoundaryValue, Item, Role, boundary_kind};
use crate::syntax::Place;

impl Resolver<'_> {
    /// For each side: the last condition that names it, and where.
    pub fn boundaries(&mut self, grid: &Grid) -> Result<Vec<(Boundary, Option<NoSlip>, Place)>> {
        let names: Vec<String> =
            Side::all(grid.dimensions()).map(|side| side.to_string()).collect();
        let mut sides = vec![None; names.len()];
        for call in self.context.calls("boundary") {
            let arguments = Arguments::new(self.context, &call);
            arguments.expect(1..=2, "boundary(\"x_min\", \"wall\")")?;
            let (boundary, no_slip) =
                self.boundary(arguments.at(arguments.count() - 1, "the boundary"), grid)?;
            let chosen = match arguments.count() {
                1 => (0..names.len()).collect(),
                _ => arguments
                    .at(0, "the side")
                    .list()
                    .iter()
                    .map(|side| side.choice("side", &names))
                    .collect::<Result<Vec<_>>>()?,
            };
            chosen.into_iter().for_each(|side| {
                sides[side] = Some((boundary.clone(), no_slip.clone(), call.place))
            });
        }
        let missing = |name: &String| {
            self.context.script.error(Place::default(), format!("{name} has no boundary; add a line such as `boundary(\"{name}\", \"outflow\");`"))
        };
        sides
            .into_iter()
            .zip(&names)
            .map(|(side, name)| side.ok_or_else(|| missing(name)))
            .collect()
    }

    fn boundary(&mut self, mut item: Item, grid: &Grid) -> Result<(Boundary, Option<NoSlip>)> {
        if let Some(no_slip) = self.no_slip(&item)? {
            return Ok((Boundary::Wall, Some(no_slip)));
        }
        let equations = self.context.equations()?;
        let imposed = |given| Imposed { given, equations: equations.clone(), grid: *grid };
        let boundary = match (item.text(), BoundaryValue::of(&item.value)) {
            (Ok(name), _) if name == "periodic" => Boundary::Periodic,
            (Ok(name), _) => {
                match boundary_kind(&name).map_err(|message| item.error_at(&name, message))? {
                    BoundaryKind::Wall => Boundary::Wall,
                    _ => Boundary::Outflow,
                }
            }
            (_, Some(BoundaryValue { kind, value: Some(value) })) => {
                item.value = value;
                match kind {
                    BoundaryKind::Imposed => {
                        Boundary::Imposed(Arc::new(imposed(self.formula(&item, Role::Imposed)?)))
                    }
                    _ => Boundary::FarField(self.formula(&item, Role::State)?),
                }
            }
            _ => {
                let rows = self.formula(&item, Role::Boundary)?;
                let part = |kind| Arc::new(Part { rows: rows.clone(), kind });
                let may_stick = equations.description().has_diffusion()
                    && self.context.script.has_word("no_slip");
                let no_slip = may_stick.then(|| NoSlip::fixing(part(BoundaryKind::NoSlip)));
                let imposed = imposed(part(BoundaryKind::Imposed));
                return Ok((Boundary::Given(Arc::new(Function { rows, imposed })), no_slip));
            }
        };
        Ok((boundary, None))
    }
}

/// All rows of a [`Role::Boundary`] with `n` variables.
fn all_rows(rows: &dyn Formula, n: usize, points: Points) -> Result<Scratch> {
    let mut all = Scratch::new(2 * n + 1, points.position.count());
    rows.evaluate(points, all.rows_mut()).map(|()| all)
}

/// A boundary function, as the engine wants it.
struct Function {
    rows: Arc<dyn Formula>,
    imposed: Imposed,
}

impl Formula for Function {
    fn evaluate(&self, points: Points, mut out: RowsMut) -> Result<()> {
        let (n, code) = (out.height() - 1, BoundaryKind::Imposed.code());
        let all = all_rows(&*self.rows, n, points)?;
        out.copy_from(all.rows().band(0, n + 1));
        if points.state.height() > 0 && all.row(n).contains(&code) {
            let mut w = Scratch::new(n, out.count());
            self.imposed.evaluate(points, w.rows_mut())?;
            for column in (0..out.count()).filter(|&column| all.row(n)[column] == code) {
                (0..n).for_each(|i| out.set(i, column, w.row(i)[column]));
            }
        }
        Ok(())
    }

    fn is_steady(&self) -> bool {
        self.rows.is_steady()
    }

    fn gives_conserved(&self, points: Points, variable: usize) -> Result<Vec<usize>> {
        self.imposed.gives_conserved(points, variable)
    }

    fn blame(&self, cause: String) -> Error {
        self.rows.blame(cause)
    }
}

/// What a boundary function gives to `impose` or to `no_slip`. Where it chooses another kind, that is nothing.
struct Part {
    rows: Arc<dyn Formula>,
    kind: BoundaryKind,
}

impl Formula for Part {
    fn evaluate(&self, points: Points, out: RowsMut) -> Result<()> {
        let n = out.height() / 2;
        let (all, [mut values, mut forms]) = (all_rows(&*self.rows, n, points)?, out.bands(n));
        values.copy_from(all.rows().band(0, n));
        forms.copy_from(all.rows().band(n + 1, n));
        for column in (0..forms.count()).filter(|&column| all.row(n)[column] != self.kind.code()) {
            forms.reborrow().columns(column..column + 1).fill(0.0);
        }
        Ok(())
    }

    fn is_steady(&self) -> bool {
        self.rows.is_steady()
    }

    fn blame(&self, cause: String) -> Error {
        self.rows.blame(cause)
    }
}
