// Sod's shock tube with the new flux.
equations("euler");
scheme(#{ flux: "PLUGIN_NAME" });
grid(#{ x: [0, 1], cells: param("n", 200) });
let tube = riemann(#{ rho: 1, p: 1 }, #{ rho: 0.125, p: 0.1 }, 0.5);
initial(tube);
exact(tube);
boundary("outflow");
end_time(0.2);
image();
