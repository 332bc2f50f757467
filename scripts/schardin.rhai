// A Mach 1.34 shock passes a triangle, and sheds a vortex from each corner: Schardin's problem.
// Lengths are in mm. This is the half above the plane of symmetry, with `n` cells in 10 mm.
let n = param("n", 50);
let m = 1.34;
let behind = #{ rho: 8.4 * m**2 / (m**2 + 5), u: (m - 1/m) / 1.2, p: (7 * m**2 - 1) / 6 };

equations("euler");
grid(#{ x: [-30, 70], y: [0, 50], cells: [10 * n, 5 * n] });
solid(outline([[0, 0], [17.32, -10], [17.32, 10]]), #{ name: "triangle" });
initial(|x, y| if x < -2 { behind } else { #{ rho: 1.4, p: 1 } });
boundary("outflow");
boundary("x_min", behind);
boundary("y_min", "wall");
end_time(48);
vtk(#{ every: 4, fields: ["rho", "velocity", "p", "schlieren"] });
force("triangle");
image(#{ fields: ["schlieren"], window: #{ x: [-20, 70] } });
