"""Von Neumann analysis of the scheme with linear weights, for advection along the diagonal.

Prints the largest growth in one step over all wave numbers, for each CFL number.

    python3 docs/tools/stability.py
"""

import itertools
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

# For each wave number, a linear function of the unknowns: the average and the interface values.
Form = NDArray[np.complex128]
Faces = list[list[Form]]

ROOT_3 = 3**0.5
GAUSS = ROOT_3 / 6


def point_value(u: Form, slope: Form | None, z: Form, xi: float) -> Form:
    """The reconstruction at xi: Hermite with a slope, else from averages. z shifts by a cell."""
    below, above = u - u / z, u * z - u
    if slope is None:
        lower, upper = (below - below / z) / 2, (above * z - above) / 2
        weights = (0.1, 0.6, 0.3)
        if xi != 0.5:
            weights = (7 / 36 - ROOT_3 / 1080, 11 / 18, 7 / 36 + ROOT_3 / 1080)
    else:
        lower, upper = below - slope / z, slope * z - above
        weights = (9 / 80, 29 / 80, 21 / 40)
        if xi != 0.5:
            weights = (7 / 24 - ROOT_3 / 360, 5 / 12, 7 / 24 + ROOT_3 / 360)
    parabolas = [(below + lower, lower), ((below + above) / 2, (above - below) / 2)]
    parabolas.append((above - upper, upper))
    value = u
    for weight, (b, c) in zip(weights if xi > 0 else weights[::-1], parabolas):
        value = value + weight * (b * xi + c * (xi * xi - 1 / 12))
    return value


def tangential_derivative(z: Form, side: int) -> Form:
    """Eq. (3.15) of Du and Li, at the lower (-1) or upper (1) Gauss point."""
    odd = (8 * (z - 1 / z) - (z**2 - z**-2)) / 12
    even = GAUSS / 9 * (13 * (z + 1 / z - 2) - (z**2 + z**-2 - 2))
    return np.asarray(odd + side * even)


def mean(forms: list[Form]) -> Form:
    return np.asarray(np.mean(forms, axis=0))


@dataclass
class Scheme:
    shifts: list[Form]
    hermite: bool

    def points(self) -> list[tuple[int, ...]]:
        return list(itertools.product([-1, 1], repeat=len(self.shifts) - 1))

    def tangents(self, axis: int) -> list[int]:
        return [other for other in range(len(self.shifts)) if other != axis]

    def solve(self, u: Form, faces: Faces, axis: int, point: tuple[int, ...]) -> tuple[Form, Form]:
        """The upwind state on the lower face, and its rate from the normal direction."""
        resolved: dict[int, int] = {}
        for tangent, side in zip(self.tangents(axis), point):
            values = [
                value
                for value, other in zip(faces[tangent], self.points())
                if all(resolved.get(t, s) == s for t, s in zip(self.tangents(tangent), other))
            ]
            z = self.shifts[tangent]
            u = point_value(u, mean(values) * (z - 1) if self.hermite else None, z, side * GAUSS)
            resolved[tangent] = side
        z = self.shifts[axis]
        slope = faces[axis][self.points().index(point)] * (z - 1) if self.hermite else None
        return point_value(u, slope, z, 0.5) / z, -(z**-2 - 15 / z + 15 - z) / 12 * u

    def stage(self, u: Form, faces: Faces) -> tuple[Faces, Faces]:
        """The interface states and their rates."""
        states: Faces = []
        rates: Faces = []
        for axis in range(len(self.shifts)):
            solved = {point: self.solve(u, faces, axis, point) for point in self.points()}
            states.append([state for state, _ in solved.values()])
            rates.append([])
            for point, (_, rate) in solved.items():
                for i, tangent in enumerate(self.tangents(axis)):
                    pair = [solved[(*point[:i], side, *point[i + 1 :])][0] for side in (-1, 1)]
                    rate = rate - tangential_derivative(self.shifts[tangent], point[i]) * mean(pair)
                rates[-1].append(rate)
        return states, rates

    def divergence(self, fluxes: Faces) -> Form:
        terms = [(z - 1) * mean(values) for z, values in zip(self.shifts, fluxes)]
        return np.asarray(np.sum(terms, axis=0))

    def growth(self, k: float) -> float:
        count, dimensions = len(self.points()), len(self.shifts)
        unknowns = [row + 0 * self.shifts[0] for row in np.eye(1 + dimensions * count)]
        u = unknowns[0]
        faces = [unknowns[1 + axis * count :][:count] for axis in range(dimensions)]

        def advanced(values: Faces, rates: Faces, time: float) -> Faces:
            return [[v + time * r for v, r in zip(*both)] for both in zip(values, rates)]

        states, rates = self.stage(u, faces)
        half = u - k / 2 * self.divergence(advanced(states, rates, k / 4))
        _, later = self.stage(half, advanced(states, rates, k / 2))
        new = u - k * self.divergence(advanced(advanced(states, rates, k / 6), later, k / 3))
        step = np.stack([new, *itertools.chain(*advanced(states, later, k))], axis=1)
        return float(np.abs(np.linalg.eigvals(step)).max()) - 1


def main() -> None:
    numbers = [0.1, 0.2, 0.3, 0.4, 0.45, 0.5, 0.55, 0.6, 0.7, 0.75, 1.0, 1.05]
    print(f"{'cfl':10}" + "".join(f"{k:8}" for k in numbers))
    for (dimensions, samples), hermite in itertools.product([(1, 400), (2, 48), (3, 16)], [1, 0]):
        angles = np.meshgrid(*[np.arange(samples) * 2 * np.pi / samples] * dimensions)
        scheme = Scheme([np.exp(1j * angle).reshape(-1, 1) for angle in angles], bool(hermite))
        growths = "".join(f"{max(scheme.growth(k), 0):8.4f}" for k in numbers)
        print(f"{dimensions}D {'hweno5' if hermite else 'weno5':7}{growths}")


if __name__ == "__main__":
    main()
