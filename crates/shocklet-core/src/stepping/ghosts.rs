//! Fills the ghost cells of all levels: from boxes of the same level, by restriction from finer ones, by
//! prolongation from the coarser one, and from the boundary conditions.

use super::hierarchy::Hierarchy;
use super::level::Level;
use super::patch::{Content, Patch, Target, When};
use crate::boundary::{Moment, Wanted};
use crate::error::Result;
use crate::mesh::{Array, Linked, Links, Mesh};
use crate::problem::Problem;
use crate::refinement::{Limits, MARGIN, Parents, interface_values, prolong};
use crate::state::GhostWidths;

/// Gives the parents of a box's cells, or of those of an array for a covered box.
pub(crate) struct Restriction<'r> {
    pub height: usize,
    pub of_patch: &'r (dyn Fn(&Problem, &Patch) -> Array + Sync),
    pub of_covered: &'r (dyn Fn(&Problem, &Array) -> Array + Sync),
}

/// Fills a patch's ghosts beyond the domain, and gives the crossing rate of their waves.
pub(super) type FillSides<'f> = &'f (dyn Fn(&Problem, &mut Patch, Wanted) -> Result<f64> + Sync);

impl Hierarchy<'_> {
    /// For each level, an array for each of this rank's covered boxes.
    pub fn restrict(
        &self,
        Restriction { height, of_patch, of_covered }: Restriction,
    ) -> Result<Vec<Vec<Array>>> {
        let mut all = Vec::from_iter(self.levels.iter().map(|_| Vec::new()));
        for coarse in (0..self.depth()).rev() {
            let Level { problem, mesh, patches, .. } = &self.levels[coarse + 1];
            let mut parents =
                mesh.threads.map(patches.iter().collect(), |own| Ok(of_patch(problem, own)))?;
            let covered = all[coarse + 1].iter().collect();
            parents.extend(mesh.threads.map(covered, |own| Ok(of_covered(problem, own)))?);
            all[coarse] = self.levels[coarse].mesh.cover(height, &parents);
        }
        Ok(all)
    }

    /// The same for the averages of some content, less an equilibrium.
    pub fn covered(&self, content: Content) -> Result<Vec<Vec<Array>>> {
        self.restrict(Restriction {
            height: self.problem().equations().size(),
            of_patch: &|problem, patch| {
                let (setting, averages) = patch.read(problem, content);
                setting.restrict(averages, patch.cells)
            },
            of_covered: &|problem, array| problem.metric().restrict(array, array.region()),
        })
    }

    /// Fills the ghosts of the averages within the domain.
    pub(super) fn fill_averages(&mut self, content: Content) -> Result<()> {
        let (extent, covered) = (content.extent(self.problem()), self.covered(content)?);
        // The ghosts of an equilibrium must not depend on when they were filled.
        let none = vec![0.0; self.sizes.len()];
        let sizes = if content == Content::Equilibrium { &none } else { &self.sizes };
        let (limits, is_uniform) = (Limits { sizes, bounds: &[] }, self.depth() == 0);
        for (number, covered) in covered.iter().enumerate() {
            let (coarser, [Level { problem, mesh, patches, .. }, ..]) =
                self.levels.split_at_mut(number)
            else {
                continue;
            };
            mesh.fill_ghosts(
                extent,
                patches.iter_mut().map(|own| own.write(problem, content).averages).collect(),
            );
            if !is_uniform && !mesh.is_empty() {
                let others = OtherLevels { covered, coarser: coarser.last(), content, limits };
                others.fill((problem, mesh), &mesh.links(extent, MARGIN), patches)?;
            }
        }
        Ok(())
    }

    /// Fills all ghosts of the averages and the interface values of a state.
    pub(super) fn fill_state(&mut self, content: Content, fill_sides: FillSides) -> Result<f64> {
        self.fill_averages(content)?;
        let (widths, is_refined, mut rate) =
            (GhostWidths::of(self.problem()), self.levels.len() > 1, 0.0);
        for Level { problem, mesh, patches, .. } in self.active_mut() {
            if is_refined {
                // Those from averages need the cells beyond the domain, and the faces beyond it need them.
                let links = mesh.links(widths.cells, MARGIN);
                mesh.map(patches.iter_mut().zip(&links.regions), |(patch, linked)| {
                    fill_sides(problem, patch, Wanted::Averages)
                        .map(|_| derive_faces(problem, patch, content, linked))
                })?;
            }
            for (axis, &extent) in widths.faces.iter().enumerate() {
                let faces =
                    patches.iter_mut().map(|own| &mut own.write(problem, content).faces[axis]);
                mesh.fill_ghosts(extent, faces.collect());
            }
            rate = mesh
                .map(patches, |patch| fill_sides(problem, patch, Wanted::All))?
                .into_iter()
                .fold(rate, f64::max);
        }
        Ok(rate)
    }

    /// Fills all ghosts of the unknowns. Returns how many cells the waves of this rank's boundary data cross
    /// in a unit of time.
    pub fn fill_ghosts(&mut self, when: When, moment: Moment) -> Result<f64> {
        self.fill_state(Content::Unknowns(when), &|problem, patch, wanted| {
            patch.fill_sides(problem, (when, wanted), moment)
        })
    }

    /// The same for the current averages alone.
    pub fn fill_cells(&mut self, moment: Moment) -> Result<()> {
        self.fill_averages(Content::Unknowns(When::Now))?;
        let wanted = (When::Now, Wanted::Averages);
        self.each(|problem, patch| patch.fill_sides(problem, wanted, moment)).map(drop)
    }
}

