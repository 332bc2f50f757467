// A dam breaks onto shallow water or, with --set depth=0, onto a dry bed.
let dam = riemann(#{ h: 1 }, #{ h: param("depth", 0.1) }, 0);

equations("shallow_water", #{ gravity: 9.81 });
grid(#{ x: [-5, 10], cells: param("n", 300) });
initial(dam);
exact(dam);
boundary("outflow");
end_time(1);
vtk(#{ every: 0.1 });
image(#{ fields: ["h", "u"] });
