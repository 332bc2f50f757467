// A detonation in a channel breaks into cells. The highest pressure at each place draws them, as soot on a foil would.
// The chemistry is that of `detonation`, and half of the fuel burns within a length of 1.
let n = param("n", 24);

equations("euler", #{ gamma: 1.2, tracers: "fuel" });
grid(#{ x: [0, 192], y: [0, 24], cells: [8 * n, n] });
refine(#{ max_level: param("level", 2), fields: ["p"], threshold: 0.1 });
initial(|x, y| if x < 8 + cos(PI * y / 12) + 0.5 * cos(PI * y / 24) { #{ rho: 2, u: 4, p: 50 } } else { #{ rho: 1, p: 1, fuel: 1 } });
source(|s| {
    let burnt = 35.96 * s.rho_fuel * exp(-25 / s.temperature);
    #{ rho_fuel: -burnt, E: 50 * burnt }
});
boundary("wall");
boundary("x_min", #{ rho: 1.8, u: 3.1, p: 22 });
end_time(26.5);
field("soot", |s| s.p, #{ over_time: "max" });
vtk();
image(#{ fields: ["soot"], range: [25, 110] });
