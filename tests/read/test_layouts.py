"""Grids as models and agencies write them."""

import shutil

import numpy as np
import pyproj
import pytest
import xarray as xr

from builders import CH4, GLOBE, STOCK, box_area, by_hand, grid, months, near, noise, raster, saved, total, warned
from gridrf import GridrfError, open_field

STOCKS = grid(noise(20, 120))
LAND = np.random.default_rng(1).random((10, 10)) < 0.7
LAND[:, 4:6] = False
ON_LAND = by_hand(STOCKS.where(LAND)) / 1e12
NORTH_UP = STOCKS.values[::-1]


def points(dim="land"):
    listed = STOCKS.stack(land=("lat", "lon"))[LAND.ravel()].reset_index("land")
    return listed.rename(land=dim).to_dataset()


def gathered():
    index = xr.Variable("land", np.flatnonzero(LAND), {"compress": "lat lon"})
    return xr.Dataset(
        {"v": ("land", STOCKS.values[LAND], STOCKS.attrs)}, {"land": index, "lat": STOCKS.lat, "lon": STOCKS.lon}
    )


LISTS = {
    "one dimension": points,
    "a single row": lambda: points("x").reset_coords().expand_dims("y").set_coords(["lat", "lon"]),
    "gathered": gathered,
    "pivoted, with absent columns": lambda: STOCKS.where(LAND).dropna("lon", how="all").to_dataset(),
}


@pytest.mark.parametrize("name", LISTS)
def test_land_points_come_back_to_their_cells(tmp_path, name):
    field = open_field(saved(LISTS[name](), tmp_path / "in.nc"), kind="stock")
    np.testing.assert_array_equal(field, STOCKS.where(LAND))
    assert total(field) == near(ON_LAND)


def test_points_off_any_lattice_are_refused():
    lon, lat = np.random.default_rng(0).uniform(0, 60, (2, 200)).round(2)
    with pytest.raises(GridrfError, match="rows and columns of a grid"):
        open_field(
            xr.DataArray(np.ones(200), {"lat": ("n", lat), "lon": ("n", lon)}, "n", attrs=STOCKS.attrs), kind="stock"
        )


def test_groups_with_grids_of_their_own(tmp_path):
    STOCKS.to_netcdf(tmp_path / "in.nc", group="fine/data")
    grid(7.0, step=2).to_netcdf(tmp_path / "in.nc", group="coarse", mode="a")
    with pytest.raises(GridrfError, match="coarse/v"):
        open_field(tmp_path / "in.nc", kind="stock")
    assert total(open_field(tmp_path / "in.nc", "/fine/data/v", kind="stock")) == near(by_hand(STOCKS) / 1e12)
    assert total(open_field(tmp_path / "in.nc", "coarse/v", kind="stock")) == near(7 * box_area(50, 60, 10) / 1e12)


@pytest.mark.parametrize("form", ["NETCDF3_CLASSIC", "NETCDF3_64BIT_OFFSET", "NETCDF3_64BIT_DATA"])
@pytest.mark.parametrize("unlimited", [[], ["year"]])
def test_a_netcdf_3_file_is_whole_to_its_last_byte(tmp_path, form, unlimited):
    data = grid(0.01, CH4, year=np.array([2001, 2002], "i4")).to_dataset().assign_attrs(variables="v")
    path = saved(data, tmp_path / "in.nc", format=form, engine="netcdf4", unlimited_dims=unlimited)
    assert total(open_field(path, kind="ch4")) == near([0.01 * box_area(50, 60, 10) / 1e9] * 2)
    path.write_bytes(path.read_bytes()[:-1])
    with pytest.raises(GridrfError, match="cut short"):
        open_field(path, kind="ch4")


@pytest.mark.parametrize(
    ("driver", "name"), [("AAIGrid", "a.asc"), ("AAIGrid", "a.txt"), ("HFA", "a.img"), ("ENVI", "a.dat")]
)
def test_other_raster_formats_also_inside_a_zip_file(tmp_path, driver, name):
    (tmp_path / "grids").mkdir()
    path = raster(tmp_path / "grids" / name, NORTH_UP.astype("f4"), driver=driver)
    archive = shutil.make_archive(tmp_path / "download", "zip", tmp_path, "grids")
    for source in (path, f"{archive}/grids/{name}", f"{archive}/{name}"):
        field = open_field(source, kind="stock", units=STOCK)
        assert total(field) == near(by_hand(STOCKS) / 1e12, 1e-6)
    assert f"download.zip/grids/{name}" in field.input_files


