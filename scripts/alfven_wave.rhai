// A circularly polarised Alfvén wave crosses the grid obliquely, and keeps its shape at any amplitude.
// Tóth, J. Comput. Phys. 161 (2000).
let n = param("n", 64);
let c = 1 / sqrt(5);
let s = 2 / sqrt(5);
let wave = |x, y, t| {
    let phase = 2 * PI * (c * x + s * y + t);
    let across = 0.1 * sin(phase);
    let up = 0.1 * cos(phase);
    #{ rho: 1, p: 0.1, u: -s * across, v: c * across, w: up, bx: c - s * across, by: s + c * across, bz: up }
};

equations("mhd");
grid(#{ x: [0, sqrt(5)], y: [0, sqrt(5) / 2], cells: [n, ceil(n / 2)] });
initial(wave);
exact(wave);
boundary("periodic");
end_time(param("end", 1));
vtk();
image(#{ fields: ["bz"] });
