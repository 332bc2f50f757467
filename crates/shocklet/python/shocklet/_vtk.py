"""Reads and writes the XML files of frames: inline base64, after a 64-bit length."""

import base64
import mmap
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any
from xml.etree import ElementTree
from xml.sax.saxutils import quoteattr

import numpy as np
from numpy.typing import NDArray

from ._errors import InputError, Stamp
from ._grid import AXES, Array, Grid

FORMAT = 1
TYPES = {"Float64": "<f8", "Int64": "<i8", "UInt8": "u1"}
LENGTH_BYTES = 8


@dataclass
class Block:
    """Where an array lies in its file."""

    file: Stamp
    attributes: dict[str, str]
    text: slice

    def read(self) -> NDArray[Any]:
        self.file.check()
        with self.file.path.open("rb") as file:
            file.seek(self.text.start)
            data = base64.b64decode(file.read(self.text.stop - self.text.start))
        if int.from_bytes(data[:LENGTH_BYTES], "little") != len(data) - LENGTH_BYTES:
            raise ValueError(f"the array {self.attributes['Name']} is cut short")
        values = np.frombuffer(data, TYPES[self.attributes["type"]], offset=LENGTH_BYTES)
        components = int(self.attributes["NumberOfComponents"])
        return values.reshape(-1, components) if components > 1 else values


@dataclass
class Piece:
    """Some cells of a frame."""

    fields: dict[str, Block] = field(default_factory=dict)
    geometry: dict[str, Block] = field(default_factory=dict)


def _tags(text: mmap.mmap) -> Iterator[tuple[ElementTree.Element, slice]]:
    """Each opening tag, with the text up to the next one. That text is skipped, not parsed."""
    start = text.find(b"<")
    while start >= 0:
        end = text.find(b">", start) + 1
        tag, start = text[start:end], text.find(b"<", end) if end else -1
        if tag[1:2] not in (b"/", b"?"):
            yield ElementTree.fromstring(tag.rstrip(b"/>") + b"/>"), slice(end, start)


def pieces(file: Stamp) -> list[Piece]:
    """Those of a file, or of the files that it lists."""
    file.check()
    found: list[Piece] = []
    blocks: dict[str, Block] = {}
    with (
        file.path.open("rb") as opened,
        mmap.mmap(opened.fileno(), 0, access=mmap.ACCESS_READ) as text,
    ):
        if not text[-20:].rstrip().endswith(b"</VTKFile>"):
            raise ValueError("it is cut short")
        for tag, content in _tags(text):
            if tag.tag == "Piece" and "Source" in tag.attrib:
                found += pieces(Stamp(file.path.parent / tag.attrib["Source"]))
            elif tag.tag == "Piece":
                found.append(Piece())
            elif tag.tag == "CellData":
                blocks = found[-1].fields
            elif tag.tag in ("Coordinates", "Points", "Cells"):
                blocks = found[-1].geometry
            elif tag.tag == "DataArray" and found:
                blocks[tag.attrib["Name"]] = Block(file, tag.attrib, content)
            elif tag.get("Name") == "ShockletFormat" and int(text[content]) > FORMAT:
                raise InputError(f"{file.path} is of a later format; upgrade Shocklet")
    return found


def write(path: Path, grid: Grid, fields: Mapping[str, Array]) -> None:
    """A `.vtr` of arrays that have the grid's shape."""
    faces = [*grid.faces, np.zeros(1), np.zeros(1)][:3]
    extent = " ".join(f"0 {len(own) - 1}" for own in faces)
    with path.open("w", encoding="utf-8") as file:
        file.write(
            '<VTKFile type="RectilinearGrid" version="1.0" byte_order="LittleEndian" '
            f'header_type="UInt64">\n<RectilinearGrid WholeExtent="{extent}">\n'
            f'<Piece Extent="{extent}">\n<CellData>\n'
        )
        file.writelines(_data_array(name, values) for name, values in fields.items())
        file.write("</CellData>\n<Coordinates>\n")
        file.writelines(map(_data_array, AXES, faces))
        file.write("</Coordinates>\n</Piece>\n</RectilinearGrid>\n</VTKFile>\n")


def _data_array(name: str, values: Array) -> str:
    data = values.astype("<f8").tobytes(order="F")
    text = base64.b64encode(len(data).to_bytes(LENGTH_BYTES, "little") + data).decode()
    return f'<DataArray type="Float64" Name={quoteattr(name)} format="binary">{text}</DataArray>\n'
