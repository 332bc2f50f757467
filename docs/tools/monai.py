"""Compares the gauges of docs/examples/monai.rhai with the laboratory's."""

import argparse
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np

GAUGES = (5, 7, 9)
WINDOW = (10.0, 22.5)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("run", type=Path, help="the run's output folder")
    parser.add_argument("measured", type=Path, help="a CSV of the time and the three gauges, in cm")
    parser.add_argument("picture", type=Path, help="where to save the comparison")
    arguments = parser.parse_args()

    measured = np.loadtxt(arguments.measured, delimiter=",", skiprows=1)
    measured = measured[(measured[:, 0] >= WINDOW[0]) & (measured[:, 0] <= WINDOW[1])]
    times = measured[:, 0]
    figure, panels = plt.subplots(len(GAUGES), sharex=True, figsize=(9, 6), layout="constrained")
    for column, (gauge, panel) in enumerate(zip(GAUGES, panels, strict=True), start=1):
        probe = np.loadtxt(arguments.run / f"gauge_{gauge}.csv", delimiter=",", skiprows=1)
        computed = 100 * np.interp(times, probe[:, 0], probe[:, 1])
        error = np.sqrt(np.mean((computed - measured[:, column]) ** 2))
        print(f"gauge {gauge}: rms error {error:.3f} cm")
        panel.plot(times, measured[:, column], "k", label="laboratory")
        panel.plot(times, computed, label="computed")
        panel.set_ylabel(f"gauge {gauge}, cm")
    panels[0].legend()
    panels[-1].set_xlabel("t, s")
    figure.savefig(arguments.picture, dpi=100)


if __name__ == "__main__":
    main()
