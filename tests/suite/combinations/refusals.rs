//! The combinations that the manual rules out. No other may be refused.

use super::features::{Combination, Equations};

struct Refusal {
    /// A part of the message.
    words: &'static str,
    applies: fn(&Combination) -> bool,
    /// Drops one of the features that cannot meet.
    avoid: fn(&mut Combination),
}

const ALL: [Refusal; 10] = [
    Refusal {
        words: "a refined grid cannot have Gauss points",
        applies: |case| {
            uses_gauss_points(case)
                && case.levels.is_some()
                && case.scheme.reconstruction != "minmod"
        },
        avoid: drop_gauss_points,
    },
    Refusal {
        words: "Gauss points are for 2D grids",
        applies: |case| case.scheme.has_gauss_points && case.dimensions() == 3,
        avoid: drop_gauss_points,
    },
    Refusal {
        words: "Gauss points cannot serve viscosity",
        applies: |case| uses_gauss_points(case) && case.viscosity > 0.0,
        avoid: drop_gauss_points,
    },
    Refusal {
        words: "Gauss points cannot serve coefficients",
        applies: |case| uses_gauss_points(case) && !is_plain(case),
        avoid: drop_gauss_points,
    },
    Refusal {
        words: "an equilibrium cannot be kept at Gauss points",
        applies: |case| uses_gauss_points(case) && case.has_equilibrium,
        avoid: drop_gauss_points,
    },
    Refusal {
        words: "an equilibrium cannot be declared where coefficients vary",
        applies: |case| case.has_equilibrium && case.equations.has_coefficients(),
        avoid: drop_equilibrium,
    },
    Refusal {
        words: "such as friction",
        applies: |case| {
            case.has_equilibrium
                && matches!(case.equations, Equations::Water { friction: Some(_), .. })
        },
        avoid: drop_equilibrium,
    },
    Refusal {
        words: "leave out `flux`",
        applies: |case| case.scheme.flux == Some("rusanov") && !is_plain(case),
        avoid: drop_flux,
    },
    Refusal {
        words: "or else a flux of their own",
        applies: |case| {
            case.scheme.flux.is_some()
                && matches!(case.equations, Equations::Water { .. })
                && case.equations.has_coefficients()
        },
        avoid: drop_flux,
    },
    Refusal {
        words: "is for the equations `euler`, not `real_gas`",
        applies: |case| case.scheme.flux == Some("hllc") && case.law.is_some(),
        avoid: drop_flux,
    },
];

fn uses_gauss_points(case: &Combination) -> bool {
    case.scheme.has_gauss_points && case.dimensions() == 2
}

/// Whether the equations have neither coefficients that vary nor a product.
fn is_plain(case: &Combination) -> bool {
    !case.equations.has_coefficients() && !matches!(case.equations, Equations::TwoFluids { .. })
}

fn drop_gauss_points(case: &mut Combination) {
    case.scheme.has_gauss_points = false;
}

fn drop_equilibrium(case: &mut Combination) {
    case.has_equilibrium = false;
}

fn drop_flux(case: &mut Combination) {
    case.scheme.flux = None;
}

impl Combination {
    pub fn avoid_refusals(&mut self) {
        for refusal in &ALL {
            if (refusal.applies)(self) {
                (refusal.avoid)(self);
            }
        }
    }

    pub fn may_be_refused_with(&self, message: &str) -> bool {
        ALL.iter().any(|refusal| (refusal.applies)(self) && message.contains(refusal.words))
    }
}
