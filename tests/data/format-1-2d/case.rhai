let wave = |x, y, t| #{ rho: 1 + 0.2 * sin(PI * (x + y - 1.5 * t)), u: 1, v: 0.5, p: 1 };
equations("euler");
grid(#{ x: [0, 2], y: [0, 2], cells: [20, 16] });
initial(wave);
exact(wave);
boundary("periodic");
end_time(param("t", 0.1));
history();
checkpoint();
