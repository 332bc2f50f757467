// Dense traffic on a ring road.
equations("PLUGIN_NAME");
grid(#{ x: [0, 1], cells: param("n", 200) });
initial(|x| #{ u: 0.5 + 0.4 * sin(2 * PI * x) });
boundary("periodic");
end_time(0.5);
image();
