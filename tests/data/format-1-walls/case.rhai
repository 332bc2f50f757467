equations("euler");
grid(#{ x: [0, 1], y: [0, 1], cells: [16, 14] });
initial(|x, y| #{ rho: 1, p: if hypot(x - 0.3, y - 0.4) < 0.2 { 30 } else { 1 } });
solid(|x, y| abs(x - 0.7) < 0.1 && y < 0.5);
boundary("wall");
end_time(param("t", 0.05));
history();
checkpoint();
