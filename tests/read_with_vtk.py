"""Reads a folder's frames with VTK, and compares them with the run's CSV files."""

import csv
import sys
from pathlib import Path
from xml.etree import ElementTree

from vtkmodules.vtkIOXML import vtkXMLGenericDataObjectReader


def centre(grid, cell):
    bounds = [0.0] * 6
    grid.GetCellBounds(cell, bounds)
    return [(bounds[2 * axis] + bounds[2 * axis + 1]) / 2 for axis in range(3)]


folder = Path(sys.argv[1])
frames = list(ElementTree.parse(folder / "case.pvd").iter("DataSet"))
for number, frame in enumerate(frames):
    reader = vtkXMLGenericDataObjectReader()
    reader.SetFileName(str(folder / frame.attrib["file"]))
    reader.Update()
    grid = reader.GetOutput()
    with open(folder / f"case_{number:04}.csv", encoding="utf-8") as table:
        rows = [{name: float(text) for name, text in row.items()} for row in csv.DictReader(table)]
    time = grid.GetFieldData().GetArray("TimeValue").GetValue(0)
    assert time == float(frame.attrib["timestep"]) == rows[0]["t"]

    data = grid.GetCellData()
    hidden = data.GetArray("vtkGhostType")
    visible = [c for c in range(grid.GetNumberOfCells()) if not (hidden and hidden.GetValue(c))]
    # A table has its rows in the order of their places, and a refined frame box by box.
    centres = {cell: centre(grid, cell) for cell in visible}
    visible.sort(key=lambda cell: [round(at, 12) for at in reversed(centres[cell])])
    assert len(visible) == len(rows)
    for cell, row in zip(visible, rows):
        for at, name in zip(centres[cell], "xyz"):
            assert abs(at - row.get(name, 0.0)) < 1e-15, (cell, name)
        assert data.GetArray("velocity").GetTuple(cell) == tuple(
            row[f"velocity_{axis}"] for axis in "xyz"
        )
        for name, value in row.items():
            if name not in "xyzt" and not name.startswith("velocity"):
                assert data.GetArray(name).GetValue(cell) == value, (cell, name)
print(len(frames), "frames agree")
