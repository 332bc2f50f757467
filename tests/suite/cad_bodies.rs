//! STL files, as CAD programs write them.

use std::f64::consts::PI;

use crate::lab::*;

type Triangle = [[f64; 3]; 3];

/// A cube of side 2 whose faces have `n` × `n` squares, with its points moved by `place`.
fn warped_cube(n: usize, place: impl Fn([f64; 3]) -> [f64; 3]) -> Vec<Triangle> {
    let mut triangles = Vec::new();
    for (face, square) in (0..6).flat_map(|face| (0..n * n).map(move |square| (face, square))) {
        let (axis, side) = (face / 2, [-1.0, 1.0][face % 2]);
        let [a, b, c, d] = [[0, 0], [1, 0], [1, 1], [0, 1]].map(|[i, j]| {
            let [u, v] =
                [square % n + i, square / n + j].map(|at| 2.0 * at as f64 / n as f64 - 1.0);
            let mut point = [side, side * u, v];
            point.rotate_right(axis);
            place(point)
        });
        triangles.extend([[a, b, c], [a, c, d]]);
    }
    triangles
}

fn block(n: usize, centre: [f64; 3], half: f64) -> Vec<Triangle> {
    warped_cube(n, |point| [0, 1, 2].map(|axis| centre[axis] + half * point[axis]))
}

pub fn sphere(n: usize, radius: f64) -> Vec<Triangle> {
    warped_cube(n, |point @ [x, y, z]| point.map(|own| radius * own / x.hypot(y).hypot(z)))
}

fn turned(triangles: &[Triangle]) -> Vec<Triangle> {
    triangles.iter().map(|&[a, b, c]| [c, b, a]).collect()
}

pub fn binary(header: &str, triangles: &[Triangle]) -> Vec<u8> {
    let mut bytes =
        [format!("{header:80}").as_bytes(), &(triangles.len() as u32).to_le_bytes()].concat();
    for corners in triangles {
        let numbers = [0.0; 3].iter().chain(corners.as_flattened());
        bytes.extend(numbers.flat_map(|&x| (x as f32).to_le_bytes()).chain([0; 2]));
    }
    bytes
}

fn ascii(triangles: &[Triangle]) -> String {
    let facet = |corners: &Triangle| {
        let vertices = corners.map(|[x, y, z]| format!("   vertex {x:.6e} {y:.6e} {z:.6e}\n"));
        format!(" facet normal nan 0 0\n  outer loop\n{}  endloop\n endfacet\n", vertices.concat())
    };
    format!(
        "solid vertex part\n{}endsolid vertex part\n",
        triangles.iter().map(facet).collect::<String>()
    )
}

const ROOM: &str = r#"equations("advection", #{ velocity: [0, 0, 0] }); grid(#{ x: [-1, 1], y: [-1, 1], z: [-1, 1], cells: [16, 16, 16] });
    solid(stl("body.stl")); initial(1); boundary("wall"); end_time(0);"#;

/// What a body takes from the room.
fn volume(file: impl AsRef<[u8]>) -> f64 {
    let lab = Lab::with(ROOM);
    lab.write("body.stl", file);
    8.0 - lab.run("--json").json()["totals"]["u"]["end"].as_f64().unwrap()
}

#[test]
fn a_flawed_file_gives_the_same_body() {
    let (ball, mut random) = (sphere(12, 0.7), fastrand::Rng::with_seed(1));
    let clean = volume(binary("", &ball));
    at_most(
        "STL sphere of 5.6 cells a radius, volume",
        (clean / (4.0 / 3.0 * PI * 0.343) - 1.0).abs(),
        0.02,
    );
    let mixed = Vec::from_iter(
        ball.iter().map(|&[a, b, c]| if random.bool() { [a, b, c] } else { [c, b, a] }),
    );
    let flat = ball
        .iter()
        .step_by(9)
        .flat_map(|&[a, b, _]| [[a, a, b], [a, b, [0, 1, 2].map(|m| 0.5 * (a[m] + b[m]))]]);
    let holed = Vec::from_iter(ball.iter().copied().filter(|_| random.usize(..200) > 0));
    let cracked = Vec::from_iter(
        ball.iter().map(|own| own.map(|point| point.map(|x| x + 1e-5 * random.f64()))),
    );
    let noisy = Vec::from_iter(
        mixed.iter().map(|own| own.map(|point| point.map(|x| x + 2e-7 * random.f64()))),
    );
    let mut uncounted = binary("", &ball);
    uncounted[80..84].fill(0);
    let files = [
        binary("solid part", &ball),
        uncounted,
        [binary("", &ball), vec![0; 100]].concat(),
        binary("", &noisy),
        ascii(&ball).into_bytes(),
        ascii(&ball).to_uppercase().replace('\n', "\r\n").replace('.', ",").into_bytes(),
        (ascii(&ball[..500]) + ascii(&ball[500..]).as_str()).into_bytes(),
        binary("", &turned(&ball)),
        binary("", &mixed),
        binary("", &[&ball[..], &ball[..99], &turned(&ball[50..300])].concat()),
        binary("", &[ball.clone(), turned(&ball)].concat()),
        binary("", &[ball.clone(), flat.collect()].concat()),
        binary("", &holed),
        binary("", &cracked),
    ];
    for (number, file) in files.iter().enumerate() {
        assert!((volume(file) / clean - 1.0).abs() < 5e-4, "{number}");
    }
}

