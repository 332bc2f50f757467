// A Mach 80 jet enters a light gas at rest, after Ha, Gardner, Gelb and Shu (2005).
let n = param("n", 224);
let ambient = #{ rho: 0.5, u: 0, p: 0.4127 };
let jet = #{ rho: 5, u: 30, p: 0.4127 };

equations("euler", #{ gamma: 5/3 });
grid(#{ x: [0, 2], y: [-0.5, 0.5], cells: [2*n, n] });
initial(ambient);
boundary("outflow");
boundary("x_min", |x, y| if abs(y) < 0.05 { jet } else { ambient });
end_time(0.07);
vtk(#{ every: 0.01 });
image(#{ log: true });
