"""Prints how far `rho` is from 2 + x on the points of visible cells, and its least value."""

import sys

import vtk

reader = vtk.vtkXMLRectilinearGridReader()
reader.SetFileName(sys.argv[1])
to_points = vtk.vtkCellDataToPointData()
to_points.SetInputConnection(reader.GetOutputPort())
to_points.Update()
cells, grid = reader.GetOutput().GetCellData(), to_points.GetOutput()
rho, hidden = grid.GetPointData().GetArray("rho"), cells.GetArray("vtkGhostType")

corners, worst = vtk.vtkIdList(), 0.0
for cell in range(grid.GetNumberOfCells()):
    if not hidden.GetValue(cell):
        grid.GetCellPoints(cell, corners)
        for point in map(corners.GetId, range(corners.GetNumberOfIds())):
            worst = max(worst, abs(rho.GetValue(point) - 2 - grid.GetPoint(point)[0]))
print(worst, min(map(cells.GetArray("rho").GetValue, range(grid.GetNumberOfCells()))))
