// Double Mach reflection, with levels of refinement that follow its shocks.
// Du and Li (2018), Example 4, after Woodward and Colella (1984).
let n = param("n", 32);
let ahead  = #{ rho: 1.4, u: 0, v: 0, p: 1 };
let behind = #{ rho: 8, u: 8.25 * cos(PI/6), v: -8.25 * sin(PI/6), p: 116.5 };
let shock  = |x, y, t| if x < 1/6 + (y + 20*t) / sqrt(3) { behind } else { ahead };

equations("euler");
grid(#{ x: [0, 4], y: [0, 1], cells: [4*n, n] });
refine(#{ max_level: param("levels", 3) });
initial(shock);
boundary("x_min", behind);
boundary("x_max", "outflow");
boundary("y_min", |x, y| if x < 1/6 { behind } else { "wall" });
boundary("y_max", shock);
end_time(0.2);

vtk(#{ every: 0.02 });
image(#{ window: #{ x: [0, 3] }, boxes: true });
