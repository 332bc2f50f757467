// Sedov's cylindrical blast in a quarter of the plane. The shock reaches r = 1 at t = 1.
let n = param("n", 60);

equations("euler");
grid(#{ x: [0, 1.1], y: [0, 1.1], cells: [n, n] });
initial(#{ rho: 1, p: 1e-12 });
deposit([0, 0], #{ E: 0.244816 });
boundary("outflow");
boundary(["x_min", "y_min"], "wall");
end_time(1);
vtk(#{ every: 0.1 });
image();
