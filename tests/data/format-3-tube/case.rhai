equations("euler", #{ tracers: ["dye"] });
grid(#{ x: [0, 1], cells: 32 });
refine(#{ max_level: 2 });
initial(|x| if x < 0.5 { #{ rho: 1, p: 1, dye: 1 } } else { #{ rho: 0.125, p: 0.1 } });
boundary("wall");
end_time(param("t", 0.05));
field("peak", |s| s.p, #{ over_time: "max" });
checkpoint();
vtk();
