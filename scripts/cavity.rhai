// A lid at Mach 0.2 drives the gas in a square, at Re 1000. After Ghia, Ghia and Shin (1982).
let n = param("n", 96);
let p = 1 / (1.4 * 0.2**2);

equations("euler", #{ viscosity: 1 / param("reynolds", 1000) });
grid(#{ x: [0, 1], y: [0, 1], cells: [n, n] });
initial(#{ rho: 1, p: p });
boundary(no_slip(#{ temperature: p }));
boundary("y_max", no_slip(#{ u: 1, temperature: p }));
end_time(param("t", 40));
vtk(#{ every: 5, fields: ["velocity", "p", "vorticity"] });
csv(#{ name: "vertical", x: 0.5, fields: ["u"] });
csv(#{ name: "horizontal", y: 0.5, fields: ["v"] });
force("y_max", #{ every: 0.5 });
image(#{ fields: ["velocity"] });
