// A Mach 3 wind tunnel with a step, after Woodward and Colella (1984).
let n = param("n", 80);
let wind = #{ rho: 1.4, u: 3, p: 1 };

equations("euler");
grid(#{ x: [0, 3], y: [0, 1], cells: [3*n, n] });
solid(|x, y| x > 0.6 && y < 0.2);
initial(wind);
boundary("wall");
boundary("x_min", wind);
boundary("x_max", "outflow");
end_time(4);
vtk(#{ every: 0.25 });
image();
