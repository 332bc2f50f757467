// Water at 1 GPa drives a shock into air. Saurel and Abgrall, J. Comput. Phys. 150 (1999).
let air = param("air", 50);

equations("two_fluids", #{ gamma: [4.4, 1.4], stiffness: [6e8, 0] });
grid(#{ x: [0, 1], cells: param("n", 1000) });
initial(|x| #{ alpha: if x < 0.7 { 1 } else { 0 }, rho_1: 1000, rho_2: air, p: if x < 0.7 { 1e9 } else { 1e5 } });
boundary("outflow");
end_time(241e-6);
vtk(#{ every: 241e-6 / 10 });
image(#{ fields: ["rho", "u", "p", "alpha"] });
