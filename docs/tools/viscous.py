"""Compares the bundled viscous cases with published data, and draws both.

The runs are the output folders of `cavity`, `viscous_shock_tube` and `viscous_taylor_green`.
"""

import argparse
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.axes import Axes
from numpy.typing import NDArray


def table(path: Path) -> dict[str, NDArray[np.float64]]:
    columns = np.genfromtxt(path, delimiter=",", names=True)
    return {name: columns[name] for name in columns.dtype.names or ()}


def cavity(panel: Axes, run: Path, files: list[Path]) -> None:
    cuts = (("vertical", "y", "u"), ("horizontal", "x", "v"))
    for (cut, place, velocity), file in zip(cuts, files, strict=True):
        own, ghia = table(run / f"{cut}_0000.csv"), table(file)
        inside = (ghia[place] > 0) & (ghia[place] < 1)
        errors = np.interp(ghia[place], own[place], own[velocity]) - ghia["Re1000"]
        print(f"cavity: largest error of {velocity} {np.abs(errors[inside]).max():.4f}")
        panel.plot(own[place], own[velocity], label=f"{velocity} along {place}")
        panel.plot(ghia[place], ghia["Re1000"], "k.", label="Ghia et al." * (velocity == "v"))
    panel.set(title="Cavity, through its centre", xlabel="x or y")


def tube(panel: Axes, run: Path, file: Path) -> None:
    own, zhou = table(run / "y_min_surface_0000.csv"), table(file)
    errors = np.interp(zhou["x"], own["x"], own["rho"]) - zhou["rho"]
    print(f"shock tube: rms error of the wall's density {np.sqrt(np.mean(errors**2)):.2f}")
    panel.plot(own["x"], own["rho"], label="computed")
    panel.plot(zhou["x"], zhou["rho"], "k.", label="Zhou et al.")
    panel.set(title="Shock tube: density on the wall", xlabel="x", xlim=(0.25, 1))


def vortex(panel: Axes, runs: list[Path], file: Path) -> None:
    times, energies = np.loadtxt(file, usecols=(0, 1), unpack=True)
    for run in runs:
        own = table(run / "history.csv")
        mean = own["kinetic_energy"] / np.pi**3
        error = np.abs(mean / np.interp(own["t"], times, energies) - 1).max()
        print(f"Taylor–Green, {run.name}: largest error of the kinetic energy {error:.1%}")
        panel.plot(own["t"], mean, label=run.name)
    panel.plot(times, energies, "k--", label="DNS")
    panel.set(title="Taylor–Green: kinetic energy", xlabel="t", xlim=(0, 12), ylim=(0.04, 0.13))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    for option, count, text in (
        ("--cavity", 3, "the run, and CSV files of y and x with a column Re1000 of u and of v"),
        ("--tube", 2, "the run, and a CSV file of x and rho"),
        ("--vortex", "+", "runs, and last a table of t and the mean kinetic energy"),
    ):
        parser.add_argument(option, nargs=count, type=Path, required=True, help=text)
    parser.add_argument("--picture", type=Path, required=True, help="where to save the comparison")
    given = parser.parse_args()

    figure, panels = plt.subplots(1, 3, figsize=(13, 4), layout="constrained")
    cavity(panels[0], given.cavity[0], given.cavity[1:])
    tube(panels[1], *given.tube)
    vortex(panels[2], given.vortex[:-1], given.vortex[-1])
    for panel in panels:
        panel.legend()
    figure.savefig(given.picture, dpi=100)


if __name__ == "__main__":
    main()
