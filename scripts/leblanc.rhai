// LeBlanc's shock tube, with a pressure ratio of a million.
let tube = riemann(#{ rho: 1, p: 0.2/3 }, #{ rho: 1e-3, p: 2e-7/3 }, 3);

equations("euler", #{ gamma: 5/3 });
scheme(#{ reconstruction: param("reconstruction", "hweno5"), flux: param("flux", "grp") });
grid(#{ x: [0, 9], cells: param("n", 900) });
initial(tube);
exact(tube);
boundary("outflow");
end_time(6);
vtk(#{ every: 6 / 10 });
image(#{ log: true });
