"""Arrays as an initial state."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ._errors import InputError, unknown
from ._grid import Array, Grid


def state(
    given: Mapping[str, ArrayLike], grid: Grid, variables: Sequence[Mapping[str, Any]]
) -> dict[str, Array]:
    """All primitive or all conserved variables, in the grid's shape."""
    names = {kind: [own[kind] for own in variables] for kind in ("primitive", "conserved")}
    known = dict.fromkeys(names["primitive"] + names["conserved"])
    for name in given:
        if name not in known:
            raise InputError(f"in `initial`, {unknown('variable', name, known)}")
    kind = next((kind for kind in names if set(given) <= set(names[kind])), None)
    if kind is None:
        raise InputError(
            f"`initial` must give only primitive variables ({', '.join(names['primitive'])}), "
            f"or only conserved ones ({', '.join(names['conserved'])})"
        )
    absent = [own for own in variables if own[kind] not in given]
    for own in absent:
        if not own["is_zero_by_default"]:
            raise InputError(f"`initial` lacks `{own[kind]}`")
    zeros = {own[kind]: 0.0 for own in absent}
    return {name: _on_grid(name, values, grid) for name, values in {**zeros, **given}.items()}


def _on_grid(name: str, values: ArrayLike, grid: Grid) -> Array:
    array = np.asarray(values)
    if array.dtype.kind not in "biuf" or np.ma.is_masked(values):
        raise InputError(f"`{name}` in `initial` must be real numbers, with none masked")
    # numpy would lay an array with fewer axes along the last ones, which is seldom what is meant.
    fits = array.ndim == len(grid.shape) and all(
        own in (1, cells) for own, cells in zip(array.shape, grid.shape)
    )
    if array.ndim > 0 and not fits:
        raise InputError(
            f"`{name}` in `initial` has the shape {array.shape}, but the grid has {grid.shape}; "
            "arrays are indexed [x, y, z]"
        )
    if not np.isfinite(array).all():
        index = np.argwhere(~np.isfinite(np.atleast_1d(array)))[0].tolist()
        raise InputError(
            f"`{name}` in `initial` is NaN or infinite at {index}; within a body, any number will do"
        )
    return np.broadcast_to(array.astype(np.float64), grid.shape)
