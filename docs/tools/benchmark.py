"""Measures Shocklet, beside any peers, and prints the figures of docs/performance.md.

    python3 docs/tools/benchmark.py [--peers peers.json] [--only NAME ...]

A peers file maps a workload's name to the shell commands that do the same work:

    {"sheets": {"Other solver": "other -i sheets.in"}}

A command's wall time counts, unless it prints a line `seconds S`. If it also prints `error E`, it
appears in the plot of error against time. Contenders take turns, and each one's best time counts.
"""

import argparse
import json
import os
import re
import subprocess
import tempfile
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parents[2]
DRAG = (
    "source(|s| #{ rho_u: -1e-3 * s.rho * s.u, rho_v: -1e-3 * s.rho * s.v, E: 1e-3 * (1 - s.p) });"
)
EQUILIBRIUM = "equilibrium(#{ rho: 1, u: 1, v: 1, p: 1 });"
GRAVITY = {"gamma: gamma": "gamma: gamma, gravity: [0, -0.01]"}
TRACER = {
    "gamma: gamma": 'gamma: gamma, tracers: ["dye"]',
    "rho: rho,": "rho: rho, dye: if hypot(dx, dy) < 2 { 1 } else { 0 },",
}
DISC = "solid(|x, y| hypot(x - 8, y - 2) < 1);"


@dataclass
class Result:
    seconds: float
    error: float | None = None
    peak_bytes: int = 0
    summary: dict[str, Any] = field(default_factory=dict)

    def nanoseconds(self) -> float:
        """For one cell and step."""
        return 1e9 * self.seconds / float(self.summary["cells"] * self.summary["steps"])

    def bytes_per_cell(self) -> float:
        return self.peak_bytes / float(self.summary["cells"])


Job = Callable[[], Result]


def peer(command: str) -> Job:
    def run() -> Result:
        start = time.perf_counter()
        printed = subprocess.check_output(command, shell=True, text=True)
        wall = time.perf_counter() - start
        said = dict(re.findall(r"^(seconds|error) (\S+)$", printed, re.MULTILINE))
        error = float(said["error"]) if "error" in said else None
        return Result(float(said.get("seconds", wall)), error)

    return run


def twice_at_once(job: Job) -> Job:
    """Half the time of two runs side by side: the best that two threads could do."""

    def run() -> Result:
        with ThreadPoolExecutor(2) as pool:
            runs = [pool.submit(job) for _ in range(2)]
        return Result(max(done.result().seconds for done in runs) / 2)

    return run


