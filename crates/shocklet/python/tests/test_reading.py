"""Results are read as the solver holds them."""

import json
import os
import subprocess
from pathlib import Path

import numpy as np
import pytest

import shocklet
from shocklet._command import executable

RANGES = {"x": "[-1, 1]", "y": "[0.1, 0.8]", "z": "[3, 4]"}
SLOPES = [1, 2, 3]


def ramp(dimensions, is_stretched, is_refined):
    """A linear density, whose cell averages are its values at the centres."""
    axes = "xyz"[:dimensions]
    ranges = {**RANGES, "x": "|s| s + s * s - 1"} if is_stretched else RANGES
    grid = ", ".join(f"{axis}: {ranges[axis]}" for axis in axes)
    rho = " + ".join(f"{slope} * {axis}" for slope, axis in zip(SLOPES, axes))
    place = ", ".join(axes)
    levels = f"refine(#{{ min_level: |s, {place}, t| if x < -0.9 && {axes[-1]} < 3.1 {{ 2 }} else {{ 0 }} }});"
    return f"""equations("euler"); grid(#{{ {grid}, cells: {[24, 8, 6][:dimensions]} }});
        initial(|{place}| #{{ rho: 5 + {rho}, u: 7, p: 1 }}); boundary("outflow"); end_time(0);
        vtk(#{{ fields: ["rho", "velocity", "refinement_level"] }}); csv(); {levels * is_refined}"""


def check_ramp(result, is_refined):
    frame, cells = result.frames[-1], result.tables["case"][-1]
    centres = [cells[axis] for axis in "xyz"[: len(frame.shape)]]
    exact = 5 + sum(slope * own for slope, own in zip(SLOPES, centres))
    index = tuple(faces.searchsorted(own) - 1 for faces, own in zip(frame.faces, centres))
    np.testing.assert_allclose(frame["rho"][index], exact, rtol=1e-4)
    np.testing.assert_array_equal(frame["rho"][index], cells["rho"])
    np.testing.assert_allclose(frame["velocity"], np.tile([7, 0, 0], (*frame.shape, 1)))
    assert set(frame["refinement_level"].flat) == ({0, 1, 2} if is_refined else {0})
    total = frame["rho"]
    for faces in frame.faces:
        total = np.tensordot(np.diff(faces), total, 1)
    assert total == pytest.approx(result.summary["totals"]["rho"]["end"], rel=1e-12)


@pytest.mark.parametrize("dimensions", [1, 2, 3])
@pytest.mark.parametrize("is_stretched", [False, True])
@pytest.mark.parametrize("is_refined", [False, True])
def test_each_kind_of_grid_has_its_values_at_its_coordinates(dimensions, is_stretched, is_refined):
    check_ramp(shocklet.run(ramp(dimensions, is_stretched, is_refined)), is_refined)


@pytest.mark.skipif("SHOCKLET_TEST_MPI" not in os.environ, reason="needs a build with MPI")
@pytest.mark.parametrize("is_refined", [False, True])
def test_the_pieces_of_ranks_are_joined(is_refined):
    Path("case.rhai").write_text(ramp(2, True, is_refined))
    # Shared memory and loopback only.
    local = "--mca btl self,vader --mca pml ob1 --mca oob_tcp_if_include lo"
    launch = f"mpirun --allow-run-as-root --oversubscribe --timeout 120 {local} -n 4".split()
    subprocess.run([*launch, os.environ["SHOCKLET_TEST_MPI"], "run", "case.rhai"], check=True)
    result = shocklet.open("out/case")
    assert result.summary["ranks"] == 4
    check_ramp(result, is_refined)


def test_a_large_frame_is_joined_from_its_pieces():
    case = ramp(2, False, False).replace("[24, 8]", "[1100, 1000]").replace("csv();", "")
    frame = shocklet.run(case).frames[-1]
    assert frame.path.read_bytes().count(b"<Piece") > 1
    np.testing.assert_allclose(frame["rho"], 5 + frame.x[:, None] + 2 * frame.y, rtol=1e-13)


ROOM = r"""equations("euler"); grid(#{ x: [0, 2], y: [0, 1], cells: [16, 8] }); boundary("wall");
    let note = param("note", ""); initial(#{ rho: 1, p: param("p", 1.0) }); solid(|x, y| x > 1.5);
    end_time(0.1); field("a<b>, \"ρ\"", |s| 2 * s.p); vtk(#{ every: 0.05 });
    vtk(#{ name: "two", fields: ["p"] }); probe("far gauge", [0.1, 0.1]); force("x_min");
    surface("y_min", #{ every: 0.05 });"""


def test_all_outputs_are_found_under_their_names():
    note = 'it\'s "a\\b",\n\x7f ρ: (1)'
    result, name = shocklet.run(ROOM, p=3, note=note), 'a<b>, "ρ"'
    assert result.params == {"p": 3, "note": note}
    assert [frame.time for frame in result.frames] == [0, 0.05, 0.1]
    last = result.frames[-1]
    assert np.isnan(last["p"][12:]).all() and (last["fluid_fraction"][12:] == 0).all()
    np.testing.assert_allclose(last[name][:12], 6)
    assert list(result.collections["two"][0]) == ["p", "fluid_fraction"]
    np.testing.assert_allclose(result.series["far gauge"][name], 6)
    np.testing.assert_allclose(result.series["x_min_force"]["drag"], -3)
    np.testing.assert_allclose(result.series["history"]["rho"], 1.5)
    assert [table["t"][0] for table in result.tables["y_min_surface"]] == [0, 0.05, 0.1]
    for owner in (last, result.series, result.series["history"]):
        with pytest.raises(KeyError, match="choices"):
            owner["nothing"]


def test_the_summary_is_that_of_the_command():
    command = [executable(), "run", "-", "--json"]
    printed = subprocess.run(command, input=ROOM.encode(), capture_output=True, check=True)
    assert shocklet.open("out/case").summary == json.loads(printed.stdout)


def test_a_result_never_shows_the_data_of_a_later_run():
    first = shocklet.run(ROOM, out="same")
    assert first.frames[0]["p"][0, 0] == pytest.approx(1)
    shocklet.run(ROOM, out="same", p=2)
    for read in (first.frames[0], first.frames[1], first.series["far gauge"]):
        with pytest.raises(shocklet.InputError, match="has changed"):
            read["p"]


@pytest.mark.parametrize(
    "name, change, words",
    [
        ("run.ron", lambda text: text[:300], "damaged"),
        ("run.ron", lambda text: text.replace("format: 1", "format: 2"), "later format"),
        ("case.pvd", lambda text: text[:150], "damaged"),
        ("case_0000.vtr", lambda text: text[:2000], "damaged"),
        ("case_0000.vtr", lambda text: "", "damaged"),
        ("case_0000.vtr", lambda text: text.replace("A" * 8, "AAAA"), "damaged"),
        ("case_0000.vtr", lambda text: text.replace('ascii">1<', 'ascii">2<'), "later format"),
        ("history.csv", lambda text: text + "1,2\n", "damaged"),
    ],
)
def test_damaged_files_are_named(name, change, words):
    path = shocklet.run(ROOM).folder / name
    path.write_text(change(path.read_text()))
    with pytest.raises(shocklet.InputError, match=f"{name} is .*{words}"):
        result = shocklet.open(path.parent)
        dict(result.frames[0]), dict(result.series["history"])
