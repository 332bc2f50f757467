// A Chapman–Jouguet detonation with one reaction, which starts from its steady profile (Zeldovich, von Neumann
// and Döring). Half of the fuel burns within the length `zone` behind the shock.
// For a zone that the cells do not resolve, set `stiff` to true.
let zone = param("zone", 1.0);
let gamma = 1.2;
let heat = 50;
let activation = 25;
let release = (gamma**2 - 1) * heat / 2;
let speed = sqrt(gamma + release) + sqrt(release);

// The steady state in which this share of the fuel is left.
let burning = |fuel| {
    let p = (1 + speed**2 + (speed**2 - gamma) * sqrt(fuel)) / (gamma + 1);
    let volume = 1 - (p - 1) / speed**2;
    #{ rho: 1 / volume, u: speed * (1 - volume), p: p, fuel: fuel }
};
// At a rate of 1: how far the gas falls behind the shock while the logarithm of its fuel falls by 1.
let lag = |fuel| { let s = burning(fuel); (speed - s.u) * exp(activation * s.rho / s.p) };
let rate = 0;
for i in 0..100 { rate += lag(0.5**((i + 0.5) / 100)) * ln(2) / 100 / zone; }
let fuel_at = |depth| {
    let fuel = 1;
    let step = min(depth, 20 * zone) * rate / 40;
    for i in 0..40 { fuel *= exp(-step / lag(fuel * exp(-step / 2 / lag(fuel)))); }
    fuel
};

equations("euler", #{ gamma: gamma, tracers: "fuel" });
grid(#{ x: [-10, 70], cells: param("n", 1600) });
scheme(#{ stiff_sources: param("stiff", false) });
initial(|x| if x < 0 { burning(fuel_at(-x)) } else { #{ rho: 1, p: 1, fuel: 1 } });
source(|s| {
    let burnt = rate * s.rho_fuel * exp(-activation / s.temperature);
    #{ rho_fuel: -burnt, E: heat * burnt }
});
boundary("x_min", burning(0));
boundary("x_max", "outflow");
end_time(param("t", 9.0));
vtk();
image(#{ fields: ["p", "fuel"], window: #{ x: [45, 65] } });
