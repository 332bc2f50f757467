// Rayleigh–Taylor instability: a heavy gas sinks into a light one, after Liska and Wendroff (2003).
let n = param("n", 100);
let g = 0.1;

equations("euler", #{ gravity: [0, -g] });
grid(#{ x: [-1/6, 1/6], y: [0, 1], cells: [n, 3*n] });
initial(|x, y| {
    let height = y - (0.5 + 0.01 * cos(6 * PI * x));
    let rho = 1.5 + 0.5 * tanh(height / 0.005);
    #{ rho: rho, p: 0.25 - rho * g * (y - 0.5) }
});
boundary("wall");
boundary(["x_min", "x_max"], "periodic");
end_time(8.5);
vtk(#{ every: 0.5 });
image();
