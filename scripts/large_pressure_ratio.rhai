// A shock tube with density and pressure ratios of 10,000.
// Du and Li (2018), Example 3, after Tang and Liu.
let tube = riemann(#{ rho: 10000, p: 10000 }, #{ rho: 1, p: 1 }, 0.3);

equations("euler");
scheme(#{ reconstruction: param("reconstruction", "hweno5"), flux: param("flux", "grp") });
grid(#{ x: [0, 1], cells: param("n", 300) });
initial(tube);
exact(tube);
boundary("outflow");
end_time(0.12);
vtk(#{ every: 0.12 / 10 });
image(#{ log: true });
