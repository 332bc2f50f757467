"""Writes docs/examples/capsule.stl: a blunt entry capsule in millimetres, with its axis along x."""

import math
import struct
from itertools import pairwise
from pathlib import Path

Point = tuple[float, float, float]

RADIUS = 500.0
NOSE_RADIUS = 1200.0
SECTORS = 48


def contour() -> list[tuple[float, float]]:
    """The x and the radius of a spherical heat shield, and of a cone with a flat end behind it."""
    widest = math.asin(RADIUS / NOSE_RADIUS)
    angles = (widest * ring / 8 for ring in range(9))
    shield = [(NOSE_RADIUS * (1 - math.cos(a)), NOSE_RADIUS * math.sin(a)) for a in angles]
    return [*shield, (650.0, 150.0), (650.0, 0.0)]


def corner(ring: tuple[float, float], sector: int) -> Point:
    angle = 2 * math.pi * (sector % SECTORS) / SECTORS
    return ring[0], ring[1] * math.cos(angle), ring[1] * math.sin(angle)


def main() -> None:
    records: list[bytes] = []
    for front, back in pairwise(contour()):
        for sector in range(SECTORS):
            a, b = corner(front, sector), corner(front, sector + 1)
            c, d = corner(back, sector + 1), corner(back, sector)
            for triangle in ((a, b, c), (a, c, d)):
                if len(set(triangle)) == 3:
                    corners = (x for point in triangle for x in point)
                    records.append(struct.pack("<12fH", 0, 0, 0, *corners, 0))
    header = struct.pack("<80sI", b"An entry capsule, in millimetres", len(records))
    path = Path(__file__).parent.parent / "examples" / "capsule.stl"
    path.write_bytes(header + b"".join(records))


if __name__ == "__main__":
    main()
