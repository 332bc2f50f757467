// Sod's shock tube: a fan, a contact and a shock.
let tube = riemann(#{ rho: 1, p: 1 }, #{ rho: 0.125, p: 0.1 }, 0.5);

equations("euler");
scheme(#{ reconstruction: param("reconstruction", "hweno5"), flux: param("flux", "grp") });
grid(#{ x: [0, 1], cells: param("n", 200) });
initial(tube);
exact(tube);
boundary("outflow");
end_time(0.2);
vtk(#{ every: 0.2 / 10 });
image(#{ fields: ["rho", "u", "p"] });
