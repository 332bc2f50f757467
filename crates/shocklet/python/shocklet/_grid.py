"""The coordinates of cells."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
AXES = "xyz"


class Grid:
    """A rectilinear grid. Arrays on it are indexed [x, y, z]."""

    def __init__(self, faces: Sequence[Array]) -> None:
        self._faces = tuple(faces)

    @property
    def faces(self) -> tuple[Array, ...]:
        """The edges of the cells along each axis."""
        return self._faces

    @property
    def shape(self) -> tuple[int, ...]:
        """The number of cells along each axis."""
        return tuple(len(faces) - 1 for faces in self.faces)

    @property
    def x(self) -> Array:
        """The centres of the cells along x."""
        return self._centres(0)

    @property
    def y(self) -> Array:
        """The centres of the cells along y."""
        return self._centres(1)

    @property
    def z(self) -> Array:
        """The centres of the cells along z."""
        return self._centres(2)

    def _centres(self, axis: int) -> Array:
        if axis >= len(self.faces):
            raise ValueError(f"a {len(self.faces)}D grid has no axis {AXES[axis]}")
        return 0.5 * (self.faces[axis][:-1] + self.faces[axis][1:])

    def __repr__(self) -> str:
        return f"<Grid of {' x '.join(map(str, self.shape))} cells>"
