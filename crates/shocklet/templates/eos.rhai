// Sod's shock tube, against its exact solution in this gas.
let tube = riemann(#{ rho: 1, p: 1 }, #{ rho: 0.125, p: 0.1 }, 0.5);

equations("real_gas", #{ eos: #{ name: "PLUGIN_NAME", b: 0.3 } });
grid(#{ x: [0, 1], cells: 200 });
initial(tube);
exact(tube);
boundary("outflow");
end_time(0.2);
image();
