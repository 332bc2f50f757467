// A Mach 3 flow around a cylinder, above its plane of symmetry. `n` is the number of cells in a radius.
// By Rayleigh's formula, the pressure on its nose is 12.06 times that of the wind.
let n = param("n", 40);
let wind = #{ rho: 1.4, u: 3, p: 1 };

equations("euler");
grid(#{ x: [-2, 0], y: [0, 3.5], cells: [2 * n, round(3.5 * n)] });
solid(|x, y| hypot(x, y) < 1, #{ name: "cylinder" });
initial(wind);
boundary("outflow");
boundary("x_min", wind);
boundary("y_min", "wall");
end_time(param("t", 12));
vtk(#{ every: 1 });
surface("cylinder");
force("cylinder", #{ every: 0.1 });
image(#{ fields: ["p"] });
