// Four shocks meet and drive a jet: configuration 3 of Lax and Liu (1998).
let n = param("n", 300);

equations("euler");
grid(#{ x: [0, 1], y: [0, 1], cells: [n, n] });
initial(|x, y|
    if x > 0.8 && y > 0.8 { #{ rho: 1.5, p: 1.5 } }
    else if y > 0.8       { #{ rho: 0.5323, u: 1.206, p: 0.3 } }
    else if x > 0.8       { #{ rho: 0.5323, v: 1.206, p: 0.3 } }
    else                  { #{ rho: 0.138, u: 1.206, v: 1.206, p: 0.029 } }
);
boundary("outflow");
end_time(0.8);
vtk(#{ every: 0.1 });
image();
