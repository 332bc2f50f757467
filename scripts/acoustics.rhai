// A standing sound wave between walls, in one or two dimensions.
let n = param("n", 64);

equations("acoustics", #{ density: 1, sound_speed: 1 });
if param("dimensions", 2) == 1 {
    let mode = |x, t| #{ p: cos(2*PI * x) * cos(2*PI * t), u: sin(2*PI * x) * sin(2*PI * t) };
    grid(#{ x: [0, 1], cells: n });
    initial(mode);
    exact(mode);
} else {
    let omega = PI * sqrt(5);
    let mode = |x, y, t| #{
        p: cos(2*PI * x) * cos(PI * y) * cos(omega * t),
        u: 2*PI / omega * sin(2*PI * x) * cos(PI * y) * sin(omega * t),
        v: PI / omega * cos(2*PI * x) * sin(PI * y) * sin(omega * t),
    };
    grid(#{ x: [0, 1], y: [0, 1], cells: [n, n] });
    initial(mode);
    exact(mode);
}
boundary("wall");
end_time(0.7);
vtk(#{ every: 0.1 });
image();
