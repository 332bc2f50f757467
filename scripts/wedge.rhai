// A Mach 2 flow meets a wedge of 15 degrees, and an oblique shock turns it.
// Theory puts the shock at 45.34 degrees, with a pressure of 2.1947 behind it.
let n = param("n", 100);
let wedge = to_radians(15);
let shock = to_radians(45.343617);
let m = 2 * sin(shock);
let wind = #{ rho: 1.4, u: 2, p: 1 };
let speed = 2 * cos(shock) / cos(shock - wedge);
let turned = #{ rho: 8.4 * m**2 / (m**2 + 5), u: speed * cos(wedge), v: speed * sin(wedge), p: (7 * m**2 - 1) / 6 };

equations("euler");
grid(#{ x: [0, 1.5], y: [0, 1], cells: [round(1.5 * n), n] });
solid(|x, y| y < (x - 0.3) * tan(wedge), #{ name: "wedge" });
initial(wind);
exact(|x, y| if y < (x - 0.3) * tan(shock) { turned } else { wind });
boundary("outflow");
boundary("x_min", wind);
boundary("y_min", "wall");
end_time(2.5);
vtk(#{ every: 0.25 });
surface("wedge");
image(#{ fields: ["p"] });
