"""Joins the pieces of a frame into one rectilinear grid."""

import itertools
from collections.abc import Sequence
from typing import Protocol

import numpy as np

from ._grid import AXES, Array
from ._vtk import Piece

# Faces that are closer than this share of the smallest cell are one.
ROUNDING = 1e-3
# For lines, quadrilaterals and hexahedra: their axes, and the corner opposite to the first.
SHAPES = {3: (1, 1), 9: (2, 2), 12: (3, 6)}


class Layout(Protocol):
    faces: list[Array]

    def join(self, parts: Sequence[Array]) -> Array:
        """One array from that of each piece."""


def layout_of(pieces: Sequence[Piece]) -> Layout:
    return Refined(pieces) if "points" in pieces[0].geometry else Blocks(pieces)


class Blocks:
    """The blocks of a uniform or stretched grid."""

    def __init__(self, pieces: Sequence[Piece]) -> None:
        axes = [[piece.geometry[axis].read() for piece in pieces] for axis in AXES]
        axes = [parts for parts in axes if len(parts[0]) > 1]
        self.faces: list[Array] = [np.unique(np.concatenate(parts)) for parts in axes]
        self._windows = [
            tuple(slice(*faces.searchsorted(part[[0, -1]])) for faces, part in zip(self.faces, own))
            for own in zip(*axes)
        ]

    def join(self, parts: Sequence[Array]) -> Array:
        components = parts[0].shape[1:]
        whole = np.full((*(len(faces) - 1 for faces in self.faces), *components), np.nan)
        for window, part in zip(self._windows, parts):
            whole[window] = part.reshape(whole[window].shape, order="F")
        return whole


class Refined:
    """The grid that has every face of every cell. A coarse cell fills several of its cells."""

    def __init__(self, pieces: Sequence[Piece]) -> None:
        bounds = np.concatenate([own for piece in pieces for own in self._bounds(piece)])
        self.faces: list[Array] = []
        ends = []
        for along in bounds.T:
            slack = ROUNDING * (along[1] - along[0]).min()
            faces = np.unique(along)
            self.faces.append(faces[np.diff(faces, prepend=-np.inf) > slack])
            ends.append(self.faces[-1].searchsorted(along - slack))
        # Each cell's number goes to its corners with alternating signs, and sums spread it over the cell.
        owners = np.zeros([len(faces) for faces in self.faces], np.int64)
        for corner in itertools.product((0, 1), repeat=len(ends)):
            place = tuple(own[side] for own, side in zip(ends, corner))
            owners[place] += (-1) ** sum(corner) * np.arange(len(bounds))
        for axis in range(owners.ndim):
            owners.cumsum(axis, out=owners)
        self._owners = owners[(slice(-1),) * owners.ndim]

    @staticmethod
    def _bounds(piece: Piece) -> list[Array]:
        """The lower and upper corner of each cell, unless the piece has none."""
        types, points, corners = (
            piece.geometry[name].read() for name in ("types", "points", "connectivity")
        )
        if len(types) == 0:
            return []
        dimensions, opposite = SHAPES[types[0]]
        return [points[corners.reshape(len(types), -1)[:, [0, opposite]], :dimensions]]

    def join(self, parts: Sequence[Array]) -> Array:
        return np.concatenate(parts)[self._owners]
