// A hump of water over a sloping bed, beside a round pier and a square one.
equations("shallow_water", #{ bed: |x, y| 0.2 * x + 0.1 * y^2 });
grid(#{ x: [0, 1], y: [0, 1], cells: [20, 20] });
solid(|x, y| hypot(x - 0.6, y - 0.3) < 0.15, #{ name: "round" });
solid(|x, y| x > 0.7 && y > 0.75, #{ name: "square" });
initial(|x, y| #{ level: 1 + 0.01 * exp(-30 * ((x - 0.2)^2 + (y - 0.7)^2)) });
boundary("wall");
end_time(param("t", 0.02));
checkpoint();