def test_a_vrt_that_names_an_address_is_refused(tmp_path):
    source = "<SimpleSource><SourceFilename>/vsicurl/http://127.0.0.1:9/a.tif</SourceFilename></SimpleSource>"
    (tmp_path / "a.vrt").write_text(
        f"<VRTDataset rasterXSize='1' rasterYSize='1'><VRTRasterBand>{source}</VRTRasterBand></VRTDataset>"
    )
    with pytest.raises(GridrfError, match="from an address"):
        open_field(tmp_path / "a.vrt", kind="stock")


NAMED = {
    "numbers": [f"2001_{month:02d}" for month in range(1, 13)],
    "days": [f"X2001.{month:02d}.15" for month in range(1, 13)],
    "words": [f"{month:%b}2001" for month in months()],
}


@pytest.mark.parametrize("spelling", NAMED)
def test_bands_and_files_that_are_named_for_their_months(tmp_path, spelling):
    values = np.arange(1.0, 13)[:, None, None] * np.ones((10, 10))
    raster(tmp_path / "stack.tif", values, descriptions=NAMED[spelling])
    for name, month in zip(NAMED[spelling], values, strict=True):
        raster(tmp_path / f"v2_ch4_{name}.tif", month)
    for path in ("stack.tif", "v2_*.tif"):
        field = open_field(tmp_path / path, kind="ch4", units="mg CH4 m-2 d-1")
        right = np.arange(1, 13) @ months().days_in_month.values * box_area(50, 60, 10) / 1e15
        assert (field.year.values.tolist(), total(field)) == ([2001], near(right))


def test_tiles_that_repeat_a_column_are_pointed_out_and_those_that_only_touch_are_not(tmp_path):
    east = raster(tmp_path / "east.tif", NORTH_UP[:, 5:], transform=(1, 0, 5, 0, -1, 60))
    west = raster(tmp_path / "west.tif", np.where(np.arange(7) < 5, NORTH_UP[:, :7], np.nan))
    assert total(open_field(kind="stock", units=STOCK, add=[west, east])) == near(by_hand(STOCKS) / 1e12)
    with warned("count twice"):
        total(open_field(kind="stock", units=STOCK, add=[raster(tmp_path / "wide.tif", NORTH_UP[:, :7]), east]))


def test_half_rows_at_the_poles_and_rows_beyond_them(tmp_path):
    lat = np.r_[-89.5, -88:89:2, 89.5]
    top = xr.DataArray(np.outer(lat == 88, np.ones(4)) * 50, {"lat": lat, "lon": [0, 90, 180, 270]}, attrs=STOCKS.attrs)
    assert total(open_field(top, kind="stock")) == near(50 * box_area(87, 89) / 1e12)
    beyond = raster(tmp_path / "a.tif", np.ones((28, 36)), transform=(10, 0, -180, 0, -6.7, 93.8))
    assert total(open_field(beyond, kind="stock", units=STOCK)) == near(GLOBE / 1e12)


@pytest.mark.parametrize(
    ("units", "per_metre", "false_easting"), [("km", 1e-3, 500), ("km", 1e-3, 5e5), ("100 m", 1e-2, 5e5)]
)
def test_projected_axes_in_other_units(units, per_metre, false_easting):
    mapping = {**pyproj.CRS(3067).to_cf(), "false_easting": false_easting}
    del mapping["crs_wkt"]
    axes = {
        name: (name, (start + 1e4 * np.arange(10)) * per_metre, {"units": units})
        for name, start in (("y", 6.9e6), ("x", 4e5))
    }
    stock = xr.DataArray(np.full((10, 10), 100.0), axes, ("y", "x"), attrs={"units": STOCK, "grid_mapping": "crs"})
    assert total(stock.assign_coords(crs=((), 0, mapping)), "countries", "Finland") == near(1.0007, 1e-4)


def test_grads_from_paris(tmp_path):
    path = raster(tmp_path / "a.tif", np.ones((5, 5)), "EPSG:4807", (0.2, 0, -1, 0, -0.2, 53))
    field = open_field(path, kind="stock", units=STOCK)
    assert total(field, "countries", "France") == near(box_area(52 * 0.9, 53 * 0.9, 0.9) / 1e12, 1e-3)
