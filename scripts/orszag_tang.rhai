// A magnetised vortex that steepens into interacting shocks. Orszag and Tang, J. Fluid Mech. 90 (1979).
let n = param("n", 256);
let b = 1 / sqrt(4 * PI);

equations("mhd");
grid(#{ x: [0, 1], y: [0, 1], cells: [n, n] });
initial(|x, y| #{
    rho: 25 / (36 * PI), p: 5 / (12 * PI),
    u: -sin(2 * PI * y), v: sin(2 * PI * x),
    bx: -b * sin(2 * PI * y), by: b * sin(4 * PI * x),
});
boundary("periodic");
end_time(param("end", 0.5));
vtk(#{ every: 0.05 });
image(#{ fields: ["rho", "magnetic_pressure", "div_b"] });
