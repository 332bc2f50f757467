// A solitary wave runs up a plane beach, to 0.0909 of the depth. Synolakis, J. Fluid Mech. 185 (1987).
// Lengths are in depths, and x points offshore.
let height = param("height", 0.019);
let toe = 19.85;
let k = sqrt(0.75 * height);
let crest = toe + acosh(sqrt(20)) / k;

equations("shallow_water", #{ gravity: 1, bed: |x| -min(x / toe, 1) });
grid(#{ x: [-5, 75], cells: param("n", 1600) });
initial(|x| { let wave = height * sech(k * (x - crest))^2; #{ level: wave, u: -wave } });
boundary("outflow");
end_time(param("end", 70));
field("deepest", |s| s.h, #{ over_time: "max" });
vtk(#{ every: 2 });
image(#{ fields: ["level"], at: [55], range: [-0.05, 0.1] });
