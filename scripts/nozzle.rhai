// Gas flows from a reservoir through a nozzle, against a given pressure at its exit.
// The flow is taken to be 1D, with the cross-section in a source (Anderson, 1995, chapter 7).
let gamma = 1.4;
let area  = |x| 1 - exp(-(8*x)**2) / 2;
let widening = |x| 64 * x * exp(-(8*x)**2) / area(x);

// The reservoir has rho = p = 1. Gas that leaves it keeps its entropy and its total enthalpy.
let reservoir = |s| {
    let temperature = 1 - (gamma - 1) / (2 * gamma) * max(s.u, 0)**2;
    #{ rho: temperature ** (1 / (gamma - 1)), p: temperature ** (gamma / (gamma - 1)) }
};

equations("euler", #{ gamma: gamma });
grid(#{ x: [-0.5, 0.5], cells: param("n", 200) });
initial(#{ rho: 1, p: 1 });
source(|s, x| #{ rho: -widening(x) * s.rho_u, rho_u: -widening(x) * s.rho_u * s.u, E: -widening(x) * s.u * (s.E + s.p) });
boundary("x_min", impose(reservoir));
boundary("x_max", impose(#{ p: param("exit", 0.96) }));   // below 0.937, a shock stands in the nozzle
end_time(80);
vtk(#{ every: 10 });
image(#{ fields: ["mach", "p"] });
