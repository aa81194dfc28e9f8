import numpy as np
import pyproj
import pytest
import xarray as xr
from pytest import approx

import gridrf
from builders import CH4, GLOBE, STOCK, box_area, by_hand, grid, noise, total, warned
from gridrf import GridrfError, open_field


def bounded(array, **bounds):
    dataset = array.to_dataset()
    for dim, values in bounds.items():
        dataset[f"{dim}_edges"] = (dim, "nv"), np.asarray(values, float)
        dataset[dim].attrs["bounds"] = f"{dim}_edges"
    return dataset


def world(values, step=30):
    return grid(values, lat=(-90, 90), lon=(-180, 180), step=step)


@pytest.mark.parametrize(
    "change", [lambda c: c.astype("float32"), lambda c: c + 1e-12], ids=["float32", "off by 1e-12"]
)
def test_noise_in_coordinates_keeps_every_cell(change):
    stock, ch4 = grid(noise(1, 99), lon=(160, 170), step=0.1), grid(noise(0, 0.02), CH4, lon=(160, 170), step=0.1)
    maps = gridrf.acme(stock, ch4.assign_coords(lat=change(ch4.lat), lon=change(ch4.lon)))
    assert maps.rf_total.values == approx(-1.39e-15 * stock.values + 2.27e-12 * ch4.values, rel=1e-12, abs=1e-28)


@pytest.mark.parametrize("flip_rows", [1, -1])
@pytest.mark.parametrize("flip_bounds", [1, -1])
def test_the_order_of_rows_and_bounds_does_not_matter(flip_rows, flip_bounds):
    array = grid(noise(1, 99))
    edges = np.column_stack([array.lat - 0.5, array.lat + 0.5])[::flip_rows, ::flip_bounds]
    field = open_field(bounded(array[::flip_rows].T, lat=edges), kind="stock")
    assert total(field) == approx(by_hand(array) / 1e12, rel=1e-13)


def test_a_box_across_greenwich_on_either_convention():
    west = world(noise(1, 5), 5)
    east = west.assign_coords(lon=west.lon % 360).sortby("lon")
    expected = by_hand(west.sel(lon=slice(-10, 30))) / 1e12
    for array in (west, east):
        assert total(open_field(array, kind="stock", domain={"lon": [-10, 30]})) == approx(expected)
        assert total(array, {"boxes": {"a": {"lon": [-10, 30]}}}, "a") == approx(expected)


def test_a_domain_across_the_dateline_cuts_cells_by_their_share():
    field = open_field(world(2.0), kind="stock", domain={"lat": [45, 80], "lon": [170, -170]})
    assert total(field) == approx(2 * box_area(45, 80, 20) / 1e12)


def test_a_cell_with_bounds_359_and_1_is_two_degrees_wide():
    array = xr.DataArray([[1.0, 0.0]], coords={"lat": [55], "lon": [0, 2]}, name="v", attrs={"units": STOCK})
    field = open_field(bounded(array, lat=[[50, 60]], lon=[[359, 1], [1, 3]]), kind="stock")
    assert total(field) == approx(box_area(50, 60, 2) / 1e12)


def test_a_repeated_column_counts_once_and_rows_on_the_poles_are_half_cells():
    array = xr.DataArray(
        np.ones((3, 5)), coords={"lat": [-90, 0, 90], "lon": [0, 90, 180, 270, 360]}, attrs={"units": STOCK}
    )
    assert total(array) == approx(GLOBE / 1e12)
    assert gridrf.acme(array).cell_area.sum("lon").values / GLOBE == approx([0.1464, 0.7071, 0.1464], abs=5e-5)


def test_gaussian_latitudes_cover_the_globe():
    lat = np.degrees(np.arcsin(np.polynomial.legendre.leggauss(64)[0]))
    array = xr.DataArray(np.ones((64, 4)), coords={"lat": lat, "lon": [0, 90, 180, 270]}, attrs={"units": STOCK})
    assert total(array) == approx(GLOBE / 1e12, rel=1e-4)


def test_a_million_float32_values_add_up_in_float64():
    amounts = grid(np.float32(0.1), "Gg C", step=0.01)
    with warned():
        assert total(open_field(amounts, kind="stock")) * 1e6 == approx(100_000, rel=1e-7)
    assert total(grid(np.float32(1.1), step=0.01)) == approx(1.1 * box_area(50, 60, 10) / 1e12, rel=1e-7)


def test_wgs84_areas_agree_with_geodesic_polygons():
    lon = np.linspace(0, 10, 2000)
    area = pyproj.Geod(ellps="WGS84").polygon_area_perimeter([*lon, *lon[::-1]], [50] * 2000 + [60] * 2000)[0]
    assert total(open_field(grid(1.0), kind="stock", earth="wgs84")) == approx(area / 1e12, rel=1e-8)


def test_a_files_own_cell_areas_are_used_and_survive_regridding_and_writing(tmp_path):
    dataset = (
        grid(20.0)
        .assign_attrs(cell_measures="area: a")
        .to_dataset()
        .assign(a=grid(1000.0, "km2"))
        .isel(lat=slice(None, None, -1))
    )
    field = open_field(dataset, kind="stock")
    assert total(field) == approx(2)
    for spacing in (None, 3):
        with xr.open_dataset(gridrf.write(gridrf.acme(field, grid=spacing), tmp_path / f"{spacing}.nc")) as written:
            assert float((written.stock * written.cell_area).sum()) == approx(2e12)
            assert float(gridrf.totals(written).stock[0]) == approx(2)


def test_row_totals_serve_latitude_bands_only():
    rows = xr.DataArray([1.0, 2.0, 4.0], coords={"lat": [-60, 0, 60]}, attrs={"units": "Tg CH4/yr"})
    with warned():
        assert total(rows, {"boxes": {"north": {"lat": [30, 90]}}}, "north") == approx(4)
    with pytest.raises(GridrfError, match="latitude bands"):
        gridrf.totals(rows, "countries")


@pytest.mark.parametrize(
    ("array", "phrase"),
    [
        (grid().drop_vars(["lat", "lon"]), "cannot be placed on the Earth"),
        (grid().rename(lat="y", lon="x"), "grid_mapping"),
        (grid(lat=(5000, 5010)), "beyond 90"),
        (grid(depth=[0.3, 1.0]), 'select={"depth": 0.3}'),
    ],
)
def test_what_cannot_be_placed_or_summed_is_refused(array, phrase):
    with pytest.raises(GridrfError, match=phrase):
        open_field(array, kind="stock")


def test_a_field_keeps_true_areas_through_a_users_own_selection():
    field = open_field(grid(2.0), kind="stock")
    assert total(field.isel(lon=[0, 1, 3, 5, 7, 8])) == approx(2 * box_area(50, 60, 6) / 1e12)
    assert total(field.coarsen(lat=2, lon=5).mean(keep_attrs=True)) == approx(total(field))
    with warned("whole circle of latitude"):
        assert total(field.mean("lon", keep_attrs=True)) == approx(36 * total(field))
