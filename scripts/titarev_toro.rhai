// A weak shock runs through short entropy waves.
// Du and Li (2018), Example 2, after Titarev and Toro.
let behind = #{ rho: 1.515695, u: 0.523346, p: 1.805 };

equations("euler");
scheme(#{ reconstruction: param("reconstruction", "hweno5") });
grid(#{ x: [-5, 5], cells: param("n", 1000) });
initial(|x| if x < -4.5 { behind } else { #{ rho: 1 + 0.1 * sin(20 * PI * x), p: 1 } });
boundary("outflow");
end_time(5);
vtk(#{ every: 0.5 });
image();
