//! Ranks and boxes change nothing.

use super::draw::Dice;
use super::trial::{Fault, Trial};
use crate::divided::{Division, solve_divided};

/// The manual asks for 3 cells along each divided axis.
const TOO_SMALL: &str = "cannot be shared among";

pub fn change_nothing(trial: &Trial) -> Result<(), Fault> {
    let (script, case) = (trial.write("plain", &trial.script()), trial.case);
    let (mut dice, steps) =
        (Dice::new(case.seed, "boxes"), trial.plain.summary["steps"].as_u64().unwrap());
    let box_size = [(); 3].map(|()| dice.pick(&[3, 4, 5, usize::MAX]));
    let division =
        Division { ranks: dice.pick(&[1, case.ranks, case.ranks]), threads: 1, box_size };
    let can_be_sliced = case.axes.iter().any(|axis| axis.cells >= 3 * division.ranks);
    let compared = match solve_divided(&script, steps, division) {
        Err(fault) if fault.contains(TOO_SMALL) && !can_be_sliced => Ok(()),
        shared => shared
            .and_then(|shared| solve_divided(&script, steps, Division::WHOLE)?.compare(&shared)),
    };
    compared.map_err(|fault| format!("with {division:?}, {fault}"))
}
