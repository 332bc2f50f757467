// The laminar boundary layer on a flat plate of length 1, at Mach 0.3 and a Reynolds number of 10,000. The
// wind's dynamic pressure is 1/2, and Blasius gives the friction coefficient as 0.664 / sqrt(10000 x).
let n = param("n", 28);
let wind = #{ rho: 1, u: 1, p: 1 / (1.4 * 0.3**2) };

equations("euler", #{ viscosity: 1e-4 });
// The weights of `hweno5` would flicker at the leading edge for ever.
scheme(#{ reconstruction: "weno5" });
grid(#{
    x: stretch(-0.5, 1, #{ near: 0, size: param("dx",0.6) / n }),
    y: stretch(0, 1, #{ near: 0, size: param("dy",0.075) / n }),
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
