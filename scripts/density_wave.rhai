// A smooth density wave goes five times around a periodic domain.
// Du and Li (2018), Example 1. The small CFL number shows the order in space.
let wave = |x, t| #{ rho: 1 + 0.2 * sin(PI * (x - t)), u: 1, p: 1 };

equations("euler");
scheme(#{
    reconstruction: #{ name: param("reconstruction", "hweno5"), power: param("power", 1) },
    cfl: param("cfl", 0.1),
});
grid(#{ x: [0, 2], cells: param("n", 80) });
initial(wave);
exact(wave);
boundary("periodic");
end_time(10);
vtk();
image();
