import numpy as np
import pyproj
import pytest
import rasterio
import xarray as xr
from pytest import approx

import gridrf
from builders import STOCK, R, box_area, centres, grid, noise, small_blocks, total
from gridrf import open_field


def geotiff(path, values, crs, west, north, size, **options):
    transform = rasterio.Affine(size, 0, west, 0, -size, north)
    with rasterio.open(path, "w", "GTiff", *values.shape[::-1], 1, crs, transform, values.dtype, **options) as file:
        file.write(values, 1)
    return path


def geodesic_area(crs, west, east, south, north):
    side = np.linspace(0, 1, 3000, endpoint=False)
    x = west + (east - west) * np.concatenate([side, side * 0 + 1, 1 - side, side * 0])
    y = south + (north - south) * np.concatenate([side * 0, side, side * 0 + 1, 1 - side])
    lon, lat = pyproj.Transformer.from_crs(crs, 4326, always_xy=True).transform(x, y)
    return pyproj.Geod(ellps="WGS84").polygon_area_perimeter(lon, lat)[0]


@pytest.mark.parametrize(
    ("crs", "west", "north"),
    [("EPSG:3413", -1.6e6, 1.6e6), ("EPSG:3995", -1.5e6, 4.2e6), ("EPSG:3857", 1e6, 10e6), ("EPSG:3035", 3e6, 5e6)],
    ids=["around the pole", "across the dateline", "mercator", "equal-area"],
)
def test_projected_rasters_get_true_areas_and_maps_keep_their_mass(tmp_path, crs, west, north):
    path = geotiff(
        tmp_path / "a.tif", np.full((32, 32), 2, "f4"), crs, west, north, 1e5, tiled=True, blockxsize=16, blockysize=16
    )
    expected = 2 * geodesic_area(crs, west, west + 3.2e6, north - 3.2e6, north) / 1e12
    with small_blocks(256):
        field = open_field(path, kind="stock", units=STOCK)
        assert total(field) == approx(expected, rel=1e-5)
        assert total(gridrf.acme(field, grid=5).stock) == approx(total(field), rel=1e-7)
        by_country = gridrf.totals(field, "countries").values
    assert np.nansum(by_country[1:]) == approx(by_country[0], rel=1e-5)


def test_a_domain_cuts_a_projected_grid_by_shares(tmp_path):
    path = geotiff(tmp_path / "a.tif", np.ones((40, 40), "f4"), "+proj=stere +lat_0=90 +R=6371000", -2e6, 2e6, 1e5)
    field = open_field(path, kind="stock", units=STOCK, domain={"lat": [78, 90], "lon": [150, -120]})
    assert total(field) == approx(box_area(78, 90, 90) / 1e12, rel=1e-4)
    assert total(gridrf.acme(field).stock) == approx(total(field), rel=1e-5)


def test_a_geographic_raster_with_classes_becomes_a_fraction(tmp_path):
    path = geotiff(tmp_path / "c.tif", np.array([[1, 2], [0, 255]], "u1"), "EPSG:4326", 0, 1, 1, nodata=255)
    field = open_field(path, kind="fraction", classes={0: 0, 1: 0.9, 2: 0.3})
    np.testing.assert_array_equal(field.values, [[0, np.nan], [0.9, 0.3]])
    with pytest.raises(gridrf.GridrfError, match="holds the class 0"):
        open_field(path, kind="fraction", classes={1: 0.9, 2: 0.3}).compute()


def rotated():
    mapping = {
        "grid_mapping_name": "rotated_latitude_longitude",
        "grid_north_pole_latitude": 40,
        "grid_north_pole_longitude": -170,
    }
    array = (
        grid(noise(1, 9), lat=(-10, 10), lon=(-12, 12)).rename(lat="rlat", lon="rlon").assign_attrs(grid_mapping="pole")
    )
    return array.to_dataset().assign(pole=((), 0, mapping))


def test_a_rotated_pole_keeps_areas_and_moves_the_cells():
    dataset = rotated()
    field = open_field(dataset, kind="stock")
    expected = (dataset.v * box_area(dataset.rlat - 0.5, dataset.rlat + 0.5, 1)).sum() / 1e12
    assert total(field) == approx(float(expected), rel=1e-5)
    assert float(gridrf.totals(field, "countries").coverage_stock.sel(region="Germany")) == approx(1)


def test_curvilinear_coordinates_agree_with_the_grid_mapping_behind_them():
    dataset = rotated()
    crs = pyproj.CRS.from_cf({**dataset.pole.attrs, "earth_radius": R})
    lon, lat = pyproj.Transformer.from_crs(crs, crs.source_crs, always_xy=True).transform(
        *np.meshgrid(centres(-12, 12, 1), centres(-10, 10, 1))
    )
    curved = xr.DataArray(
        dataset.v.values, {"lat": (("j", "i"), lat), "lon": (("j", "i"), lon)}, ("j", "i"), attrs={"units": STOCK}
    )
    for region in ("total", "Poland"):
        assert total(curved, "countries", region) == approx(
            total(open_field(dataset, kind="stock"), "countries", region), rel=1e-3
        )
    assert total(gridrf.acme(curved).stock) == approx(total(curved), rel=1e-7)
