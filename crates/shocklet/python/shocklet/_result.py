"""The folder of a run."""

import csv
import glob
import io
import os
from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property
from pathlib import Path
from typing import Any, TypeVar
from xml.etree import ElementTree

import numpy as np

from . import _ron
from ._errors import InputError, Stamp, unknown
from ._frame import Frame
from ._grid import Array

RECORD = "run.ron"
FORMAT = 1
NUMBERED = "_*.csv"

Item = TypeVar("Item")


class Named(dict[str, Item]):
    """A dict that lists its keys when one is missing."""

    def __missing__(self, name: str) -> Item:
        raise KeyError(unknown("output or column", name, self))


class Table(Mapping[str, Array]):
    """The columns of a CSV file, which is read when they are first asked for."""

    def __init__(self, path: Path) -> None:
        self._file = Stamp(path)

    @cached_property
    def _columns(self) -> Named[Array]:
        self._file.check()
        text = self._file.path.read_text(encoding="utf-8")
        try:
            # A run that was killed may have left half a row.
            names, *rows = csv.reader(io.StringIO(text[: text.rfind("\n") + 1]))
            numbers = np.array([[float(cell or "nan") for cell in row] for row in rows])
            return Named(zip(names, numbers.reshape(len(rows), len(names)).T))
        except ValueError as cause:
            raise InputError(f"{self._file.path} is damaged: {cause}") from None

    def __getitem__(self, name: str) -> Array:
        return self._columns[name].copy()

    def __iter__(self) -> Iterator[str]:
        return iter(self._columns)

    def __len__(self) -> int:
        return len(self._columns)

    def __repr__(self) -> str:
        return f"<Table in {self._file.path.name}>"


class Result:
    """What a run has written."""

    folder: Path
    #: As `shocklet run --json` prints it.
    summary: dict[str, Any]
    #: The script's parameters, with the values that were used.
    params: dict[str, float | bool | str]
    #: The frames of each `vtk` output, by its name.
    collections: Mapping[str, Sequence[Frame]]
    #: The columns of each probe, force and history, by the name of its file.
    series: Mapping[str, Mapping[str, Array]]
    #: The files of each `csv` and `surface` output in the order of time, by its name.
    tables: Mapping[str, Sequence[Mapping[str, Array]]]

    def __init__(self, folder: str | os.PathLike[str]) -> None:
        self.folder = Path(folder).absolute()
        record = _read_record(self.folder / RECORD)
        self.summary, self.params = record["summary"], record["case"]["parameters"]
        outputs: list[str] = record["case"]["outputs"]
        self.collections = Named(
            (name.removesuffix(".pvd"), _frames(self.folder / name))
            for name in outputs
            if name.endswith(".pvd")
        )
        self.series = Named(
            (name.removesuffix(".csv"), Table(self.folder / name))
            for name in outputs
            if name.endswith(".csv") and not name.endswith(NUMBERED)
        )
        self.tables = Named(
            (name.removesuffix(NUMBERED), _tables(self.folder, name.removesuffix(NUMBERED)))
            for name in outputs
            if name.endswith(NUMBERED)
        )

    @property
    def frames(self) -> Sequence[Frame]:
        """Those of the first `vtk` output, in the order of time."""
        for frames in self.collections.values():
            return frames
        raise InputError(f"the run in {self.folder} has no frames; add `vtk();` to its script")

    def __repr__(self) -> str:
        return f"<Result {self.summary['status']} at t = {self.summary['time']:g} in {self.folder}>"


def open(folder: str | os.PathLike[str]) -> Result:
    """Reads the output folder of an earlier run."""
    return Result(folder)


def _read_record(path: Path) -> dict[str, Any]:
    try:
        record: dict[str, Any] = _ron.parse(path.read_text(encoding="utf-8"))
        is_later = record["format"] > FORMAT
    except OSError as cause:
        raise InputError(f"cannot read {path}: {cause.strerror}; give a run's folder") from None
    except (LookupError, TypeError, ValueError):
        raise InputError(f"{path} is damaged") from None
    if is_later:
        raise InputError(f"{path} is of a later format; upgrade Shocklet")
    return record


def _frames(collection: Path) -> list[Frame]:
    if not collection.exists():
        return []
    try:
        listed = [own.attrib for own in ElementTree.parse(collection).iter("DataSet")]
    except ElementTree.ParseError as cause:
        raise InputError(f"{collection} is damaged: {cause}") from None
    return [Frame(collection.parent / own["file"], float(own["timestep"])) for own in listed]


def _tables(folder: Path, name: str) -> list[Table]:
    endings = {own.stem[len(name) + 1 :]: own for own in folder.glob(glob.escape(name) + NUMBERED)}
    return [Table(endings[number]) for number in sorted(filter(str.isdecimal, endings), key=int)]
