//! The lines of some cells, and their roughness.

use crate::export::axes::Axes;
use crate::formulae::{are_unlike, bend, faded, raised, raised_from_afar, tangent, through_centre};
use crate::fused::Lines;
use crate::rows::RowsMut;
use crate::{Equations, Mask, Real, State, each, for_vectors};

pub(super) fn run<E: Equations<N>, const N: usize>(axes: &Axes<E, N>, job: &mut Lines) {
    let ((law, plain), limits, count) = (axes.on(0), axes.limits, job.roughness.count());
    let (rows, pitch, length) = (job.rows, job.pitch, count / job.rows);
    let along = |number: usize| {
        let count = (rows - 1) * pitch + length;
        let axis = tangent(job.axis, number);
        let w = axes.turns[axis].read(job.w[number], count);
        (&axes.along[axis], plain.read(job.u[number], count), w, plain.read(job.w[number], count))
    };
    let tangents = [along(0), along(job.tangents - 1)];
    let (tangents, dimensions) = (&tangents[..job.tangents], job.tangents + 1);
    // In turned states, the component along the tangent comes first.
    let velocity = [0, 1, 2].map(|axis| axes.velocity[axis].filter(|_| axis < dimensions));
    let steady = &plain.read_any([job.steady], count);
    let out = &mut plain.write_each(job.out.each_mut().map(RowsMut::reborrow), count);
    let (mut roughness, has_density) = (job.roughness.reborrow(), axes.has_density);
    let upcoming = &mut *job.upcoming;
    job.needs_safeguards = for_vectors!(rows, length, |row, at| {
        let (at, to) = (at.after(row * pitch), at.after(row * length));
        upcoming.fetch(N * at.width());
        let [mut shock, mut jump, mut wider] = [Real::zero(); 3];
        let (mut meets, mut is_compressed) = (Mask::none(), Mask::none());
        for (turned, _, w, unturned) in tangents {
            let (first, below, own) = (w.load(0, at), w.load(1, at), w.load(2, at));
            let (above, last) = (w.load(3, at), w.load(4, at));
            let strength = turned.shock_sensor(below, above);
            if strength.gt(0.0).any() {
                let jumps = each!(m => match velocity[m] {
                    Some(i) => w.get(3, i, at) - w.get(1, i, at),
                    None => Real::zero(),
                });
                (shock, jump) = (shock.max(faded(strength, jumps, 0)), jump.max(strength));
            }
            meets = meets | turned.is_contact(below, own) | turned.is_contact(own, above);
            let (wide, is_unlike) =
                (turned.shock_sensor(first, last), are_unlike([first[0], last[0]]));
            (jump, wider) = (jump.max(wide), wider.max(is_unlike.select(wide, 0.0)));
            is_compressed = is_compressed | is_unlike;
            if has_density {
                jump = raised_from_afar(jump, [first[0], own[0], last[0]]);
            }
            let margins = [
                law.margins(unturned.load(1, at)),
                law.margins(unturned.load(2, at)),
                law.margins(unturned.load(3, at)),
            ];
            for i in 0..N {
                if limits.is_bounded[i] {
                    jump = raised(jump, each!(m => margins[m][i]));
                }
            }
        }
        let u = &tangents[0].1;
        let mut bends: State<_, N> = each!(i => bend(each!(m => u.get(m, i, at))));
        if let [_, (_, u, ..)] = tangents {
            bends = each!(i => bends[i] + bend(each!(m => u.get(m, i, at))));
        }
        let mut line: State<_, N> = each!(i => through_centre(u.get(2, i, at), bends[i], jump));
        let mut whole = line;
        if let Some(steady) = steady {
            whole = each!(i => line[i] + steady.get(0, i, to));
            line = each!(i => whole[i] - steady.get(0, i, to));
        }
        let primitive = law.to_primitive(whole);
        let is_low = limits.are_low(law.margins(primitive), law.margins(tangents[0].3.load(2, at)));
        out.store(0, to, line);
        out.store(1, to, primitive);
        let near = is_compressed.select(wider.max(shock), 0.0);
        let contact = (is_low | meets).select(1.0, 0.0);
        for (row, value) in [shock, jump, contact, near].into_iter().enumerate() {
            roughness.store(row, to, value);
        }
        is_low | meets
    });
}
