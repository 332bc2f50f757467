// The laminar boundary layer on a flat plate of length 1, at Mach 0.3 and a Reynolds number of 10,000. The
// wind's dynamic pressure is 1/2, and Blasius gives the friction coefficient as 0.664 / sqrt(10000 x).
let n = param("n", 32);
let wind = #{ rho: 1, u: 1, p: 1 / (1.4 * 0.3**2) };

equations("euler", #{ viscosity: 1e-4 });
// There is no shock, and nonlinear weights would flicker at the leading edge for ever.
scheme(#{ reconstruction: #{ name: "weno5", power: 0 } });
grid(#{
    x: stretch(-0.5, 1, #{ near: 0, size: 0.64 / n }),
    y: stretch(0, 1, #{ near: 0, size: 0.08 / n }),
    cells: [n, n],
});
initial(wind);
boundary(far_field(wind));
boundary("x_max", impose(#{ p: wind.p }));
boundary("y_min", |x, y| if x < 0 { "wall" } else { "no_slip" });
end_time(20);
stop_when(|run| run.change < 1e-5);
vtk();
surface("y_min");
image(#{ fields: ["u"], window: #{ x: [-0.1, 1], y: [0, 0.15] } });
