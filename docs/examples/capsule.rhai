// An entry capsule of 1 m across, at Mach 3 and an angle of attack, in air at a height of 30 km.
// Its file is in millimetres; docs/tools/capsule.py writes it.
let n = param("n", 40);
let attack = to_radians(param("attack", 15));
let capsule = stl("capsule.stl");
let wind = #{ rho: 0.0184, u: 3 * sqrt(1.4 * 1197 / 0.0184), p: 1197 };

equations("euler");
grid(#{ x: [-0.6, 1.4], y: [-1.25, 1.25], z: [0, 1.25], cells: [n, 1.25 * n, 0.625 * n] });
solid(|x, y, z| {
    let along = x * cos(attack) - y * sin(attack);
    let across = x * sin(attack) + y * cos(attack);
    capsule(1000 * along, 1000 * across, 1000 * z)
}, #{ name: "capsule" });
initial(wind);
boundary("outflow");
boundary("x_min", wind);
boundary("z_min", "wall");   // a plane of symmetry, so the forces are those of half the body
end_time(param("t", 0.004));

force("capsule", #{ every: 1e-4 });
vtk();
image(#{ fields: ["mach", "p"], z: 0 });
