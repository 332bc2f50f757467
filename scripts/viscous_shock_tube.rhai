// A shock returns from a wall, and lifts its own boundary layer into a lambda foot and vortices.
// Daru and Tenaud (2009), at Re 200: the lower half of a closed square.
let n = param("n", 500);

equations("euler", #{ viscosity: 1 / param("reynolds", 200), prandtl: 0.73 });
grid(#{ x: [0, 1], y: [0, 0.5], cells: [n, round(n/2)] });
initial(|x, y| { let rho = if x < 0.5 { 120 } else { 1.2 }; #{ rho: rho, p: rho / 1.4 } });
boundary("no_slip");
boundary("y_max", "wall");
end_time(1);
vtk(#{ every: 0.1, fields: ["rho", "velocity", "p", "temperature"] });
surface("y_min");
image();
