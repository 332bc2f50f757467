// Kelvin–Helmholtz instability: two shear layers roll up, and mix a dye.
let n = param("n", 256);

equations("euler", #{ gamma: 5/3, tracers: ["dye"] });
grid(#{ x: [0, 1], y: [0, 1], cells: [n, n] });
initial(|x, y| {
    let inside = (tanh((y - 0.25) / 0.02) - tanh((y - 0.75) / 0.02)) / 2;
    #{ rho: 1 + inside, u: inside - 0.5, v: 0.01 * sin(4 * PI * x), p: 2.5, dye: inside }
});
boundary("periodic");
end_time(2);
vtk(#{ every: 0.1, fields: ["rho", "velocity", "p", "dye", "vorticity"] });
image(#{ fields: ["dye", "vorticity"] });
