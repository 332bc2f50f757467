// A tsunami runs up the Monai valley, in a tank at 1:400. Matsuyama and Tanaka (2001); benchmark 2 of
// Liu, Yeh and Synolakis, Advanced Numerical Models for Simulating Tsunami Waves and Runup (2008).
// Give the paths of that benchmark's files with --set; relative ones start at this script.
let depth = raster(param("bathymetry", "Benchmark_2_Bathymetry.txt"));
let wave = series(param("wave", "Benchmark_2_input.txt"));

equations("shallow_water", #{ bed: |x, y| -depth(x, y), manning: 0.01 });
grid(#{ x: [0, 5.488], y: [0, 3.402], cells: [197, 122] });
initial(#{ level: 0 });
boundary("wall");
boundary("x_min", impose(|s, x, y, t| #{ level: wave(t) }));
end_time(22.5);

field("deepest", |s| s.h, #{ over_time: "max" });
for gauge in [[5, 1.196], [7, 1.696], [9, 2.196]] {
    probe(`gauge_${gauge[0]}`, [4.521, gauge[1]], #{ fields: ["level"] });
}
vtk(#{ every: 0.5, fields: ["h", "velocity", "level", "bed", "deepest"] });
image(#{ fields: ["level", "deepest"], at: [16.5] });
