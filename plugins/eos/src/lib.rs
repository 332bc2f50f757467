//! Five equations of state. In the four formulae, the pressure that heat adds is ρRT, or ρRT / (1 - bρ), and the
//! heat capacity at a fixed volume is constant.

mod hermite;
mod jwl;
mod stiffened;
mod table;
mod van_der_waals;

use jwl::Jwl;
use shocklet_plugin::{EquationOfState, Options, Plugin, Value};
use stiffened::Stiffened;
use table::Table;
use van_der_waals::VanDerWaals;

/// γ - 1.
fn gruneisen(options: &Options) -> Result<f64, String> {
    match options.number("gamma")? {
        gamma if gamma > 1.0 => Ok(gamma - 1.0),
        gamma => Err(format!("`gamma` must be above 1, not {gamma}")),
    }
}

fn with_gamma(plugin: Plugin) -> Plugin {
    plugin.option("gamma", 1.4, "γ in that formula").option(
        "gas_constant",
        1.0,
        "R = (γ - 1) c_v, which scales the temperature",
    )
}

/// The plugins `ideal`, `stiffened`, `van_der_waals`, `jwl` and `table`.
pub fn plugins() -> Vec<Plugin> {
    let ideal = Plugin::eos("ideal", |setup| {
        let (gruneisen, gas_constant) =
            (gruneisen(&setup.options)?, setup.options.positive("gas_constant")?);
        Ok(Stiffened { gruneisen, stiffness: 0.0, gas_constant }.kernels())
    });
    let stiffened = Plugin::eos("stiffened", |setup| {
        let options = &setup.options;
        let (stiffness, gas_constant) =
            (options.non_negative("stiffness")?, options.positive("gas_constant")?);
        Ok(Stiffened { gruneisen: gruneisen(options)?, stiffness, gas_constant }.kernels())
    });
    let van_der_waals = Plugin::eos("van_der_waals", |setup| {
        let options = &setup.options;
        let [a, b] = [options.non_negative("a")?, options.non_negative("b")?];
        let gas_constant = options.positive("gas_constant")?;
        Ok(VanDerWaals { gruneisen: gruneisen(options)?, a, b, gas_constant }.kernels())
    });
    let jwl = Plugin::eos("jwl", |setup| Ok(Jwl::new(&setup.options)?.kernels()));
    let table = Plugin::eos("table", |setup| Ok(Table::new(&setup.options)?.kernels()));
    let column = || Value::Numbers(Vec::new());
    vec![
        with_gamma(ideal.summary("p = (γ - 1) ρe")),
        with_gamma(stiffened.summary("p = (γ - 1) ρe - γ p∞")).option("stiffness", 0.0, "p∞"),
        with_gamma(van_der_waals.summary("p = (γ - 1) (ρe + aρ²) / (1 - bρ) - aρ²"))
            .option("a", 0.0, "the attraction of the molecules")
            .option("b", 0.0, "the volume of the molecules in a unit of mass"),
        jwl::PARAMETERS
            .into_iter()
            .fold(jwl, |plugin, (name, _, help)| plugin.option(name, f64::NAN, help))
            .summary("an explosive's products; with none of the first six options, TNT in SI units")
            .option("gas_constant", 1.0, "R = ω c_v, which scales the temperature"),
        table
            .summary("bicubic in a table, whose rows form a grid of rho and one other column")
            .option("file", "", "the table, with the columns rho, e, p and perhaps temperature")
            .option("rho", column(), "without a file: the density in each row")
            .option("e", column(), "the specific internal energy")
            .option("p", column(), "the pressure")
            .option("temperature", column(), "the temperature, if it is known")
            .option(
                "non_convex",
                false,
                "true if ρc may fall under compression, as at a change of phase",
            ),
    ]
}
