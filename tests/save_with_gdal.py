"""Saves the plane z = x + 2 y as GeoTIFF in the ways that GDAL offers, into two folders."""

from itertools import product
from pathlib import Path

import numpy as np
import rasterio
from rasterio.transform import Affine

# The centres of the pixels lie at x = 1 to 40 and y = 35 down to 1.
NORTH_UP = Affine(1, 0, 0.5, 0, -1, 35.5)
PLANE = np.arange(1, 41)[None, :] + 2 * np.arange(35, 0, -1)[:, None]


def save(name, values=PLANE, dtype="float32", then=None, **options):
    Path(name).parent.mkdir(exist_ok=True)
    options = {"transform": NORTH_UP, "crs": "EPSG:32633", "count": 1, **options}
    with rasterio.open(name, "w", "GTiff", 40, 35, dtype=dtype, **options) as file:
        if then:
            then(file)
        file.write(values.astype(dtype), 1)


def scaled(file):
    file.scales, file.offsets = [0.25], [-3]


def holed(value, rows, columns):
    values = PLANE.astype(float)
    values[rows, columns] = value
    return values


TILES = {"tiled": True, "blockxsize": 16, "blockysize": 16}
layouts = {"strips": {"blockysize": 4}, "tiles": TILES}
for layout, compress in product(layouts, ("none", "lzw", "deflate", "zstd", "packbits")):
    save(f"good/{layout}-{compress}", compress=compress, **layouts[layout])
for dtype in ("int8", "uint8", "int16", "uint16", "int32", "uint32", "int64", "float64"):
    save(f"good/{dtype}", dtype=dtype, compress="lzw", predictor=2, **TILES)
for dtype, order, layout in product(("float32", "float64"), ("little", "big"), layouts):
    options = {"compress": "deflate", "predictor": 3, "endianness": order, **layouts[layout]}
    save(f"good/{dtype}-{order}-{layout}", dtype=dtype, **options)
save("good/big", bigtiff="yes")
save("good/points", then=lambda file: file.update_tags(AREA_OR_POINT="Point"))
save("good/south-up", PLANE[::-1], transform=Affine(1, 0, 0.5, 0, 1, 0.5))
save("good/scaled", (PLANE + 3) * 4, "int16", then=scaled)
save("good/overviews", then=lambda file: file.build_overviews([2]), **TILES)
save("good/sparse", holed(-1, slice(0, 16), slice(32, 40)), nodata=-1, sparse_ok=True, **TILES)

save("bad/no data at x = 6, y = 15", holed(-9999.9, 20, 5), nodata=-9999.9)
save("bad/no data at x = 7, y = 15", holed(np.nan, 20, 6), nodata=np.nan)
save("bad/no data at x = 8, y = 15", holed(255, 20, 7), "uint8", nodata=255)
save("bad/3 bands", count=3)
save("bad/do not lie along x", transform=NORTH_UP * Affine.rotation(10))
save("bad/no coordinates", transform=None, crs=None)
save("bad/cannot be read", compress="lerc")
save("bad/a mask", then=lambda file: file.write_mask(PLANE > 20))
