"""A made-up site of 4 ha keeps its carbon, whichever coordinate systems it and the raster are in."""

from itertools import product

import geopandas as gpd
import numpy as np
import pyproj
import pytest
import rasterio
import shapely
import xarray as xr

import gridrf
from builders import STOCK, grid, near, saved, total, warned

#: A national grid, the same datum in degrees, and a place in it.
PLACES = {
    "Britain": (27700, 4277, (-2.0, 53.5)),
    "Netherlands": (28992, 4289, (6.0, 52.8)),
    "Germany, west": (31467, 4314, (8.2, 53.1)),
    "Germany, east": (31468, 4314, (12.7, 53.9)),
    "Ireland": (29903, 4300, (-7.6, 53.3)),
    "Greece": (2100, 4121, (24.2, 41.0)),  # on the same ellipsoid as WGS84, yet shifted
}
CARBON = 100  # kg C m-2


def patch(folder, crs, place, stated=None):
    """A raster with carbon in one square of about 200 m, the square, and its Pg C."""
    x, y = pyproj.Transformer.from_crs(4326, crs, always_xy=True).transform(*place)
    step = 1e-4 if pyproj.CRS(crs).is_geographic else 10
    values = np.zeros((100, 100), "float32")
    values[40:60, 40:60] = CARBON
    corner = rasterio.Affine(step, 0, x - 50 * step, 0, -step, y + 50 * step)
    with rasterio.open(folder / "c.tif", "w", "GTiff", 100, 100, 1, stated or f"EPSG:{crs}", corner, "float32") as file:
        file.write(values, 1)
    square = shapely.box(x - 10 * step, y - 10 * step, x + 10 * step, y + 10 * step)
    site = gpd.GeoDataFrame({"name": ["site"]}, geometry=[square], crs=crs)
    area = abs(pyproj.Geod(ellps="WGS84").geometry_area_perimeter(site.to_crs(4326).geometry[0])[0])
    return folder / "c.tif", site, area * CARBON / 1e12


def stock(path, **keys):
    return gridrf.open_field(path, kind="stock", units=STOCK, earth="wgs84", **keys)


@pytest.mark.parametrize("name", PLACES)
def test_a_site_gets_its_whole_carbon_in_any_pairing(name, tmp_path):
    national, degrees, place = PLACES[name]
    for of_raster, of_site in product((national, degrees, 4326), (national, degrees, 4326, 3035)):
        (folder := tmp_path / f"{of_raster} {of_site}").mkdir()
        path, site, carbon = patch(folder, of_raster, place)
        site = site.to_crs(4326).to_crs(of_site)
        assert total(stock(path), site, "site") == near(carbon, 1e-3), (of_raster, of_site)


@pytest.mark.parametrize(("of_raster", "of_site"), [(27700, 27700), (27700, 4326), (4277, 27700), (4326, 4277)])
def test_a_site_serves_as_domain_and_as_fraction(of_raster, of_site, tmp_path):
    path, site, carbon = patch(tmp_path, of_raster, PLACES["Britain"][2])
    site.to_crs(of_site).to_file(shapes := tmp_path / "site.shp")
    assert total(stock(path, domain={"path": shapes})) == near(carbon, 1e-3)
    assert total(stock(path, fraction={"path": shapes})) == near(carbon, 1e-3)


@pytest.mark.parametrize(("crs", "spacing"), [(27700, None), (27700, 1e-4), (4277, None), (4277, 1e-4)])
def test_written_maps_lie_on_the_site(crs, spacing, tmp_path):
    path, site, carbon = patch(tmp_path, crs, PLACES["Britain"][2])
    maps = gridrf.acme(stock=stock(path), grid=spacing)
    gridrf.write(maps, tmp_path / "rf.tif")
    with rasterio.open(tmp_path / "rf.tif") as file:
        weights = np.nan_to_num(file.read(1))
        row, column = (np.average(each + 0.5, weights=-weights) for each in np.indices(weights.shape))
        middle = gpd.GeoSeries([shapely.Point(file.transform * (column, row))], crs=file.crs.to_wkt())
    assert middle.to_crs(27700).distance(site.to_crs(27700).centroid)[0] < 0.5
    gridrf.write(stock(path), tmp_path / "stock.nc")
    assert total(gridrf.open_field(tmp_path / "stock.nc", kind="stock"), site, "site") == near(carbon, 1e-3)


