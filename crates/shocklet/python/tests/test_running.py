"""Runs from Python."""

import re
import runpy
import shutil
import signal
import subprocess
import sys
import sysconfig
import warnings
from pathlib import Path

import numpy as np
import pytest

import shocklet

MANUAL = Path(__file__).parents[4] / "docs" / "python.md"
BOX = """equations("euler", #{ tracers: "dye" }); boundary("periodic"); end_time(param("t", 0.0));
    grid(#{ x: [0, 1], y: |s| s + 0.01 * sin(TAU * s), cells: [param("n", 12), 8] });"""
TUBE = """equations("euler"); grid(#{ x: [0, 1], cells: param("n", 20) }); boundary("wall");
    initial(|x| #{ rho: 1, p: if x < 0.5 { 2 } else { 1 } }); end_time(param("t", 0.1));"""


def test_the_manual_runs_and_its_sweep_agrees_with_theory():
    text = MANUAL.read_text()
    Path("piston.rhai").write_text(re.findall(r"```rhai\n(.*?)```", text, re.DOTALL)[0])
    blocks = re.findall(r"```python\n(.*?)```", text, re.DOTALL)
    Path("manual.py").write_text("\n".join(blocks))
    names = runpy.run_path("manual.py")
    np.testing.assert_allclose(names["pressures"], (7 * names["machs"] ** 2 - 1) / 6, rtol=1e-2)
    assert len(blocks[0].splitlines()) < 15 and Path("sweep.png").exists()


def test_the_wheel_installs_the_command():
    command = shutil.which("shocklet", path=sysconfig.get_path("scripts"))
    assert b"sod" in subprocess.run([command, "example"], capture_output=True, check=True).stdout


def test_arrays_are_the_initial_state():
    rho = np.random.default_rng(1).uniform(1, 2, (12, 8))
    cells = shocklet.grid(BOX)
    first, second = (
        shocklet.run(BOX, initial=state).frames[0]
        for state in ({"rho": rho, "v": cells.x[:, None], "p": 3}, {"rho": rho, "E": 5})
    )
    np.testing.assert_array_equal(first["rho"], rho)
    np.testing.assert_array_equal(first.y, cells.y)
    np.testing.assert_allclose(first["v"], np.tile(cells.x, (8, 1)).T)
    np.testing.assert_allclose([first["p"] / 3, second["p"] / 2], 1)
    assert not first["u"].any() and not first["dye"].any()
    np.testing.assert_array_equal(shocklet.run(BOX, initial=first).frames[0]["rho"], rho)
    finer = shocklet.run(BOX, initial=first.path, n=24).frames[0]["rho"]
    np.testing.assert_allclose((finer[::2] + finer[1::2]) / 2, rho)


def test_arrays_that_are_not_used_or_not_balanced_get_a_warning():
    def run(case, rho, **keywords):
        return shocklet.run(case, initial={"rho": rho, "p": 1}, t=0.01, **keywords)

    run(BOX, 1, out="same")
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        run(BOX, 1, out="same", resume=True)
    with pytest.warns(shocklet.ShockletWarning, match="other initial data"):
        run(BOX, 2, out="same", resume=True)
    with pytest.warns(shocklet.ShockletWarning, match="stirs an atmosphere"):
        run(BOX.replace('tracers: "dye"', "gravity: [0, -1]") + "refine(#{ max_level: 1 });", 1)


def test_the_components_of_a_magnetic_field_have_their_names():
    frame = shocklet.run(TUBE.replace("euler", "mhd"), t=0, initial={"rho": 1, "p": 1, "bz": 2})
    np.testing.assert_allclose(
        [frame.frames[0][name] for name in ("by", "bz")], [[0] * 20, [2] * 20]
    )


def test_a_wave_from_arrays_converges():
    case = """equations("euler"); grid(#{ x: [0, 1], cells: param("n", 1) });
        initial(#{ rho: 9, p: 9 }); boundary("periodic"); end_time(1);"""

    def error(n):
        rho = 1 + 0.2 * np.sin(2 * np.pi * shocklet.grid(case, n=n).x)
        result = shocklet.run(case, n=n, initial={"rho": rho, "u": 1, "p": 1})
        return abs(result.frames[-1]["rho"] - rho).mean()

    assert np.log2(error(40) / error(80)) > 2


