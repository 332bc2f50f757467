// A Mach 1.22 shock in air hits a cylinder of helium, with some air in it, 50 mm across: the upper half
// of the experiment of Haas and Sturtevant, J. Fluid Mech. 181 (1987), in SI units. It strikes at x = 0.
let n = param("n", 128);
let mach = 1.22;
let p = 101325;
let air = 1.4 * p / 344^2;
let helium = 1.648 * p / 872^2;
let compression = 2.4 * mach^2 / (0.4 * mach^2 + 2);
let behind = #{
    alpha: 0, rho_1: helium, rho_2: air * compression,
    u: 344 * mach * (1 - 1 / compression), p: p * (2.8 * mach^2 - 0.4) / 2.4,
};

equations("two_fluids", #{ gamma: [1.648, 1.4] });
grid(#{ x: [-0.0445, 0.1335], y: [0, 0.0445], cells: [4 * n, n] });
initial(|x, y| if x < -0.005 { behind } else {
    #{ alpha: if hypot(x - 0.025, y) < 0.025 { 1 } else { 0 }, rho_1: helium, rho_2: air, p: p }
});
boundary("wall");
boundary(["x_min", "x_max"], "outflow");
end_time(440e-6);
vtk(#{ every: 20e-6 });
image(#{ fields: ["rho", "schlieren"] });
