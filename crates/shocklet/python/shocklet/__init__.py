"""Runs Shocklet's cases, and reads their results into numpy arrays."""

from ._case import grid, run
from ._errors import Error, InputError, RunError, ShockletWarning
from ._frame import Frame
from ._grid import Grid
from ._result import Result, open

__all__ = [
    "Error",
    "Frame",
    "Grid",
    "InputError",
    "Result",
    "RunError",
    "ShockletWarning",
    "grid",
    "open",
    "run",
]
