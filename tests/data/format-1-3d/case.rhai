let wave = |x, y, z, t| #{ rho: 1 + 0.2 * sin(PI * (x + y - z - 1.25 * t)), u: 1, v: 0.5, w: 0.25, p: 1 };
equations("euler");
grid(#{ x: [0, 2], y: [0, 2], z: [0, 2], cells: [10, 9, 8] });
initial(wave);
exact(wave);
boundary("periodic");
end_time(param("t", 0.1));
history();
checkpoint();
