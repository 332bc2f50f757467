// A smooth vortex drifts once across a periodic box, and should not change.
let n = param("n", 80);
let gamma = 1.4;
let strength = 5;

let vortex = |x, y, t| {
    let dx = mod(x - t, 10) - 5;
    let dy = mod(y - t, 10) - 5;
    let swirl = strength / (2 * PI) * exp((1 - dx**2 - dy**2) / 2);
    let temperature = 1 - (gamma - 1) / (2 * gamma) * swirl**2;
    let rho = temperature ** (1 / (gamma - 1));
    #{ rho: rho, u: 1 - swirl * dy, v: 1 + swirl * dx, p: rho * temperature }
};

equations("euler", #{ gamma: gamma });
scheme(#{ reconstruction: param("reconstruction", "hweno5"), points: param("points", "centre") });
grid(#{ x: [0, 10], y: [0, 10], cells: [n, n] });
initial(vortex);
exact(vortex);
boundary("periodic");
end_time(param("t", 10));
vtk();
image(#{ fields: ["rho", "vorticity"] });