def test_no_cell_is_torn_where_one_transformation_ends(tmp_path):
    """PROJ changes from the West German to the East German one at 9.92 E."""
    path, _, _ = patch(tmp_path, 31467, (9.9188, 52.0))
    gridrf.write(stock(path), tmp_path / "stock.nc")
    with xr.open_dataset(tmp_path / "stock.nc") as written:
        assert written["cell_area"].values == near(100, 5e-4)


@pytest.mark.parametrize(
    "stated",
    [
        "+proj=tmerc +lat_0=49 +lon_0=-2 +k=0.9996012717 +x_0=400000 +y_0=-100000 +ellps=airy",
        "+proj=tmerc +lat_0=49 +lon_0=-2 +k=0.9996012717 +x_0=400000 +y_0=-100000 +ellps=airy "
        "+towgs84=446.448,-125.157,542.06,0.15,0.247,0.842,-20.489",
        "EPSG:7405",  # with heights
    ],
)
def test_a_national_grid_is_known_without_its_code(stated, tmp_path):
    path, site, carbon = patch(tmp_path, 27700, PLACES["Britain"][2], stated)
    assert total(stock(path), site, "site") == near(carbon, 1e-3)


def test_a_national_grid_is_known_from_cf_attributes(tmp_path):
    path, site, carbon = patch(tmp_path, 27700, PLACES["Britain"][2])
    field = stock(path)
    mapping = {key: value for key, value in pyproj.CRS(27700).to_cf().items() if not isinstance(value, str)}
    plain = xr.Dataset(
        {"v": (("y", "x"), field.values, {"grid_mapping": "tm"})},
        {dim: (dim, field[dim].values, {"units": "m"}) for dim in ("y", "x")},
    ).assign(tm=((), 0, {**mapping, "grid_mapping_name": "transverse_mercator"}))
    assert total(stock(saved(plain, tmp_path / "cf.nc")), site, "site") == near(carbon, 1e-3)


def test_an_unknown_datum_gets_a_warning_and_the_same_place_for_both(tmp_path):
    stated = "+proj=tmerc +lat_0=49 +lon_0=-2.1 +x_0=400000 +y_0=-100000 +ellps=airy"
    path, site, carbon = patch(tmp_path, 27700, PLACES["Britain"][2], stated)
    with warned("no known datum"):
        assert total(stock(path), site.set_crs(stated, allow_override=True), "site") == near(carbon, 2e-3)


@pytest.mark.parametrize(("crs", "step"), [(4230, 0.5), (4258, 0.001)])
def test_degrees_that_a_datum_hardly_moves_stay_latitudes_and_longitudes(crs, step):
    array = grid(lat=(50, 50 + 4 * step), lon=(8, 8 + 4 * step), step=step).assign_attrs(crs=f"EPSG:{crs}")
    assert stock(array).dims == ("lat", "lon")


def test_named_latitudes_in_another_datum_are_shifted(tmp_path):
    array = grid(0.0, lat=(53.5, 53.51), lon=(-2, -1.99), step=1e-4).assign_attrs(crs="EPSG:4277")
    array[40:60, 40:60] = CARBON
    site = gpd.GeoDataFrame({"name": ["site"]}, geometry=[shapely.box(-1.996, 53.504, -1.994, 53.506)], crs=4277)
    assert total(stock(array), site.to_crs(4326), "site") == near(total(stock(array)), 1e-3)
