// A 2D Riemann problem, in which two vortex sheets meet two fans.
// Du and Li (2018), Example 5, after Han, Li and Tang.
let n = param("n", 700);

equations("euler");
scheme(#{ reconstruction: param("reconstruction", "hweno5"), points: param("points", "centre") });
grid(#{ x: [0, 1], y: [0, 1], cells: [n, n] });
initial(|x, y|
    if x > 0.5 && y > 0.5 { #{ rho: 1, u: 0.1, v: 0.1, p: 1 } }
    else if y > 0.5       { #{ rho: 0.5197, u: -0.6259, v: 0.1, p: 0.4 } }
    else if x > 0.5       { #{ rho: 0.5197, u: 0.1, v: -0.6259, p: 0.4 } }
    else                  { #{ rho: 0.8, u: 0.1, v: 0.1, p: 0.4 } }
);
boundary("outflow");
end_time(0.3);
vtk(#{ every: 0.05 });
image(#{ fields: ["rho", "schlieren"] });
image(#{ name: "lines", contours: 30 });
image(#{ name: "close_up", contours: 30, window: #{ x: [0.2, 0.6], y: [0.2, 0.6] } });
