//! A gas in 1D with its right eigenvectors, and no shock sensor.

use shocklet_plugin::{
    Description, Eigensystem, Equations, Lanes, Plugin, State, Variable, Waves, matrix, state,
};

#[derive(Clone, Copy, PartialEq)]
enum Gas {
    Right,
    /// Its sensor gives 0.
    Unguarded,
    WrongSign,
    Identity,
    /// Its eigenvectors are NaN in moving gas.
    Unfinished,
}

impl Equations<3> for Gas {
    fn describe(&self) -> Description {
        let mut variables = vec![Variable::new("rho", "rho").positive()];
        variables.extend(Variable::velocity("rho_", 1));
        variables.push(Variable::new("p", "E").positive());
        let mut description = Description::new(variables);
        description.has_shock_sensor = *self == Self::Unguarded;
        description
    }

    #[inline(always)]
    fn to_primitive<L: Lanes>(&self, [rho, m, e]: State<L, 3>) -> State<L, 3> {
        [rho, m / rho, 0.4 * (e - 0.5 * m * m / rho)]
    }

    #[inline(always)]
    fn to_conserved<L: Lanes>(&self, [rho, u, p]: State<L, 3>) -> State<L, 3> {
        [rho, rho * u, 2.5 * p + 0.5 * rho * u * u]
    }

    #[inline(always)]
    fn flux<L: Lanes>(&self, [rho, u, p]: State<L, 3>) -> State<L, 3> {
        [rho * u, rho * u * u + p, u * (3.5 * p + 0.5 * rho * u * u)]
    }

    #[inline(always)]
    fn eigensystem<L: Lanes>(&self, [rho, u, p]: State<L, 3>) -> impl Eigensystem<L, 3> {
        let (speed, h) = ((1.4 * p / rho).sqrt(), 3.5 * p / rho + 0.5 * u * u);
        let c = match self {
            Self::WrongSign => -speed,
            Self::Unfinished => speed + 0.0 * (0.1 - u.abs()).sqrt(),
            _ => speed,
        };
        let speeds = state![u - speed, u, u + speed];
        match self {
            Self::Identity => Waves::diagonal(speeds),
            _ => Waves::from_right(
                speeds,
                matrix![[1.0, u - c, h - u * c], [1.0, u, 0.5 * u * u], [1.0, u + c, h + u * c]],
            ),
        }
    }
}

pub fn plugins() -> Vec<Plugin> {
    vec![
        Plugin::equations("gas", |_| Ok(Gas::Right.kernels())),
        Plugin::equations("unguarded", |_| Ok(Gas::Unguarded.kernels())),
        Plugin::equations("wrong_sign", |_| Ok(Gas::WrongSign.kernels())),
        Plugin::equations("identity", |_| Ok(Gas::Identity.kernels())),
        Plugin::equations("unfinished", |_| Ok(Gas::Unfinished.kernels())),
    ]
}
