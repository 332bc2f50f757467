"""From a script and its parameters to the command's arguments."""

import hashlib
import json
import numbers
import os
import re
import tempfile
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from . import _initial, _vtk
from ._command import call
from ._errors import InputError
from ._frame import Frame
from ._grid import Grid
from ._result import Result

Place = str | os.PathLike[str]
Param = float | bool | np.integer[Any] | np.floating[Any] | np.bool_ | Place
Initial = Mapping[str, ArrayLike] | Frame | Place

LONGEST_NAME = 100


class Case:
    """A script with its parameters and plugins."""

    def __init__(
        self, script: Place, params: Mapping[str, Param], plugins: Place | Sequence[Place]
    ) -> None:
        is_text = isinstance(script, str) and (";" in script or "\n" in script)
        self.text = str(script) if is_text and not os.path.isfile(script) else ""
        self.settings = [f"{name}={_spelt(name, params[name])}" for name in sorted(params)]
        folders = [plugins] if isinstance(plugins, (str, os.PathLike)) else plugins
        self.options = [f"--set={own}" for own in self.settings]
        self.options += [f"--plugins={os.fspath(own)}" for own in folders]
        self.operand = ["--", "-" if self.text else os.fspath(script)]
        self.name = f"case-{_digest(self.text.encode())}" if self.text else Path(script).stem

    def domain(self) -> tuple[Grid, list[dict[str, Any]]]:
        """Its grid and its variables."""
        found = json.loads(call(["grid", *self.options, *self.operand], self.text))
        return Grid([np.array(faces) for faces in found["faces"]]), found["variables"]

    def folder(self, *distinctions: str) -> Path:
        """One for each set of parameters, so that the runs of a sweep keep their results."""
        name = ",".join([self.name, *self.settings, *distinctions])
        plain = re.sub(r"[^\w.,=+-]", "_", name, flags=re.ASCII)[:LONGEST_NAME]
        return Path("out", plain if plain == name else f"{plain}-{_digest(name.encode())}")


def _digest(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()[:10]


def _spelt(name: str, value: object) -> str:
    if isinstance(value, (bool, np.bool_)):
        return str(value).lower()
    if isinstance(value, numbers.Real):
        return repr(float(value)).removesuffix(".0")
    if isinstance(value, (str, os.PathLike)):
        return str(os.fspath(value))
    raise InputError(
        f"the parameter `{name}` must be a number, a string, True or False, "
        f"not {type(value).__name__}; arrays go into `initial`"
    )


def grid(
    script: Place,
    /,
    *,
    params: Mapping[str, Param] | None = None,
    plugins: Place | Sequence[Place] = (),
    **keywords: Param,
) -> Grid:
    """The grid that a script declares, without running it. The arguments are those of `run`."""
    return Case(script, {**(params or {}), **keywords}, plugins).domain()[0]


def run(
    script: Place,
    /,
    *,
    params: Mapping[str, Param] | None = None,
    initial: Initial | None = None,
    out: Place | None = None,
    threads: int | None = None,
    plugins: Place | Sequence[Place] = (),
    resume: bool = False,
    overwrite: bool = False,
    quiet: bool = False,
    **keywords: Param,
) -> Result:
    """Runs a case, and opens its results. Ctrl-C stops it after a checkpoint.

    Args:
        script: The path of a script, or its text.
        params: Parameters of the script. Other keywords are parameters too.
        initial: Arrays by the names of variables, or a frame or its path, in the place of the script's own.
        out: The folder for the results. By default, each set of parameters has its own in `out`.
        threads: The most threads; by default one for each core.
        plugins: One or more folders with plugins.
        resume: Go on from the folder's checkpoint.
        overwrite: Start again, even if that discards the checkpoint of an unfinished run.
        quiet: Show no progress and no summary.

    Raises:
        InputError: The script, a parameter or a file is wrong.
        RunError: The run has failed.
    """
    case = Case(script, {**(params or {}), **keywords}, plugins)
    flags = {"--resume": resume, "--overwrite": overwrite, "--quiet": quiet}
    options = [flag for flag, is_set in flags.items() if is_set]
    options += [] if threads is None else [f"--threads={threads}"]
    with tempfile.TemporaryDirectory() as scratch:
        folder = case.folder()
        if initial is not None:
            frame, digest = _frame_of(initial, case, Path(scratch))
            folder = case.folder(f"initial={digest}")
            options.append(f"--initial={frame}")
        folder = folder if out is None else Path(out)
        call(["run", *case.options, *options, f"--out={folder}", *case.operand], case.text)
    return Result(folder)


def _frame_of(initial: Initial, case: Case, scratch: Path) -> tuple[Path, str]:
    """Its file, and a digest that tells it from others."""
    if isinstance(initial, Frame):
        initial._file.check()
        initial = initial.path
    if isinstance(initial, (str, os.PathLike)):
        return Path(initial), _digest(os.fsencode(Path(initial).absolute()))
    if not isinstance(initial, Mapping):
        raise InputError('`initial` must name its arrays, as in {"rho": rho, "p": 1.0}')
    cells, variables = case.domain()
    draft = scratch / "draft"
    _vtk.write(draft, cells, _initial.state(initial, cells, variables))
    # A resumed run compares the name with that of the arrays that it has started from.
    digest = _digest(draft.read_bytes())
    return draft.rename(scratch / f"initial-{digest}.vtr"), digest
