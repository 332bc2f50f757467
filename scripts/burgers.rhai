// Burgers' equation: a sine wave steepens, and breaks at t = 1/π. In 2D it runs diagonally.
let n = param("n", 100);
let end = param("t", 0.15);

// Before the wave breaks, u = 0.5 + sin(π (s - u t)); Newton's method finds it.
fn solution(s, t) {
    let u = 0.5;
    for iteration in 0..12 {
        let phase = PI * (s - u * t);
        u -= (u - 0.5 - sin(phase)) / (1 + PI * t * cos(phase));
    }
    #{ u: u }
}

let is_flat = param("dimensions", 1) == 1;
let wave = if is_flat { |x, t| solution(x, t) } else { |x, y, t| solution((x + y) / 2, t) };

equations("burgers");
grid(if is_flat { #{ x: [0, 2], cells: n } } else { #{ x: [0, 4], y: [0, 4], cells: [n, n] } });
initial(wave);
if end < 0.25 { exact(wave); }
boundary("periodic");
end_time(end);
vtk(#{ every: end / 10 });
image();
