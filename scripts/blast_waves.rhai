// Woodward and Colella's two blast waves collide between walls.
equations("euler");
grid(#{ x: [0, 1], cells: param("n", 400) });
initial(|x| #{ rho: 1, p: if x < 0.1 { 1000 } else if x < 0.9 { 0.01 } else { 100 } });
boundary("wall");
end_time(0.038);
vtk(#{ every: 0.002 });
image();
