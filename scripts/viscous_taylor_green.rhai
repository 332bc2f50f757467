// The Taylor–Green vortex at Re 1600 and Mach 0.1 turns turbulent, and decays.
// Wang et al. (2013). Its planes of symmetry serve as walls, so this is an eighth of the periodic box.
let n = param("n", 64);
let end = param("t", 12);
let p0 = 1 / (1.4 * 0.1**2);

equations("euler", #{ viscosity: 1 / param("reynolds", 1600), prandtl: 0.71 });
grid(#{ x: [0, PI], y: [0, PI], z: [0, PI], cells: [n, n, n] });
initial(|x, y, z| {
    let p = p0 + (cos(2*x) + cos(2*y)) * (cos(2*z) + 2) / 16;
    #{ rho: p / p0, u: sin(x) * cos(y) * cos(z), v: -cos(x) * sin(y) * cos(z), p: p }
});
boundary("wall");
end_time(end);
vtk(#{ every: 2, fields: ["rho", "velocity", "p", "vorticity"] });
history(#{ every: 0.25, fields: ["kinetic_energy", "enstrophy"] });
image(#{ x: 0, at: [min(end, 8)], fields: ["vorticity"] });
