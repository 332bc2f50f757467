// An earthquake lifts the sea bed by 3 m. The wave crosses the ocean, wraps around an island and runs up
// the coast. In SI units.
let n = param("n", 40);
let km = 1000;
let shelf = |x| -4000 + 3900 / (1 + exp((430 * km - x) / (15 * km))) + max(x - 500 * km, 0) / 500;
let island = |x, y| 4150 * exp(-(hypot(x - 300 * km, y - 230 * km) / (30 * km))**2);
let uplift = |x, y| 3 * exp(-((x - 120 * km) / (12 * km))**2 - ((y - 200 * km) / (60 * km))**4);

equations("shallow_water", #{ bed: |x, y| shelf(x) + island(x, y), manning: 0.025 });
grid(#{ x: [0, 600 * km], y: [0, 400 * km], cells: [round(1.5 * n), n] });
refine(#{ max_level: param("levels", 3) });
initial(|x, y| #{ level: uplift(x, y) });
boundary(far_field(#{ level: 0 }));
boundary("x_max", "wall");
end_time(param("t", 4200));

field("highest", |s| if s.h > 0.01 { s.level } else { 0 }, #{ over_time: "max" });
probe("shelf", [520 * km, 200 * km], #{ fields: ["level"] });
vtk(#{ every: 300, fields: ["level", "h", "velocity", "highest", "refinement_level"] });
image(#{ fields: ["level"], at: [1200], range: [-1, 1], boxes: true });
