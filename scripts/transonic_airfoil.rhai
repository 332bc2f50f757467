// NACA 0012 at Mach 0.8 and 1.25 degrees of attack, with a far field 20 chords away. `n` is the number of
// cells in its chord. The wind's dynamic pressure is 1, so the lift and the drag are their coefficients.
let n = param("n", 48);
let mach = param("mach", 0.8);
let attack = to_radians(param("attack", 1.25));
let wind = #{ rho: 2, u: 1, p: 2 / (1.4 * mach**2) };
let half_thickness = |x| 0.6 * (0.2969 * sqrt(x) - 0.126 * x - 0.3516 * x**2 + 0.2843 * x**3 - 0.1036 * x**4);

equations("euler");
grid(#{
    x: stretch(-20, 21, #{ near: [0, 1], size: 1.0 / n }),
    y: stretch(-20, 20, #{ near: [-0.05, 0.05], size: 0.5 / n }),
    cells: [n + 64, round(0.2 * n) + 70],
});
solid(|x, y| {
    let along = x * cos(attack) - y * sin(attack);
    along > 0 && along < 1 && abs(x * sin(attack) + y * cos(attack)) < half_thickness(along)
}, #{ name: "wing" });
initial(wind);
boundary(far_field(wind));
end_time(200);
// A captured shock keeps `change` from falling, so the run ends when the lift has been steady for ten chords.
stop_when(|run| {
    let lift = run.series.wing_force.lift;
    lift.len() > 5 && abs(lift[-1] / lift[-6] - 1) < 0.005
});
vtk();
surface("wing");
force("wing", #{ every: 2 });
image(#{ fields: ["mach"], window: #{ x: [-0.5, 1.5], y: [-0.6, 0.9] } });
