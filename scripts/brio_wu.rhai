// A magnetised shock tube with a compound wave. Brio and Wu, J. Comput. Phys. 75 (1988).
equations("mhd", #{ gamma: 2 });
grid(#{ x: [-0.5, 0.5], cells: param("n", 400) });
initial(|x| if x < 0 { #{ rho: 1, p: 1, bx: 0.75, by: 1 } } else { #{ rho: 0.125, p: 0.1, bx: 0.75, by: -1 } });
boundary("outflow");
end_time(0.1);
vtk(#{ every: 0.01 });
image(#{ fields: ["rho", "by"] });
