"""Saves a frame again in the ways that VTK offers, into the folder `saved`."""

import sys
from itertools import product
from pathlib import Path

import vtk

reader = vtk.vtkXMLRectilinearGridReader()
reader.SetFileName(sys.argv[1])
reader.Update()
grid = reader.GetOutput()

image = vtk.vtkImageData()
image.SetExtent(grid.GetExtent())
axes = grid.GetXCoordinates(), grid.GetYCoordinates()
image.SetOrigin(*(axis.GetValue(0) for axis in axes), 0)
image.SetSpacing(*(axis.GetValue(1) - axis.GetValue(0) for axis in axes), 1)
image.GetCellData().ShallowCopy(grid.GetCellData())

Path("saved").mkdir()
kinds = {
    "vtr": (grid, vtk.vtkXMLRectilinearGridWriter),
    "vti": (image, vtk.vtkXMLImageDataWriter),
}
modes = {"ascii": (0, 0), "inline": (1, 0), "raw": (2, 0), "base64": (2, 1)}
for kind, mode, zlib, bits, order in product(kinds, modes, (0, 1), (32, 64), (0, 1)):
    data, new_writer = kinds[kind]
    writer = new_writer()
    writer.SetInputData(data)
    writer.SetDataMode(modes[mode][0])
    writer.SetEncodeAppendedData(modes[mode][1])
    writer.SetCompressorType(zlib)
    writer.SetBlockSize(256)
    writer.SetHeaderType(bits)
    writer.SetByteOrder(order)
    writer.SetFileName(f"saved/{mode}-{zlib}-{bits}-{order}.{kind}")
    writer.Write()

for kind, binary, version in product(kinds, (0, 1), (42, 51)):
    data = kinds[kind][0]
    # Asking for a range leaves metadata in the file, as ParaView does.
    data.GetCellData().GetArray("velocity").GetRange(-1)
    data.GetCellData().SetActiveScalars("rho")
    data.GetCellData().SetActiveVectors("velocity" if binary else "")
    legacy = vtk.vtkDataSetWriter()
    legacy.SetInputData(data)
    legacy.SetFileType(1 + binary)
    legacy.SetFileVersion(version)
    legacy.SetFileName(f"saved/{kind}-{binary}-{version}.vtk")
    legacy.Write()
