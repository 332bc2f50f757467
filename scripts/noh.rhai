// Noh's problem: two cold streams collide, and make shocks of infinite strength.
let tube = riemann(#{ rho: 1, u: 1, p: 1e-6 }, #{ rho: 1, u: -1, p: 1e-6 }, 0.5);

equations("euler", #{ gamma: 5/3 });
scheme(#{ reconstruction: param("reconstruction", "hweno5"), flux: param("flux", "grp") });
grid(#{ x: [0, 1], cells: param("n", 200) });
initial(tube);
exact(tube);
boundary("outflow");
end_time(1);
vtk(#{ every: 1 / 10 });
image(#{ fields: ["rho", "u", "p"] });
