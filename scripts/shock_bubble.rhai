// A Mach 2.1 shock hits a sphere of light gas, which turns into a vortex ring.
// The flow is axisymmetric, with y as the radius.
let n = param("n", 160);
let behind = #{ rho: 31/11, u: 4 / sqrt(6.2), p: 5 };

equations("euler", #{ geometry: "axisymmetric" });
grid(#{ x: [0, 2], y: [0, 0.5], cells: [4*n, n] });
initial(|x, y| if x < 0.2 { behind } else { #{ rho: if hypot(x - 0.5, y) < 0.2 { 0.1 } else { 1 }, p: 1 } });
boundary("outflow");
boundary("x_min", behind);
boundary("y_min", "axis");
end_time(0.6);
vtk(#{ every: 0.05 });
image(#{ fields: ["rho", "schlieren"] });
