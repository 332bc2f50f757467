"""The solution at one time."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from functools import cached_property
from pathlib import Path
from xml.etree.ElementTree import ParseError

import numpy as np

from . import _vtk
from ._errors import InputError, Stamp, unknown
from ._grid import Array, Grid
from ._layout import Layout, layout_of

HIDDEN = "vtkGhostType"
COMPONENTS = {
    name: (vector, axis)
    for vector, names in {"velocity": "u v w", "magnetic_field": "bx by bz"}.items()
    for axis, name in enumerate(names.split())
}


class Frame(Grid, Mapping[str, Array]):
    """Fields by their names, indexed [x, y, z]. Each is read from the disk when it is asked for.

    Cells without fluid hold NaN. A vector has its three components as a last index.
    """

    def __init__(self, path: Path, time: float) -> None:
        self.path = path
        self.time = time
        self._file = Stamp(path)

    @contextmanager
    def _reading(self) -> Iterator[None]:
        try:
            yield
        except (ValueError, LookupError, ParseError) as cause:
            raise InputError(f"{self.path} is damaged: {cause}") from None

    @cached_property
    def _pieces(self) -> list[_vtk.Piece]:
        with self._reading():
            return _vtk.pieces(self._file)

    @cached_property
    def _layout(self) -> Layout:
        with self._reading():
            return layout_of(self._pieces)

    @property
    def faces(self) -> tuple[Array, ...]:
        """The edges of the cells along each axis."""
        return tuple(faces.copy() for faces in self._layout.faces)

    def __getitem__(self, name: str) -> Array:
        if name not in self:
            raise KeyError(unknown("field", name, self))
        if name not in self._pieces[0].fields:
            vector, axis = COMPONENTS[name]
            return self[vector][..., axis].copy()
        with self._reading():
            return self._layout.join([self._read(piece, name) for piece in self._pieces])

    @staticmethod
    def _read(piece: _vtk.Piece, name: str) -> Array:
        values = piece.fields[name].read().astype(np.float64)
        if HIDDEN in piece.fields and name not in ("fluid_fraction", "refinement_level"):
            values[piece.fields[HIDDEN].read() != 0] = np.nan
        return values

    def __iter__(self) -> Iterator[str]:
        names = [name for name in self._pieces[0].fields if name != HIDDEN]
        parts = [name for name, (vector, _) in COMPONENTS.items() if vector in names]
        return iter(dict.fromkeys(names + parts))

    def __contains__(self, name: object) -> bool:
        return name in list(self)

    def __len__(self) -> int:
        return sum(1 for _ in self)

    def __eq__(self, other: object) -> bool:
        return self is other

    def __repr__(self) -> str:
        return f"<Frame at t = {self.time:g} in {self.path.name}>"
