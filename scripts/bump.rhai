// A river passes over a bump, turns supercritical, and ends in a hydraulic jump.
// Delestre et al., Int. J. Numer. Methods Fluids 72 (2013). --set discharge=4.42 --set level=2 stays subcritical.
let level = param("level", 0.33);

equations("shallow_water", #{ bed: |x| max(0, 0.2 - 0.05 * (x - 10)^2) });
grid(#{ x: [0, 25], cells: param("n", 400) });
initial(#{ level: level });
boundary("x_min", impose(#{ h_u: param("discharge", 0.18) }));
boundary("x_max", impose(#{ level: level }));
end_time(param("end", 400));
vtk(#{ every: 10 });
image(#{ fields: ["level", "froude"] });
