// Linear advection of a smooth wave, in one or two dimensions.
let n = param("n", 64);
let wave = |x, y, t| #{ u: sin(2 * PI * (x - t)) * cos(2 * PI * (y + t/2)) };

if param("dimensions", 2) == 1 {
    equations("advection", #{ velocity: [1] });
    grid(#{ x: [0, 1], cells: n });
    initial(|x| wave(x, 0, 0));
    exact(|x, t| wave(x, -t/2, t));
} else {
    equations("advection", #{ velocity: [1, -0.5] });
    grid(#{ x: [0, 1], y: [0, 1], cells: [n, n] });
    initial(wave);
    exact(wave);
}
boundary("periodic");
end_time(1);
vtk(#{ every: 0.1 });
image();
