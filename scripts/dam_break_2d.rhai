// A reservoir empties through a breach in its dam; with --set depth=0, onto a dry bed.
let n = param("n", 200);
let depth = param("depth", 5);

equations("shallow_water");
grid(#{ x: [0, 200], y: [0, 200], cells: [n, n] });
solid(|x, y| abs(x - 100) < 5 && (y < 95 || y > 170));
initial(|x, y| #{ h: if x < 100 { 10 } else { depth } });
boundary("wall");
end_time(7.2);
vtk(#{ every: 0.4 });
image();
