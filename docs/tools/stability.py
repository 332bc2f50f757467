"""Von Neumann analysis of the scheme with linear weights, for u_t + Σ A_d u_d = 0.

Prints the largest growth in one step for each CFL number, over all wave numbers, for advection in
several directions and for sound in a moving gas.

    python3 docs/tools/stability.py
"""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import NDArray

# For each wave number, a matrix from all unknowns to one state.
Form = NDArray[np.complex128]
Matrix = NDArray[np.float64]
# For each axis, one form for each point of a cell's lower face.
Faces = list[list[Form]]

ROOT_3 = 3**0.5
GAUSS = ROOT_3 / 6


def point_value(u: Form, slope: Form | None, z: Form, xi: float) -> Form:
    """The reconstruction at xi: Hermite with a slope, else from averages. z shifts by a cell."""
    below, above = u - u / z, u * z - u
    if slope is None:
        lower, upper = (below - below / z) / 2, (above * z - above) / 2
        weights = (0.1, 0.6, 0.3)
        if abs(xi) != 0.5:
            weights = (7 / 36 - ROOT_3 / 1080, 11 / 18, 7 / 36 + ROOT_3 / 1080)
    else:
        lower, upper = below - slope / z, slope * z - above
        weights = (9 / 80, 29 / 80, 21 / 40)
        if abs(xi) != 0.5:
            weights = (7 / 24 - ROOT_3 / 360, 5 / 12, 7 / 24 + ROOT_3 / 360)
    parabolas = [(below + lower, lower), ((below + above) / 2, (above - below) / 2)]
    parabolas.append((above - upper, upper))
    value = u
    for weight, (b, c) in zip(weights if xi > 0 else weights[::-1], parabolas):
        value = value + weight * (b * xi + c * (xi * xi - 1 / 12))
    return value


def second_difference(z: Form) -> Form:
    return z - 2 + 1 / z


def tangential_derivative(z: Form, xi: float) -> Form:
    """From seven faces, at xi face widths from the centre."""
    odd = (45 * (z - 1 / z) - 9 * (z**2 - z**-2) + (z**3 - z**-3)) / 60
    return np.asarray(odd + xi / 9 * (13 * second_difference(z) - second_difference(z**2)))


def mean(forms: list[Form]) -> Form:
    return np.asarray(np.mean(forms, axis=0))


def sign(matrix: Matrix) -> Matrix:
    speeds, vectors = np.linalg.eig(matrix)
    signs = np.diag(np.sign(speeds.real.round(12)))
    return np.asarray(np.real(vectors @ signs @ np.linalg.inv(vectors)))


