let wave = |x, t| #{ rho: 1 + 0.2 * sin(PI * (x - t)), u: 1, p: 1 };
equations("euler");
grid(#{ x: [0, 2], cells: 24 });
initial(wave);
exact(wave);
boundary("periodic");
end_time(param("t", 0.1));
history();
checkpoint();
