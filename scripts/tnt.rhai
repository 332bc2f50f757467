// A sphere of TNT in air, in SI units. It has detonated at the start, and its products follow the JWL law.
let radius = cbrt(3 * param("mass", 1.0) / (4 * PI * 1630));
let products = #{ name: "jwl", a: 371.2e9, b: 3.231e9, r1: 4.15, r2: 0.95, omega: 0.3, rho0: 1630 };
let ambient = 101325;

equations("two_fluids", #{ eos: [products, #{ name: "ideal", gamma: 1.4 }], geometry: "spherical" });
grid(#{ x: [0, 6], cells: param("n", 1200) });
initial(|x| if x < radius {
    #{ alpha: 1, rho_1: 1630, rho_2: 1.225, e: 4.29e6 }
} else {
    #{ alpha: 0, rho_1: 1.225, rho_2: 1.225, p: ambient }
});
boundary("x_min", "axis");
boundary("x_max", "outflow");
end_time(0.013);

field("overpressure", |s| s.p - ambient);
field("peak", |s| s.p - ambient, #{ over_time: "max" });
field("impulse", |s| max(s.p - ambient, 0), #{ over_time: "integral" });
for distance in [1, 2, 5] {
    probe(`gauge_${distance}`, distance, #{ fields: ["overpressure", "peak", "impulse"] });
}
vtk();
image(#{ fields: ["peak", "impulse"], window: #{ x: [0.5, 5] }, log: true });
