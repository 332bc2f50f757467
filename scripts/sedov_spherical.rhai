// Sedov's spherical blast along the radius. The shock reaches r = 1 at t = 1.
equations("euler", #{ geometry: "spherical" });
grid(#{ x: [0, 1.2], cells: param("n", 240) });
initial(#{ rho: 1, p: 1e-12 });
deposit([0], #{ E: 0.851072 });
boundary("x_min", "axis");
boundary("x_max", "outflow");
end_time(1);
vtk(#{ every: 0.1 });
image();
