// The 123 problem: two fans leave a near vacuum between them.
let tube = riemann(#{ rho: 1, u: -2, p: 0.4 }, #{ rho: 1, u: 2, p: 0.4 }, 0.5);

equations("euler");
scheme(#{ reconstruction: param("reconstruction", "hweno5"), flux: param("flux", "grp") });
grid(#{ x: [0, 1], cells: param("n", 200) });
initial(tube);
exact(tube);
boundary("outflow");
end_time(0.15);
vtk(#{ every: 0.15 / 10 });
image(#{ fields: ["rho", "u", "p"] });
