// A diamond airfoil, 10 % thick, at Mach 2 and 5 degrees of attack. `n` is the number of cells in its chord.
// The wind's dynamic pressure is 1, so the lift and the drag are their coefficients. For another
// section, write `outline("wing.dat")`.
let n = param("n", 160);
let attack = to_radians(param("attack", 5));
let wind = #{ rho: 0.5, u: 2, p: 0.5 / 1.4 };
let section = outline([[0, 0], [0.5, 0.05], [1, 0], [0.5, -0.05]]);

equations("euler");
grid(#{ x: [-0.25, 1.5], y: [-0.5, 0.5], cells: [round(1.75 * n), n] });
solid(|x, y| section(x * cos(attack) - y * sin(attack), x * sin(attack) + y * cos(attack)), #{ name: "wing" });
initial(wind);
boundary("outflow");
boundary("x_min", wind);
end_time(2);
vtk(#{ every: 0.25 });
surface("wing");
force("wing", #{ every: 0.1, about: [0.25 * cos(attack), -0.25 * sin(attack)] });
image(#{ fields: ["p"] });
