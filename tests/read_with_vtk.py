"""Reads a folder's frames with VTK, and compares them with the run's CSV files."""

import csv
import sys
from pathlib import Path
from xml.etree import ElementTree

from vtkmodules.vtkIOXML import vtkXMLGenericDataObjectReader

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
    visible = [cell for cell in range(grid.GetNumberOfCells()) if grid.IsCellVisible(cell)]
    assert len(visible) == len(rows)
    for cell, row in zip(visible, rows):
        bounds = [0.0] * 6
        grid.GetCellBounds(cell, bounds)
        for axis, name in enumerate("xyz"):
            centre = (bounds[2 * axis] + bounds[2 * axis + 1]) / 2
            assert abs(centre - row.get(name, 0.0)) < 1e-15, (cell, name)
        assert data.GetArray("velocity").GetTuple(cell) == tuple(
            row[f"velocity_{axis}"] for axis in "xyz"
        )
        for name, value in row.items():
            if name not in "xyzt" and not name.startswith("velocity"):
                assert data.GetArray(name).GetValue(cell) == value, (cell, name)
print(len(frames), "frames agree")
