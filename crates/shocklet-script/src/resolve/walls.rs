//! No-slip walls and obstacles.

use std::collections::HashSet;

use shocklet_core::{Body, BoundaryKind, NoSlip, Problem, Result, Side, Wall};

use super::problem::Resolver;
use crate::run::{Arguments, BoundaryValue, Item, Role};

impl Resolver<'_> {
    /// `None` if the item is something else.
    pub fn no_slip(&mut self, item: &Item) -> Result<Option<NoSlip>> {
        let is_named = item.text().is_ok_and(|name| name == "no_slip");
        let fixed = match BoundaryValue::of(&item.value) {
            Some(BoundaryValue { kind: BoundaryKind::NoSlip, value }) => value,
            _ if is_named => None,
            _ => return Ok(None),
        };
        self.shape(Role::Wall)?.check_viscosity().map_err(|message| item.error(message))?;
        let Some(value) = fixed else { return Ok(Some(NoSlip::default())) };
        let mut item = item.clone();
        item.value = value;
        Ok(Some(NoSlip::fixing(self.formula(&item, Role::Wall)?)))
    }

    pub fn add_bodies(&mut self, problem: &mut Problem) -> Result<()> {
        let (mut bodies, mut names) =
            (Vec::new(), HashSet::<_>::from_iter(walls(problem).map(|(name, _)| name)));
        for call in self.context.calls("solid") {
            let arguments = Arguments::new(self.context, &call);
            arguments.expect(1..=2, "solid(|x, y| x > 0.6 && y < 0.2)")?;
            let keys = arguments.at(1, "the options").keys("key", &["name", "wall"])?;
            let mut body = Body::new(self.formula(&arguments.at(0, "solid"), Role::Solid)?);
            body.name = keys.read("name", |item| match item.text()? {
                name if !names.insert(name.clone()) => {
                    Err(item.error(format!("there is already a wall named `{name}`")))
                }
                name => Ok(name),
            })?;
            body.no_slip = match keys.get("wall") {
                None => problem.equations().description().has_diffusion().then(NoSlip::default),
                Some(wall) if wall.text().is_ok_and(|name| name == "wall") => None,
                Some(wall) => Some(
                    self.no_slip(&wall)?
                        .ok_or_else(|| wall.must_be("\"wall\", \"no_slip\" or `no_slip(...)`"))?,
                ),
            };
            bodies.push(body);
        }
        problem.add_bodies(bodies);
        Ok(())
    }
}

/// The sides of the domain, and the bodies that have a name.
pub fn walls(problem: &Problem) -> impl Iterator<Item = (String, Wall)> {
    let sides =
        Side::all(problem.grid.dimensions()).map(|side| (side.to_string(), Wall::Side(side)));
    let bodies = problem
        .bodies
        .iter()
        .enumerate()
        .filter_map(|(index, body)| Some((body.name.clone()?, Wall::Body(index))));
    bodies.chain(sides)
}