def test_water_from_arrays_stays_at_rest_on_the_bed_of_the_script():
    case = """equations("shallow_water", #{ bed: |x| 0.5 * x }); grid(#{ x: [0, 1], cells: 16 });
        boundary("wall"); end_time(1);"""
    depth = 1 - 0.5 * shocklet.grid(case).x
    last = shocklet.run(case, initial={"h": depth, "bed": 1 - depth}).frames[-1]
    np.testing.assert_allclose(last["h"], depth, rtol=1e-12)
    with pytest.raises(shocklet.InputError, match="`initial` lacks `bed`"):
        shocklet.run(case, initial={"h": depth})


@pytest.mark.parametrize(
    "keywords, words",
    [
        ({"nn": 3}, "unknown parameter `nn`"),
        ({"n": [1]}, "must be a number"),
        ({"n": np.nan}, "finite number"),
        ({"threads": 0}, "threads"),
        ({"initial": np.ones((12, 8))}, "must name its arrays"),
        ({"initial": {"rho": 1}}, "`p`"),
        ({"initial": {"rho": 1, "p": 1, "die": 1}}, "no variable 'die'"),
        ({"initial": {"rho": 1, "p": 1, "rho_u": 1}}, "only primitive"),
        ({"initial": {"rho": np.ones((8, 12)), "p": 1}}, "has the shape"),
        ({"initial": {"rho": np.ones(8), "p": 1}}, "has the shape"),
        ({"initial": {"rho": 1j, "p": 1}}, "real numbers"),
        ({"initial": {"rho": np.nan, "p": 1}}, "NaN"),
        ({"initial": {"rho": 1, "p": -1}}, "positive"),
    ],
)
def test_bad_input_is_named(keywords, words):
    with pytest.raises(shocklet.InputError, match=words):
        shocklet.run(BOX, **keywords)


def test_the_messages_of_the_command_become_exceptions_and_warnings():
    with pytest.raises(shocklet.InputError, match=r"(?s)did you mean `wall`.*case.rhai:1"):
        shocklet.run(TUBE.replace('"wall"', '"wal"'))
    with pytest.raises(shocklet.InputError, match="nowhere.rhai"):
        shocklet.run("nowhere.rhai")
    with pytest.raises(shocklet.RunError, match="t = "):
        shocklet.run(TUBE + "source(|s, x, t| #{ E: sqrt(0.05 - t) });")
    with pytest.warns(shocklet.ShockletWarning, match="covers no cell") as caught:
        shocklet.run(TUBE + "solid(|x| x > 2);")
    assert caught[0].filename == __file__
    with pytest.raises(shocklet.InputError, match="no frames"):
        shocklet.run(TUBE + "csv();").frames[-1]


def test_a_text_reads_its_files_from_the_current_folder():
    Path("helper.rhai").write_text("fn twice(x) { 2 * x }")
    case = 'import "helper" as h;' + TUBE.replace("rho: 1", "rho: h::twice(out)")
    result = shocklet.run('let out = param("out", 1);' + case, params={"out": np.int64(2)})
    np.testing.assert_allclose(result.frames[0]["rho"], 4)


@pytest.mark.skipif(sys.platform == "win32", reason="sends a signal")
def test_progress_shows_and_ctrl_c_leaves_a_checkpoint_that_resumes_to_the_same_bits():
    Path("tube.rhai").write_text(TUBE)
    # A job in the background hands down that it ignores the signal.
    code = """import shocklet, signal
signal.signal(signal.SIGINT, signal.default_int_handler)
shocklet.run("tube.rhai", n=200, t=1e4, out="long")"""
    with subprocess.Popen([sys.executable, "-c", code], stderr=subprocess.PIPE) as python:
        shown = b""
        while b"% t = " not in shown and python.poll() is None:
            shown += python.stderr.read1()
        python.send_signal(signal.SIGINT)
        assert re.search(b"KeyboardInterrupt: interrupted .* resume=True", python.stderr.read())
    stopped = shocklet.open("long").summary
    assert stopped["status"] == "interrupted"
    keywords = {"n": 200, "t": stopped["time"] + 0.1}
    with pytest.raises(shocklet.InputError, match="resume=True"):
        shocklet.run("tube.rhai", out="long", **keywords)
    resumed = shocklet.run("tube.rhai", out="long", resume=True, **keywords)
    whole = shocklet.run("tube.rhai", **keywords)
    np.testing.assert_array_equal(resumed.frames[-1]["p"], whole.frames[-1]["p"])
