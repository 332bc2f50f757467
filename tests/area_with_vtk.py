"""Prints the area of a file's polygons, as VTK finds it."""

import sys

from vtkmodules.vtkFiltersCore import vtkMassProperties, vtkTriangleFilter
from vtkmodules.vtkIOXML import vtkXMLPolyDataReader

reader = vtkXMLPolyDataReader()
reader.SetFileName(sys.argv[1])
triangles, sizes = vtkTriangleFilter(), vtkMassProperties()
triangles.SetInputConnection(reader.GetOutputPort())
sizes.SetInputConnection(triangles.GetOutputPort())
print(sizes.GetSurfaceArea())