@dataclass
class Scheme:
    # k A_d / h for each axis.
    matrices: list[Matrix]
    shifts: list[Form]
    hermite: bool
    points: Literal["centre", "gauss"]

    def offsets(self) -> list[float]:
        return [-GAUSS, GAUSS] if self.points == "gauss" else [0]

    def tangents(self, axis: int) -> list[int]:
        return [other for other in range(len(self.shifts)) if other != axis]

    def line(self, u: Form, faces: Faces, axis: int, xi: float) -> Form:
        if self.points == "gauss":
            z = self.shifts[1 - axis]
            return point_value(u, mean(faces[1 - axis]) * (z - 1) if self.hermite else None, z, xi)
        bends = [second_difference(self.shifts[tangent]) for tangent in self.tangents(axis)]
        return np.asarray(u - sum(bend / 24 - bend**2 / 576 for bend in bends) * u)

    def stage(self, u: Form, faces: Faces) -> tuple[Faces, Faces]:
        """The interface states and their rates."""
        states: Faces = [[] for _ in faces]
        rates: Faces = [[] for _ in faces]
        for axis, (z, matrix) in enumerate(zip(self.shifts, self.matrices)):
            samples = []
            for xi, value in zip(self.offsets(), faces[axis]):
                line, slope = self.line(u, faces, axis, xi), value * (z - 1)
                left, right = (
                    point_value(line, slope if self.hermite else None, z, end)
                    for end in (0.5, -0.5)
                )
                middle, jump = (left / z + right) / 2, left / z - right
                samples.append(middle + matrix @ jump)
                states[axis].append(middle + sign(matrix) @ jump / 2)
                rates[axis].append(-matrix @ line * (z**-2 - 15 / z + 15 - z) / 12)
            for point, xi in enumerate(self.offsets()):
                for tangent in self.tangents(axis):
                    derivative = tangential_derivative(self.shifts[tangent], xi) * mean(samples)
                    rates[axis][point] -= self.matrices[tangent] @ derivative
        return states, rates

    def divergence(self, states: Faces) -> Form:
        terms = []
        for axis, values in enumerate(states):
            flux = self.matrices[axis] @ mean(values)
            if self.points == "centre":
                bend = sum(second_difference(self.shifts[t]) for t in self.tangents(axis))
                flux = flux + bend / 24 * flux
            terms.append((self.shifts[axis] - 1) * flux)
        return np.asarray(np.sum(terms, axis=0))

    def growth(self) -> float:
        count, size = len(self.offsets()), len(self.matrices[0])
        identity = np.eye((1 + len(self.shifts) * count) * size)
        u, *values = (
            rows + 0 * self.shifts[0] for rows in np.split(identity, len(identity) // size)
        )
        faces = [values[axis * count :][:count] for axis in range(len(self.shifts))]

        def advanced(values: Faces, rates: Faces, time: float) -> Faces:
            return [[v + time * r for v, r in zip(*both)] for both in zip(values, rates)]

        states, rates = self.stage(u, faces)
        half = u - self.divergence(advanced(states, rates, 1 / 4)) / 2
        _, later = self.stage(half, advanced(states, rates, 1 / 2))
        new = u - self.divergence(advanced(advanced(states, rates, 1 / 6), later, 1 / 3))
        step = np.concatenate([new, *(v for axis in advanced(states, later, 1) for v in axis)], 1)
        return float(np.abs(np.linalg.eigvals(step)).max()) - 1


def flows(dimensions: int) -> list[list[Matrix]]:
    """Each has 1 as its fastest speed along any axis."""
    directions = [(1, 1, 1), (1, 0.6, 0.3), (1, 0.3, 0), (1, 0, 0)]
    found = [[np.array([[float(a)]]) for a in way[:dimensions]] for way in directions]
    for mach in (0, 0.5, 2):
        sound = [mach * np.eye(dimensions + 1) for _ in range(dimensions)]
        for axis, matrix in enumerate(sound):
            matrix[0, axis + 1] = matrix[axis + 1, 0] = 1
        found.append([matrix / (1 + mach) for matrix in sound])
    return found


def main() -> None:
    numbers = [0.1, 0.2, 0.3, 0.4, 0.45, 0.5, 0.55, 0.6, 0.7, 0.75, 1.0, 1.05]
    print(f"{'cfl':17}" + "".join(f"{k:7}" for k in numbers))
    kinds: list[tuple[int, int, Literal["centre", "gauss"]]]
    kinds = [(1, 400, "centre"), (2, 48, "centre"), (2, 48, "gauss"), (3, 16, "centre")]
    for dimensions, samples, points in kinds:
        angles = np.meshgrid(*[np.arange(samples) * 2 * np.pi / samples] * dimensions)
        # A wave and its mirror image through the origin grow alike.
        half = angles[0] <= np.pi
        shifts = [np.exp(1j * angle[half]).reshape(-1, 1, 1) for angle in angles]
        for hermite in (True, False):
            line = f"{dimensions}D {points:7}{'hweno5' if hermite else 'weno5':7}"
            for k in numbers:
                scaled = ([k * matrix for matrix in flow] for flow in flows(dimensions))
                growth = max(Scheme(flow, shifts, hermite, points).growth() for flow in scaled)
                line += f"{growth:7.0e}" if growth > 1e-12 else f"{0:7}"
            print(line, flush=True)


if __name__ == "__main__":
    main()
