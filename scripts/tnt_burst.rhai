// 1 kg of TNT bursts 1 m above the ground, in SI units; x is the height. The maps show the highest overpressure and
// the impulse at each place. `n` is the number of cells in 2 m.
let n = param("n", 80);
let radius = cbrt(3 / (4 * PI * 1630));
let ambient = 101325;
let air = #{ alpha: 0, rho_1: 1.225, rho_2: 1.225, p: ambient };

equations("two_fluids", #{ eos: ["jwl", "ideal"], geometry: "axisymmetric" });
grid(#{ x: [0, 2], y: [0, 3], cells: [n, round(1.5 * n)] });
initial(|x, y| if hypot(x - 1, y) < radius {
    #{ alpha: 1, rho_1: 1630, rho_2: 1.225, e: 4.29e6 }
} else {
    air
});
boundary(far_field(air));
boundary("x_min", "wall");
boundary("y_min", "axis");
end_time(0.006);

field("peak", |s| s.p - ambient, #{ over_time: "max" });
field("impulse", |s| max(s.p - ambient, 0), #{ over_time: "integral" });
probe("ground", [0, 2], #{ fields: ["p", "peak", "impulse"] });
vtk();
image(#{ fields: ["peak"], log: true, range: [5e4, 1e7] });
image(#{ name: "blast", fields: ["impulse"], range: [0, 400] });
