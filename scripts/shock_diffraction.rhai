// A Mach 5.09 shock diffracts round a corner, and leaves a near vacuum there.
// After Cockburn and Shu (1998). `n` is the number of cells in a unit of length.
let n = param("n", 32);
let m = 5.09;
let behind = #{ rho: 1.4 * 6 * m**2 / (m**2 + 5), u: (m - 1/m) / 1.2, p: (7 * m**2 - 1) / 6 };

equations("euler");
grid(#{ x: [0, 13], y: [0, 11], cells: [13*n, 11*n] });
solid(|x, y| x < 1 && y < 6);
initial(|x, y| if x < 0.5 { behind } else { #{ rho: 1.4, p: 1 } });
boundary("outflow");
boundary("x_min", behind);
end_time(2.3);
vtk(#{ every: 0.1 });
image();
