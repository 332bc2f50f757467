// A Mach 10 flow forms a bow shock on a cylinder: the classic place for a carbuncle.
let n = param("n", 120);
let wind = #{ rho: 1.4, u: 10, p: 1 };

equations("euler");
grid(#{ x: [-2, 0], y: [-3, 3], cells: [n, 3*n] });
solid(|x, y| hypot(x, y) < 1);
initial(wind);
boundary("outflow");
boundary("x_min", wind);
end_time(2);
vtk(#{ every: 0.2 });
image(#{ fields: ["rho", "p"] });
