// A pulse of sound meets a denser medium at x = 0. A part of it is reflected, and a part goes on.
// `ratio` is that of the impedances; 3,500 is that of water to air.
let ratio = param("ratio", 3);
let pulse = |x| exp(-200 * (x + 0.5)^2);

equations("acoustics", #{
    density: |x| if x < 0 { 1 } else { 2 * ratio },
    sound_speed: |x| if x < 0 { 1 } else { 0.5 },
});
grid(#{ x: [-1, 1], cells: param("n", 400) });
initial(|x| #{ p: pulse(x), u: if x < 0 { pulse(x) } else { 0 } });
exact(|x, t| {
    let back = (ratio - 1) / (ratio + 1) * pulse(-x - t);
    let through = 2 * ratio / (ratio + 1) * pulse(2 * x - t);
    if x < 0 { #{ p: pulse(x - t) + back, u: pulse(x - t) - back } } else { #{ p: through, u: through / ratio } }
});
boundary("outflow");
end_time(1);
vtk(#{ every: 0.05 });
image(#{ fields: ["p", "u"] });
