// Water circles in a bowl, three times; with --set radial=true, it sloshes in and out.
// Thacker, J. Fluid Mech. 107 (1981).
let n = param("n", 100);
let radial = param("radial", false);
let omega = sqrt(9.81 * if radial { 0.8 } else { 0.2 });

let circling = |x, y, t| {
    let c = cos(omega * t);
    let s = sin(omega * t);
    #{ level: 0.1 * (x * c + y * s - 0.25), u: -0.5 * omega * s, v: 0.5 * omega * c }
};
let sloshing = |x, y, t| {
    let a = 0.36 / 1.64;
    let squeeze = sqrt(1 - a^2) / (1 - a * cos(omega * t));
    let spread = 0.5 * omega * a * sin(omega * t) / (1 - a * cos(omega * t));
    #{ level: 0.1 * (squeeze - 1 - (x^2 + y^2) * (squeeze^2 - 1)), u: spread * x, v: spread * y }
};
let water = if radial { sloshing } else { circling };

equations("shallow_water", #{ bed: |x, y| 0.1 * (x^2 + y^2 - 1) });
grid(#{ x: [-2, 2], y: [-2, 2], cells: [n, n] });
initial(water);
exact(water);
boundary("wall");
end_time(3 * TAU / omega);
vtk(#{ every: 0.25 });
image();