impl Patch {
    fn fill_sides(
        &mut self,
        problem: &Problem,
        (when, wanted): (When, Wanted),
        moment: Moment,
    ) -> Result<f64> {
        let state = if when == When::Now { &mut self.now } else { &mut self.next };
        self.boundaries.fill(problem, &self.walls, (state, wanted), moment)
    }
}

/// Gives the ghosts that come from other levels their interface values.
fn derive_faces(problem: &Problem, patch: &mut Patch, content: Content, linked: &Linked) {
    let (own, dimensions) = (patch.cells, problem.grid.dimensions());
    patch.walls.prolonged = linked.parents.iter().map(|own| own.finer(dimensions)).collect();
    patch.walls.restricted.clone_from(&linked.covered);
    let Target { setting, averages, faces } = patch.write(problem, content);
    for cells in setting.walls.prolonged.iter().chain(&linked.covered) {
        for (axis, out) in faces.iter_mut().enumerate() {
            let faces = cells.faces(axis).overlap(out.region()).without(own.faces(axis));
            for faces in faces.into_iter().filter(|faces| faces.volume() > 0) {
                interface_values(setting, averages, (axis, faces), out);
            }
        }
    }
}

/// What the levels above and below one have for it.
#[derive(Clone, Copy)]
pub(crate) struct OtherLevels<'o> {
    pub covered: &'o [Array],
    pub coarser: Option<&'o Level<'o>>,
    pub content: Content,
    pub limits: Limits<'o>,
}

impl OtherLevels<'_> {
    /// Fills the averages that some `links` stand for.
    pub fn fill(
        self,
        (problem, mesh): (&Problem, &Mesh),
        links: &Links,
        patches: &mut [Patch],
    ) -> Result<()> {
        let Self { covered, coarser, content, limits } = self;
        let mut targets =
            Vec::from_iter(patches.iter_mut().map(|own| own.write(problem, content).averages));
        links.copy_covered(mesh.ranks, covered, &mut targets);
        let sources = coarser
            .iter()
            .flat_map(|level| level.patches.iter().map(|own| own.read(&level.problem, content)));
        let (sources, n) = (Vec::from_iter(sources), problem.equations().size());
        let fetch =
            |height: usize, arrays: Vec<&Array>| links.fetch_parents(mesh.ranks, height, &arrays);
        let averages = fetch(n, sources.iter().map(|own| own.1).collect());
        let steady = (problem.equilibrium.is_some() && matches!(content, Content::Unknowns(_)))
            .then(|| {
                fetch(n, sources.iter().filter_map(|own| Some(&own.0.steady?.cells)).collect())
            });
        let solid = (problem.solid.as_ref()).map(|_| {
            fetch(1, sources.iter().filter_map(|own| own.0.walls.solid.as_ref()).collect())
        });
        let (regions, coarser) = (&links.regions, coarser.map_or(problem, |level| &level.problem));
        let work = mesh.map(patches.iter_mut().enumerate(), |(number, patch)| {
            let Target { setting, averages: out, .. } = patch.write(problem, content);
            let [steady, solid] = [&steady, &solid].map(|all| all.as_ref().map(|all| &all[number]));
            let parents = Parents { problem: coarser, averages: &averages[number], steady, solid };
            regions[number].covered.iter().for_each(|&cells| setting.complete(out, cells));
            regions[number]
                .parents
                .iter()
                .try_for_each(|&own| prolong((parents, own), setting, limits, out))
        });
        work.map(drop)
    }
}
