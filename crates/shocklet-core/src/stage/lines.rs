//! Reconstruction along a face: from cell averages to averages along the lines that run normal
//! to the face through its Gauss points, eq. (3.13). In 3D that takes two passes.
//!
//! A row of lines holds each line's conserved state, then each one's primitive state, then the
//! strength of a shock that crosses the cell along the face.

use shocklet_plugin::rows::{Rows, RowsMut, Scratch, mean};

use super::points::shocked;
use super::sweep::Sweep;
use super::walls::{Chain, Entries, Line};
use crate::grid::shifted;
use crate::sum::gauss_means;
use crate::{Array, Index, Result};

/// What one pass starts from.
struct Pass<'a> {
    tangent: usize,
    source: &'a Array,
    /// In the second pass: the first pass's Gauss point.
    earlier: Option<usize>,
}

/// A state for each entry of a stencil.
enum Entrywise {
    /// One after another.
    Stacked(Scratch),
    /// Each one column further along the same rows.
    Shifted(Scratch),
}

impl Entrywise {
    #[inline]
    fn entry(&self, index: usize, n: usize, count: usize) -> Rows<'_> {
        match self {
            Self::Stacked(states) => states.rows().band(index * n, n),
            Self::Shifted(states) => states.rows().columns(index..index + count),
        }
    }
}

