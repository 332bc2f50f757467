// A whirl that turns faster near its middle winds a blob into a spiral.
let n = param("n", 128);
let rate = |x, y| 2 * PI * exp(-2 * (x * x + y * y));
let blob = |x, y, t| {
    let angle = rate(x, y) * t;
    let along = x * cos(angle) + y * sin(angle);
    let across = y * cos(angle) - x * sin(angle);
    exp(-20 * ((along - 0.4)^2 + across^2))
};

equations("advection", #{ velocity: |x, y| [-y * rate(x, y), x * rate(x, y)] });
grid(#{ x: [-1, 1], y: [-1, 1], cells: [n, n] });
initial(blob);
exact(blob);
boundary(blob);
end_time(param("end", 1));
vtk(#{ every: param("end", 1) / 20 });
image();
