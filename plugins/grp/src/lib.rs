//! The nonlinear GRP solver for the Euler equations, after M. Ben-Artzi, J. Li and G. Warnecke,
//! J. Comput. Phys. 218 (2006).

mod strong;
mod weak;

use shocklet_euler::{Gas, U, with_gas_size};
use shocklet_plugin::{GrpFlux, Interface, Lanes, Plugin, Real, Side, State};

/// Up to this relative jump in pressure and velocity, the acoustic limit serves. Its error in
/// the state is of the order of this number squared.
const WEAK: f64 = 1e-3;

/// A primitive state and its derivative in x or t, the latter as (ρ', ρv', p').
#[derive(Clone, Copy)]
struct Linear<L, const N: usize> {
    w: State<L, N>,
    dw: State<L, N>,
}

/// The solution on the axis x = 0, with the rate of the normal velocity itself.
#[derive(Clone, Copy)]
struct OnAxis<L, const N: usize> {
    state: Linear<L, N>,
    u_t: Real<L>,
}

struct Grp<const N: usize>(Gas<N>);

impl<const N: usize> GrpFlux<N> for Grp<N> {
    const ALLOWS_CHEAP_PATH: bool = true;

    #[inline(always)]
    fn solve<L: Lanes>(&self, left: Side<L, N>, right: Side<L, N>) -> Interface<L, N> {
        let gas = &self.0;
        let left = Linear { w: left.w, dw: gas.weighted_change(left.w, left.u_x) };
        let right = Linear { w: right.w, dw: gas.weighted_change(right.w, right.u_x) };
        let (mut solution, is_strong) = weak::solve(gas, left, right);
        if is_strong.any() {
            std::hint::cold_path();
            let exact = strong::solve(gas, left, right);
            solution.state.w = is_strong.select_each(exact.state.w, solution.state.w);
            solution.state.dw = is_strong.select_each(exact.state.dw, solution.state.dw);
            solution.u_t = is_strong.select(exact.u_t, solution.u_t);
        }
        let Linear { w, dw } = solution.state;
        let (u, u_t) = (gas.conserved(w), gas.conserved_change(w, dw));
        let f_t = gas.flux_change(w, u, u_t, [solution.u_t, dw[N - 1]]);
        Interface { f: gas.flux(w, u), f_t, u, u_t }
    }
}

impl<L: Lanes, const N: usize> Linear<L, N> {
    /// Data in x, seen in a mirror.
    #[inline(always)]
    fn mirrored(self) -> Self {
        let mut w = self.w;
        w[U] = -w[U];
        Self { w, dw: shocklet_plugin::each!(i => if i == U { self.dw[i] } else { -self.dw[i] }) }
    }
}

/// The flux `grp` for `euler`.
pub fn plugins() -> Vec<Plugin> {
    let plugin = Plugin::flux("grp", |setup| {
        let equations = setup.equations()?;
        with_gas_size!(equations.size(), N => Grp::<N>(Gas::new(equations.options(), setup.dimensions)?).kernels(setup))
    });
    vec![
        plugin
            .only_for("euler")
            .summary("the nonlinear GRP: exact shocks, fans, sonic points and vacuum"),
    ]
}