impl Sweep<'_> {
    pub fn lines_height(&self, lines: usize) -> usize {
        2 * lines * self.n + 1
    }

    pub fn first_pass(&self, first: Index, out: &mut Array) -> Result<()> {
        let (n, count) = (self.n, out.region().len(0));
        let (states, mut shock) = out.row_mut(first, count).split_rows(4 * n);
        shock.fill(0.0);
        let pass = Pass { tangent: self.tangents[0], source: self.stage.plain, earlier: None };
        self.refine(first, pass, states.bands(2 * n), shock)
    }

    /// `planes` holds the first pass in 3D.
    pub fn make_lines(
        &self,
        first: Index,
        planes: Option<&Array>,
        lines: &mut Array,
    ) -> Result<()> {
        let (n, count) = (self.n, lines.region().len(0));
        if self.tangents.len() == 1 {
            return self.first_pass(first, lines);
        }
        let (states, mut shock) = lines.row_mut(first, count).split_rows(2 * self.points * n);
        let [mut u, mut w] = states.bands(self.points * n);
        let Some(planes) = planes else {
            u.copy_from(self.stage.plain.row(first, count));
            shock.fill(0.0);
            return Ok(self.stage.problem.equations().to_primitive(u.rows(), w)?);
        };
        shock.copy_from(planes.row(first, count).band(4 * n, 1));
        for earlier in 0..2 {
            let pass = Pass { tangent: self.tangents[1], source: planes, earlier: Some(earlier) };
            let out = [u.reborrow(), w.reborrow()].map(|rows| rows.band(2 * earlier * n, 2 * n));
            self.refine(first, pass, out, shock.reborrow())?;
        }
        Ok(())
    }

    /// The conserved and primitive states at the two Gauss points along one tangent. Raises
    /// `shock` to the strength of a shock along it.
    fn refine(
        &self,
        first: Index,
        pass: Pass,
        [mut u, mut w]: [RowsMut; 2],
        mut shock: RowsMut,
    ) -> Result<()> {
        let (stage, n, count, tangent) = (self.stage, self.n, u.count(), pass.tangent);
        let (scheme, equations) = (&stage.problem.scheme, stage.problem.equations());
        let radius = scheme.reconstruction.traits().radius;
        let obstructions =
            self.obstructions(first, count, None, tangent, -stage.reach.gauss..=stage.reach.gauss);
        let line = self.line(first, count, tangent, &obstructions.runs);
        let band = (pass.earlier.unwrap_or(0) * n, n);
        let cells =
            line.gather(pass.source, band, -(radius as isize)..=radius as isize, Entries::Cells)?;
        let centre = cells.entry(radius);
        // Along x, and away from walls, the entries of a stencil are one row at several shifts.
        let is_one_row = tangent == 0 && obstructions.runs.is_empty();
        let primitive = match is_one_row {
            true => Entrywise::Shifted(
                equations.primitive(pass.source.row(shifted(first, 0, -1), count + 2))?,
            ),
            false => {
                let mut states = Scratch::new(3 * n, count);
                for (entry, out) in states.rows_mut().bands::<3>(n).into_iter().enumerate() {
                    equations.to_primitive(cells.entry(radius - 1 + entry), out)?;
                }
                Entrywise::Stacked(states)
            }
        };
        let [below, basis, above] = [0, 1, 2].map(|entry| primitive.entry(entry, n, count));

        let face_means = scheme
            .reconstruction
            .traits()
            .uses_slopes
            .then(|| self.face_means(line, &pass, is_one_row))
            .transpose()?;
        let faces =
            face_means.iter().flat_map(|means| (0..4).map(move |face| means.entry(face, n, count)));
        let chain = Chain::new(cells.iter().chain(faces));
        let mut amplitudes = Scratch::new((chain.states().len() - 1) * n, count);
        equations.decompose(tangent, basis, chain.states(), amplitudes.rows_mut())?;
        let mut deviations = Scratch::new(2 * n, count);
        stage.reconstruct_fields(
            amplitudes.rows(),
            2 * radius + 1,
            false,
            deviations.rows_mut(),
        )?;

        if scheme.safeguards && equations.description().has_shock_sensor {
            let mut strength = Scratch::new(1, count);
            equations.shock_sensor(tangent, [below, above], strength.rows_mut())?;
            flatten(strength.rows(), deviations.rows_mut(), shock.reborrow());
        }
        equations.compose(tangent, basis, deviations.rows(), &[centre, centre], u.reborrow())?;

        for point in 0..2 {
            let [u, mut w] = [u.reborrow(), w.reborrow()].map(|rows| rows.band(point * n, n));
            equations.to_primitive(u.rows(), w.reborrow())?;
            self.keep_admissible(
                first,
                [u, w],
                [centre, basis],
                &obstructions,
                [amplitudes.rows(), deviations.rows()],
            )?;
        }
        Ok(())
    }

    /// The interface values on the four faces around each cell along the tangent, averaged over
    /// the directions that are not yet resolved: eq. (3.12).
    fn face_means(&self, line: Line, pass: &Pass, is_one_row: bool) -> Result<Entrywise> {
        let n = self.n;
        if is_one_row {
            let mut means = Scratch::new(n, line.count + 3);
            gauss_means(
                self.stage.state.faces[0].row(shifted(line.first, 0, -1), line.count + 3),
                means.rows_mut(),
            );
            return Ok(Entrywise::Shifted(means));
        }
        let faces = line.gather(
            &self.stage.state.faces[pass.tangent],
            (0, self.points * n),
            -1..=2,
            Entries::Faces,
        )?;
        let mut means = Scratch::new(4 * n, line.count);
        for (values, out) in faces.iter().zip(means.rows_mut().bands::<4>(n)) {
            match pass.earlier {
                None => gauss_means(values, out),
                // Those faces' own tangents are this sweep's normal and its first tangent.
                Some(earlier) => {
                    let points = if self.axis < self.tangents[0] {
                        [earlier, earlier + 2]
                    } else {
                        [2 * earlier, 2 * earlier + 1]
                    };
                    mean(points.map(|point| values.band(point * n, n)), out);
                }
            }
        }
        Ok(Entrywise::Stacked(means))
    }
}

/// Across a strong shock, a cell becomes constant.
fn flatten(strength: Rows, mut deviations: RowsMut, mut shock: RowsMut) {
    for column in shocked(strength).into_iter().flatten() {
        let strength = strength.get(0, column);
        (0..deviations.height()).for_each(|row| deviations.row_mut(row)[column] *= 1.0 - strength);
        shock.set(0, column, shock.rows().get(0, column).max(strength));
    }
}
