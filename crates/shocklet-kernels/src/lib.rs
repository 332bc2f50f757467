//! Kept for programs that ask for a [`Kernel`], which has no effect.

use shocklet_core::{Kernel, Problem};

/// The kernel for a problem whose equations and reconstruction are the bundled plugins of their
/// names. There is one for `euler` without tracers, with `hweno5` and its default `power`.
pub fn for_bundled(problem: &Problem) -> Option<Kernel> {
    let equations = problem.equations().instance();
    let reconstruction = problem.scheme.reconstruction.instance();
    let is_default = equations.entry().name == "euler"
        && reconstruction.entry().name == "hweno5"
        && reconstruction.options().number("power") == Ok(1.0);
    macro_rules! kernel {
        ($dimensions:literal) => {{
            const N: usize = $dimensions + 2;
            let euler = shocklet_euler::equations::<N>(equations.options(), $dimensions).ok()?;
            // The density and the pressure are positive.
            Kernel::new::<N, $dimensions, { 1 | 1 << (N - 1) }>(
                euler,
                shocklet_hweno5::reconstruction(),
            )
        }};
    }
    match (is_default, problem.grid.dimensions(), problem.equations().size()) {
        (true, 1, 3) => kernel!(1),
        (true, 2, 4) => kernel!(2),
        (true, 3, 5) => kernel!(3),
        _ => None,
    }
}
