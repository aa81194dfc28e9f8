"""Made-up attribute tables, tiles and meshes."""

import numpy as np
import xarray as xr
from scipy.spatial import ConvexHull, SphericalVoronoi

from builders import STOCK, grid, noise, raster, saved


def table_xml(columns, usages=(5, 1), attributes=""):
    types = {str: 2, float: 1, int: 0}
    fields = "".join(
        f'<FieldDefn index="{k}"><Name>{name}</Name><Type>{types[type(cells[0])]}</Type>'
        f"<Usage>{usages[k] if k < len(usages) else 0}</Usage></FieldDefn>"
        for k, (name, cells) in enumerate(columns.items())
    )
    rows = "".join(
        f'<Row index="{k}">{"".join(f"<F>{cell}</F>" for cell in row)}</Row>'
        for k, row in enumerate(zip(*columns.values(), strict=True))
    )
    return f"<GDALRasterAttributeTable {attributes}>{fields}{rows}</GDALRasterAttributeTable>"


def beside(path, *bands):
    """The raster, with an .aux.xml that holds this XML for each band."""
    inner = "".join(f'<PAMRasterBand band="{k + 1}">{xml}</PAMRasterBand>' for k, xml in enumerate(bands))
    path.with_name(f"{path.name}.aux.xml").write_text(f"<PAMDataset>{inner}</PAMDataset>", "utf-8")
    return path


def points_on_sphere(count, seed=0):
    """Unit vectors that are spread about evenly, with one on each pole."""
    z = np.linspace(-1, 1, count)
    lon = np.pi * (3 - np.sqrt(5)) * np.arange(count) + np.random.default_rng(seed).uniform(0, 0.02, count)
    return np.column_stack([np.sqrt(1 - z * z) * np.cos(lon), np.sqrt(1 - z * z) * np.sin(lon), z])


def angles(vectors):
    """Longitudes and latitudes in radians."""
    x, y, z = np.moveaxis(vectors, -1, 0)
    return np.arctan2(y, x), np.arctan2(z, np.hypot(x, y))


def icon(values=5.0, count=400, units=STOCK):
    """Triangles all over the Earth, laid out as ICON does. ``values`` may depend on longitude and latitude."""
    nodes = points_on_sphere(count)
    corners = nodes[ConvexHull(nodes).simplices]
    centres = angles(corners.mean(axis=1))
    values = values(*np.degrees(centres)) if callable(values) else np.full(len(corners), values)
    mesh = xr.Dataset({"v": ("ncells", values, {"units": units})})
    for name, centre, bounds in zip(("clon", "clat"), centres, angles(corners), strict=True):
        mesh.coords[name] = "ncells", centre, {"units": "radian", "bounds": f"{name}_bnds"}
        mesh[f"{name}_bnds"] = ("ncells", "vertices"), bounds
    return mesh


def ugrid(count=300, start=0, fill=-1):
    """Cells of five to eight corners as UGRID has them, and SciPy's solid angle of each."""
    cells = SphericalVoronoi(points_on_sphere(count))
    areas = cells.calculate_areas()
    faces = np.full((count, max(map(len, cells.regions))), fill, "int32")
    for row, nodes in zip(faces, cells.regions, strict=True):
        row[: len(nodes)] = np.add(nodes, start)
    lon, lat = np.degrees(angles(cells.vertices))
    topology = {"cf_role": "mesh_topology", "node_coordinates": "node_x node_y", "face_node_connectivity": "faces"}
    variables = {
        "mesh": ((), 0, topology),
        "node_x": ("n_node", lon % 360, {"standard_name": "longitude", "units": "degrees_east"}),
        "node_y": ("n_node", lat, {"standard_name": "latitude", "units": "degrees_north"}),
        "faces": (("n_face", "n_max"), faces, {"start_index": start, "_FillValue": np.int32(fill)}),
        "v": ("n_face", noise(1, 9)(count), {"units": STOCK, "mesh": "mesh", "location": "face"}),
    }
    return xr.Dataset(variables), areas


def files_of_the_maps_page(folder):
    columns = {"Value": [1, 2], "Count": [50, 50], "carbon": [40.0, 90.0], "land_use": ["Bog", "Cropland"]}
    beside(raster(folder / "soils.tif", np.arange(100, dtype="uint8").reshape(10, 10) % 2 + 1), table_xml(columns))
    (folder / "tiles").mkdir()
    for west in (0, 5):
        raster(folder / f"tiles/peat-{west}.tif", np.full((10, 5), 900.0), transform=(1, 0, west, 0, -1, 60))
    raster(folder / "depth.tif", noise(50, 400)((10, 10)))
    saved(grid(noise(80, 120), "kg m-3", step=2), folder / "density.nc")
    saved(icon(lambda lon, lat: np.where(lat > 50, 20.0, 0.0)).rename(v="cSoil"), folder / "icon.nc")
