// A sphere of gas under pressure bursts, after Toro (2009), section 17.3.
let n = param("n", 64);

equations("euler");
grid(#{ x: [-1, 1], y: [-1, 1], z: [-1, 1], cells: [n, n, n] });
initial(|x, y, z| if x**2 + y**2 + z**2 < 0.4**2 { #{ rho: 1, p: 1 } } else { #{ rho: 0.125, p: 0.1 } });
boundary("outflow");
end_time(param("t", 0.25));
vtk();
image(#{ z: 0 });
csv(#{ y: 0, z: 0 });