#[test]
fn solids_may_touch_overlap_and_be_hollow() {
    let [left, right] = [-0.25, 0.25].map(|x| block(1, [x, 0.0, 0.0], 0.25));
    let (large, small) = (block(2, [0.0; 3], 0.75), block(1, [0.0; 3], 0.25));
    for (number, (triangles, expected)) in [
        ([left.clone(), turned(&right)], 0.25),
        (
            [left.iter().zip(&turned(&right)).flat_map(|(a, b)| [*a, *b]).collect(), Vec::new()],
            0.25,
        ),
        ([[large.clone(), turned(&small)].concat(), small.clone()], 3.375),
        ([left.clone(), right], 0.25),
        ([left.clone(), block(3, [0.25, 0.0, 0.0], 0.25)], 0.25),
        ([left.clone(), small.clone()], 0.1875),
        ([left, turned(&block(1, [0.5, 0.5, 0.5], 0.25))], 0.25),
        ([large.clone(), small.clone()], 3.375),
        ([large.clone(), turned(&small)], 3.25),
        ([turned(&large), small], 3.25),
    ]
    .into_iter()
    .enumerate()
    {
        let found = volume(binary("", &triangles.concat()));
        assert!((found - expected).abs() < 1e-4, "{number}: {found}");
    }
}

#[test]
fn what_has_no_inside_is_refused_and_check_shows_the_units() {
    let (lab, ball) = (Lab::with(ROOM), sphere(8, 0.7));
    let half =
        Vec::from_iter(ball.iter().copied().filter(|own| own.iter().all(|point| point[2] >= 0.0)));
    let text = ascii(&ball);
    for (file, cause) in [
        (binary("", &half), "its surface is open"),
        (binary("", &block(1, [0.0; 3], 0.5)[..2]), "a sheet without thickness"),
        (binary("", &[]), "no triangles"),
        (binary("solid", &ball)[..5000].to_vec(), "cut off"),
        (text[..text.find("endsolid").unwrap()].into(), "cut off"),
        (text.replacen("e-1", "e-1x", 1).into(), "line 4: a vertex needs three numbers"),
        (binary("", &[[[f64::NAN; 3]; 3]]), "not a number"),
        ("ISO-10303-21;\nHEADER;\n".into(), "no STL file"),
    ] {
        lab.write("body.stl", file);
        lab.run("").expect(2, &["body.stl", cause]);
    }
    lab.write("body.stl", binary("", &block(1, [250.0, 0.0, 0.0], 700.0)));
    assert!(
        lab.shocklet("check case.rhai").stdout.contains("x from -450 to 950, y from -700 to 700")
    );
}

/// Billig (1967) puts the shock 0.143 exp(3.24 / M²) radii ahead of a sphere.
#[test]
#[ignore = "takes two minutes"]
fn slow_a_sphere_from_a_file_has_the_drag_of_the_formula() {
    let run = |body: &str| {
        let lab = Lab::with(&format!(
            r#"let wind = #{{ rho: 1.4, u: 3, p: 1 }}; equations("euler"); end_time(3);
            grid(#{{ x: [-1.5, 1.25], y: [0, 2], z: [0, 2], cells: [44, 32, 32] }}); solid({body}, #{{ name: "ball" }});
            initial(wind); boundary("outflow"); boundary("x_min", wind); boundary("y_min", "wall"); boundary("z_min", "wall");
            force("ball", #{{ every: 1 }}); csv(#{{ y: 0, z: 0 }});"#
        ));
        lab.write("body.stl", binary("", &sphere(40, 1.0)));
        let fluid = lab.run("--json").json()["totals"]["rho"]["start"].as_f64().unwrap() / 1.4;
        (11.0 - fluid, lab.table("out/ball_force.csv")["drag"][3], lab.table("out/case_0000.csv"))
    };
    let ((volume, drag, axis), (_, expected, _)) =
        (run("stl(\"body.stl\")"), run("|x, y, z| x*x + y*y + z*z < 1"));
    at_most("STL sphere, volume", (volume / (PI / 3.0) - 1.0).abs(), 0.005);
    at_most("STL sphere, drag", (drag / expected - 1.0).abs(), 0.01);
    // Half way up the normal shock's jump, from 1 to 31/3.
    let (x, p, middle) = (&axis["x"], &axis["p"], 17.0 / 3.0);
    let at = p.iter().position(|&p| p > middle).unwrap();
    let shock = x[at] - (p[at] - middle) / (p[at] - p[at - 1]) / 16.0;
    at_most("STL sphere, stand-off", ((-1.0 - shock) / 0.205 - 1.0).abs(), 0.12);
}

/// Behind a normal shock at Mach 3, the pitot pressure is 12.06 times the stream's.
#[test]
#[ignore = "takes some seconds"]
fn thorough_the_capsule_has_the_pitot_pressure() {
    let example =
        |name: &str| std::fs::read(repository().join("docs/examples").join(name)).unwrap();
    let lab = Lab::with(
        &(without_pictures(&String::from_utf8(example("capsule.rhai")).unwrap()) + "csv();"),
    );
    lab.write("capsule.stl", example("capsule.stl"));
    lab.run("--set n=24").expect(0, &[]);
    let highest = largest(lab.table("out/case_0000.csv")["p"].clone());
    at_most("capsule, pitot pressure", (highest / (12.06 * 1197.0) - 1.0).abs(), 0.03);
}
