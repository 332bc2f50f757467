// A blast of 100 kg of TNT in a street among four buildings, in SI units. Hot air stands for the explosive.
// The walls lie on faces of the default grid, so they ask for no refinement of their own.
let n = param("n", 32);
let air = #{ rho: 1.2, p: 101325 };
let radius = 1.5;
let energy = 100 * 4.184e6;
let fireball = #{ rho: 1.2 + 100 / (2/3 * PI * radius**3), p: 0.4 * energy / (2/3 * PI * radius**3) };
let block = |x, y, z, x0, y0, height| abs(x - x0) < 4 && abs(y - y0) < 6 && z < height;

equations("euler");
grid(#{ x: [-32, 32], y: [-32, 32], z: [0, 32], cells: [n, n, ceil(n / 2)] });
refine(#{ max_level: param("levels", 2) });
solid(|x, y, z| block(x, y, z, -12, -10, 16) || block(x, y, z, -12, 10, 8)
    || block(x, y, z, 12, -10, 10) || block(x, y, z, 16, 12, 20), #{ name: "buildings" });
initial(|x, y, z| if hypot(hypot(x, y - 2), z) < radius { fireball } else { air });
boundary("outflow");
boundary("z_min", "wall");
end_time(0.03);

field("peak", |s| s.p - air.p, #{ over_time: "max" });
vtk(#{ every: 0.005 });
force("buildings");
image(#{ fields: ["p"], z: 1, boxes: true });
