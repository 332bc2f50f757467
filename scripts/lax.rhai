// Lax's shock tube, with a large jump at the contact.
let tube = riemann(#{ rho: 0.445, u: 0.698, p: 3.528 }, #{ rho: 0.5, p: 0.571 }, 0.5);

equations("euler");
scheme(#{ reconstruction: param("reconstruction", "hweno5"), flux: param("flux", "grp") });
grid(#{ x: [0, 1], cells: param("n", 200) });
initial(tube);
exact(tube);
boundary("outflow");
end_time(0.14);
vtk(#{ every: 0.14 / 10 });
image(#{ fields: ["rho", "u", "p"] });