@dataclass
class Bench:
    shocklet: str
    mpirun: list[str]
    plugins: str | None
    peers: dict[str, dict[str, str]]
    rounds: int
    plot: Path | None

    def case(
        self,
        name: str,
        settings: str,
        *,
        extra: str = "",
        edits: dict[str, str] | None = None,
        ranks: int = 1,
    ) -> Job:
        """A bundled script without its outputs. `extra` is added, and may replace the end time."""
        outputs = ("vtk(", "image(", "csv(", "history(")
        dropped = (*outputs, *(["end_time("] if "end_time(" in extra else []))
        lines = (ROOT / "scripts" / f"{name}.rhai").read_text(encoding="utf-8").splitlines()
        script = "\n".join([line for line in lines if not line.startswith(dropped)] + [extra])
        for old, new in (edits or {}).items():
            script = script.replace(old, new)
        arguments = settings.split() + ([] if "--threads" in settings else ["--threads", "1"])

        def run() -> Result:
            with tempfile.TemporaryDirectory() as folder:
                Path(folder, "case.rhai").write_text(script, encoding="utf-8")
                launcher = [*self.mpirun, "-n", str(ranks)] if ranks > 1 else []
                command = [*launcher, self.shocklet, "run", "case.rhai", "-q", "--json", *arguments]
                with subprocess.Popen(command, cwd=folder, stdout=subprocess.PIPE) as process:
                    summary = json.loads(process.stdout.read() if process.stdout else "")
                    usage = os.wait4(process.pid, 0)[2]
            error = summary.get("errors", {}).get("rho", {}).get("l1")
            return Result(summary["solve_seconds"], error, 1024 * usage.ru_maxrss, summary)

        return run

    def race(self, workload: str, jobs: dict[str, Job]) -> dict[str, Result]:
        """Prints each contender's best time, and its ratio to the first one's."""
        jobs = jobs | {name: peer(line) for name, line in self.peers.get(workload, {}).items()}
        rounds = [{name: job() for name, job in jobs.items()} for _ in range(self.rounds)]
        best = {name: min((r[name] for r in rounds), key=lambda r: r.seconds) for name in jobs}
        first = next(iter(best.values())).seconds
        for name, result in best.items():
            line = f"{workload:9} {name:32} {result.seconds:8.3f} s {result.seconds / first:7.2f}x"
            line += f"  error {result.error:.2e}" if result.error else ""
            if result.summary:
                line += f"  {result.nanoseconds():.0f} ns, {result.bytes_per_cell():.0f} B a cell;"
                for part in ("setup", "script", "output"):
                    line += f" {part} {result.summary[f'{part}_seconds']:.2f} s"
            print(line, flush=True)
        return best

    def workloads(self) -> dict[str, dict[str, Job]]:
        case, vortex = self.case, "isentropic_vortex"
        short = "end_time(0.04);"
        frames = 'vtk(#{ every: 0.01, fields: ["rho", "velocity", "p", "schlieren"] });'
        ranks = {"2 ranks": case("vortex_sheets", "--set n=700", extra=short, ranks=2)}
        loaded = {"loaded plugins": case(vortex, f"--set n=96 --plugins {self.plugins}")}
        return {
            "sheets": {"Shocklet": case("vortex_sheets", "--set n=200")},
            "mach": {"Shocklet": case("double_mach", "--set n=120")},
            "vortex": {f"Shocklet, {n}": case(vortex, f"--set n={n}") for n in (90, 24, 48)},
            "wave": {"Shocklet": case("density_wave", "--set n=572 --set cfl=0.6")},
            "cube": {"Shocklet": case("explosion_3d", "--set n=64 --set t=0.1")},
            "eddies": {"Shocklet": case("taylor_green", "--set n=64 --set t=0.1")},
            "mhd": {"Shocklet": case("orszag_tang", "--set n=128")},
            "viscous": {
                "inviscid": case("taylor_green", "--set n=64 --set t=0.05"),
                "Re 1600": case("viscous_taylor_green", "--set t=0.05"),
            },
            "threads": {
                "2 threads": case("vortex_sheets", "--set n=700 --threads 2", extra=short),
                "1 thread": case("vortex_sheets", "--set n=700", extra=short),
            }
            | (ranks if self.mpirun else {}),
            "busy": {
                f"{n} threads": case("taylor_green", f"--set n=64 --set t=0.02 --threads {n}")
                for n in (2, 1)
            }
            | {"2 runs": twice_at_once(case("taylor_green", "--set n=64 --set t=0.02"))},
            "size": {
                f"{n} x {n}": case(vortex, f"--set n={n} --set t={t}", extra="vtk();")
                for n, t in ((200, 1), (1000, 0.02), (2000, 0.004))
            },
            "memory": {
                "128 cubed": case("explosion_3d", "--set n=128 --set t=0.01", extra="vtk();")
            },
            "points": {
                points: case(vortex, f"--set n=200 --set t=1 --set points={points}")
                for points in ("centre", "gauss")
            },
            "script": {"360 x 90": case("double_mach", "--set n=90")},
            "source": {
                "no source": case(vortex, "--set n=200 --set t=1"),
                "scripted drag": case(vortex, "--set n=200 --set t=1", extra=DRAG),
                "gravity": case(vortex, "--set n=200 --set t=1", edits=GRAVITY),
                "a sharp tracer": case(vortex, "--set n=200 --set t=1", edits=TRACER),
                "an equilibrium": case(vortex, "--set n=200 --set t=1", extra=EQUILIBRIUM),
            },
            "body": {
                "no body": case(vortex, "--set n=200 --set t=1"),
                "a disc": case(vortex, "--set n=200 --set t=1", extra=DISC),
            },
            "plugin": {"bundled plugins": case(vortex, "--set n=96")}
            | (loaded if self.plugins else {}),
            "frames": {"960 x 240": case("double_mach", "--threads 2", extra=frames)},
        }


def draw(results: dict[str, Result], path: Path) -> None:
    """One curve for the contenders whose names agree up to a comma."""
    from matplotlib.figure import Figure

    figure = Figure(figsize=(6.5, 4), layout="constrained")
    axes = figure.add_subplot(xlabel="seconds on one core", ylabel="L1 error of the density")
    for solver in dict.fromkeys(name.split(",")[0] for name in results):
        own = [result for name, result in results.items() if name.split(",")[0] == solver]
        points = sorted((result.seconds, result.error) for result in own if result.error)
        axes.loglog(*zip(*points), "o-", label=solver)
    axes.set_title("Isentropic vortex, t = 10")
    axes.grid(alpha=0.3)
    axes.legend()
    figure.savefig(path, dpi=110)


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--shocklet", type=Path, default=ROOT / "target/release/shocklet")
    parser.add_argument("--peers", type=Path, help="the peers' commands, as JSON")
    parser.add_argument("--mpirun", default="", help="the launcher, for a build with MPI")
    parser.add_argument("--plugins", type=Path, help="a folder with copies of bundled plugins")
    parser.add_argument("--only", nargs="+", metavar="NAME", help="the workloads to run")
    parser.add_argument("--rounds", type=int, default=3)
    parser.add_argument("--plot", type=Path, help="draw error against time; needs matplotlib")
    given = parser.parse_args()
    peers = json.loads(given.peers.read_text(encoding="utf-8")) if given.peers else {}
    plugins = str(given.plugins.resolve()) if given.plugins else None
    bench = Bench(
        str(given.shocklet.resolve()),
        given.mpirun.split(),
        plugins,
        peers,
        given.rounds,
        given.plot,
    )
    workloads = bench.workloads()
    for name in given.only or workloads:
        if name not in workloads:
            parser.error(f"unknown workload {name}; the choices are {', '.join(workloads)}")
        results = bench.race(name, workloads[name])
        if name == "vortex" and bench.plot:
            draw(results, bench.plot)


if __name__ == "__main__":
    main()
