// The Taylor–Green vortex at Mach 0.08 breaks down into ever smaller eddies.
// Its planes of symmetry serve as walls, so this is an eighth of the periodic box.
let n = param("n", 32);

equations("euler");
grid(#{ x: [0, PI], y: [0, PI], z: [0, PI], cells: [n, n, n] });
initial(|x, y, z| #{
    rho: 1,
    u: sin(x) * cos(y) * cos(z),
    v: -cos(x) * sin(y) * cos(z),
    p: 100 + (cos(2*x) + cos(2*y)) * (cos(2*z) + 2) / 16,
});
boundary("wall");
end_time(param("t", 5));
vtk(#{ every: 1, fields: ["rho", "velocity", "p", "vorticity"] });
image(#{ x: PI/8, fields: ["vorticity"] });
