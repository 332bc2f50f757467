//! No-slip walls and obstacles.

use shocklet_core::{Body, NoSlip, Problem, Result, Side, Wall};

use super::problem::Resolver;
use crate::run::{Arguments, Item, Role, Sticking};

impl Resolver<'_> {
    /// `None` if the item is something else.
    pub fn no_slip(&mut self, item: &Item) -> Result<Option<NoSlip>> {
        let is_named = item.text().is_ok_and(|name| name == "no_slip");
        let Some(Sticking(fixed)) =
            item.value.clone().try_cast().or(is_named.then_some(Sticking(None)))
        else {
            return Ok(None);
        };
        let equations = self.context.equations()?;
        if !equations.description().has_diffusion() {
            let (name, options) = (&equations.instance().entry().name, equations.options());
            let advice = match ["viscosity", "diffusivity"]
                .into_iter()
                .find(|option| options.get(option).is_some())
            {
                Some(option) => format!("give `{name}` a `{option}` above 0"),
                None => format!("`{name}` has none"),
            };
            return Err(item.error(format!(
                "a no-slip wall needs viscosity: {advice}; \"wall\" is one that slips"
            )));
        }
        let Some(value) = fixed else { return Ok(Some(NoSlip::default())) };
        let mut item = item.clone();
        item.value = value;
        Ok(Some(NoSlip::fixing(self.formula(&item, Role::Wall)?)))
    }

    pub fn add_bodies(&mut self, problem: &mut Problem) -> Result<()> {
        for call in self.context.calls("solid") {
            let arguments = Arguments::new(self.context, &call);
            arguments.expect(1..=2, "solid(|x, y| x > 0.6 && y < 0.2)")?;
            let keys = arguments.at(1, "the options").keys("key", &["name", "wall"])?;
            let mut body = Body::new(self.formula(&arguments.at(0, "solid"), Role::Solid)?);
            body.name = keys.read("name", |item| match item.text()? {
                name if walls(problem).any(|(own, _)| own == name) => {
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
            problem.add_body(body);
        }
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
