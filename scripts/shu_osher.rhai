// Shu and Osher's problem: a Mach 3 shock runs through entropy waves.
let behind = #{ rho: 3.857143, u: 2.629369, p: 10.33333 };

equations("euler");
grid(#{ x: [-5, 5], cells: param("n", 400) });
initial(|x| if x < -4 { behind } else { #{ rho: 1 + 0.2 * sin(5 * x), p: 1 } });
boundary("outflow");
end_time(1.8);
vtk(#{ every: 0.1 });
image();
