//! Burgers' equation, `u_t + (u²/2)_x + (u²/2)_y + ... = ν ∇²u`, and its exact GRP.

use shocklet_plugin::{
    Description, Eigensystem, Equations, Gradient, GrpFlux, Interface, Lanes, Plugin, Real, Side,
    State, Variable, Waves,
};

#[derive(Clone)]
struct Burgers {
    viscosity: f64,
}

impl Equations<1> for Burgers {
    fn describe(&self) -> Description {
        let u = Variable::new("u", "u");
        Description::new([if self.viscosity > 0.0 { u.diffusing("u") } else { u }])
            .with_riemann_solution()
    }

    #[inline(always)]
    fn flux<L: Lanes>(&self, [u]: State<L, 1>) -> State<L, 1> {
        [0.5 * u * u]
    }

    #[inline(always)]
    fn eigensystem<L: Lanes>(&self, [u]: State<L, 1>) -> impl Eigensystem<L, 1> {
        Waves::scalar(u)
    }

    #[inline(always)]
    fn diffusive_flux<L: Lanes>(&self, _: State<L, 1>, gradient: Gradient<L, 1>) -> State<L, 1> {
        [-self.viscosity * gradient.x[0]]
    }

    #[inline(always)]
    fn diffusivity<L: Lanes>(&self, _: State<L, 1>) -> Real<L> {
        self.viscosity.into()
    }

    fn riemann(&self, [left]: [f64; 1], [right]: [f64; 1], ray: f64) -> [f64; 1] {
        if left > right {
            [if ray < 0.5 * (left + right) { left } else { right }]
        } else {
            [ray.max(left).min(right)]
        }
    }
}

struct Grp;

impl GrpFlux<1> for Grp {
    const ALLOWS_CHEAP_PATH: bool = true;

    /// The face takes the data of the side that the wave leaves behind, and `u_t = -u u_x`.
    /// In a transonic fan, u and u_t are 0.
    #[inline(always)]
    fn solve<L: Lanes>(&self, left: Side<L, 1>, right: Side<L, 1>) -> Interface<L, 1> {
        let ([u_l], [u_r]) = (left.w, right.w);
        // A shock at rest moves off as its speed, the mean of both sides, starts to change.
        let acceleration = -(u_l * left.u_x[0] + u_r * right.u_x[0]);
        let from_left = (u_l + u_r).equals(0.0).select(acceleration, u_l + u_r).ge(0.0);
        let u = from_left.select(u_l.max(0.0), u_r.min(0.0));
        let u_t = -u * from_left.select(left.u_x[0], right.u_x[0]);
        // One that stays has the same flux on both sides, and their mean as its state.
        let stays = (u_l + u_r).equals(0.0) & acceleration.equals(0.0);
        Interface {
            f: [0.5 * u * u],
            f_t: [u * u_t],
            u: [stays.select(0.0, u)],
            u_t: [stays.select(0.0, u_t)],
        }
    }
}

/// The plugin `burgers`, and its flux `grp`.
pub fn plugins() -> Vec<Plugin> {
    vec![
        Plugin::equations("burgers", |setup| {
            Ok(Burgers { viscosity: setup.options.non_negative("viscosity")? }.kernels())
        })
        .summary("Burgers' equation, with the flux u²/2 along every axis")
        .option("viscosity", 0.0, "the diffusivity ν of u"),
        Plugin::flux("grp", |setup| Ok(Grp.kernels(setup)))
            .only_for("burgers")
            .summary("the exact GRP, transonic fan included"),
    ]
}
