import geopandas
import numpy as np
import pyproj
import pytest
import shapely
import xarray as xr
from hypothesis import given, settings
from hypothesis import strategies as st

import gridrf
from builders import CH4, CO2, STOCK, R, box_area, centres, grid, near, noise, page_text, raster, saved, small_blocks
from gridrf import GridrfError, GridrfWarning, uncertainty
from gridrf.field.cells import cell_area
from gridrf.grid.corners import unit_vectors
from gridrf.sampling.correlated import patches
from gridrf.sampling.correlated.double_sum import covariance
from gridrf.sampling.ranges import DEFAULT_RANGES
from map_builders import icon

FIXED = dict.fromkeys(DEFAULT_RANGES, 0)
HALVES = {"boxes": {"west": {"lon": [0, 4.5]}, "east": {"lon": [4.5, 10]}}}


def correlations(lon, lat, km):
    lon, lat = (np.radians(np.ravel(each)) for each in (lon, lat))
    haversine = np.sin((lat[:, None] - lat) / 2) ** 2
    haversine += np.cos(lat[:, None]) * np.cos(lat) * np.sin((lon[:, None] - lon) / 2) ** 2
    return np.exp(-2 * R * np.arcsin(np.sqrt(haversine.clip(0, 1))) / (km * 1e3))


def by_double_sum(amounts, lon, lat, km):
    """The standard deviation of a sum, over that under full correlation."""
    amounts = np.ravel(amounts)
    return np.sqrt(amounts @ correlations(lon, lat, km) @ amounts) / abs(amounts.sum())


def width(result, name="rf_total"):
    return result[name].isel(quantile=-1) - result[name].isel(quantile=0)


def against_full(stock, km, regions=None):
    """The width of the range, over that under full correlation."""
    own, full = (
        uncertainty(
            "acme",
            {"stock": stock},
            regions=regions,
            errors={"stock": {"relative": 0.2, "correlation": correlation}},
            ranges=FIXED,
            samples=200,
        )
        for correlation in (f"{km} km", "full")
    )
    return width(own) / width(full)


def amounts_of(array, step=1.0):
    return (array * box_area(array.lat - step / 2, array.lat + step / 2, step)).fillna(0)


@pytest.mark.parametrize("km", [60, 300, 5000])
def test_regions_and_their_total_agree_with_the_double_sum(km):
    stock = grid(noise(0, 99))
    stock[2:4, 6:] = np.nan
    found, places = against_full(stock, km, HALVES), np.meshgrid(stock.lon, stock.lat)
    west = np.clip(5 - stock.lon, 0, 1)
    for region, share in (("total", 1), ("west", west), ("east", 1 - west)):
        assert found.sel(region=region) == near(by_double_sum(amounts_of(stock) * share, *places, km), 1e-6)


@pytest.mark.parametrize(("lengths", "variance"), [(1, 0.7358), (10, 0.18)])
@pytest.mark.parametrize("cells", [200, 4000])
def test_a_line_has_its_closed_form(lengths, variance, cells):
    step = 20 / cells
    line = grid(50, lat=(-step, step), lon=(170, 190), step=step)
    assert against_full(line, R * np.radians(20) / 1e3 / lengths).item() ** 2 == near(variance, 0.015)


@pytest.mark.parametrize("km", [40, 150, 1000])
def test_cells_that_are_added_up_first_agree_with_the_double_sum(km, monkeypatch):
    monkeypatch.setattr(patches, "_PATCHES", 1)  # the largest patches that any grid gets
    rough = np.random.default_rng(1).lognormal(0, 2, (40, 60)) * (np.random.default_rng(2).random((40, 60)) < 0.3)
    stock = grid(rough, lat=(58, 59.6), lon=(0, 2.4), step=0.04)
    expected = by_double_sum(amounts_of(stock, 0.04), *np.meshgrid(stock.lon, stock.lat), km)
    assert against_full(stock, km).item() == near(expected, 0.01)


def test_the_chunks_change_nothing_and_the_resolution_little():
    coarse = grid(noise(0, 99))
    fine = grid(coarse.values.repeat(20, 0).repeat(20, 1), step=0.05)
    whole = against_full(fine, 1000, HALVES).values
    assert against_full(fine.chunk(lat=67, lon=111), 1000, HALVES).values == near(whole, 1e-7)
    assert against_full(coarse, 1000, HALVES).values == near(whole, 0.005)


def test_labels_on_the_maps_own_cells_are_regions_too():
    stock = grid(noise(0, 99), step=0.25)
    labels = grid(np.arange(1600).reshape(40, 40) % 3 + 1, None, step=0.25)
    expected = by_double_sum(amounts_of(stock, 0.25) * (labels == 2), *np.meshgrid(stock.lon, stock.lat), 3000)
    with small_blocks(700):
        assert against_full(stock, 3000, labels).sel(region="2") == near(expected, 0.003)


@pytest.mark.parametrize("km", [20, 2000])
def test_a_projected_grid_agrees_with_the_double_sum(tmp_path, km):
    values = noise(0, 99)((20, 30))
    path = raster(tmp_path / "s.tif", values, "EPSG:3035", (1e4, 0, 4.5e6, 0, -1e4, 4.5e6), {"units": STOCK})
    x, y = np.meshgrid(centres(4.5e6, 4.8e6, 1e4), centres(4.5e6, 4.3e6, -1e4))
    places = pyproj.Transformer.from_crs(3035, 4326, always_xy=True).transform(x, y)
    found = against_full(gridrf.open_field(path, kind="stock"), km)
    assert found.item() == near(by_double_sum(values, *places, km), 0.005)


def test_curvilinear_cells_and_a_list_of_triangles_agree_with_the_double_sum():
    stock = grid(noise(0, 99))
    lon, lat = np.meshgrid(stock.lon, stock.lat)
    lon = lon + 0.3 * (lat - 50)
    curved = xr.DataArray(stock.values, {"lat": (("j", "i"), lat), "lon": (("j", "i"), lon)}, ("j", "i"))
    found = against_full(curved.assign_attrs(units=STOCK), 300)
    assert found.item() == near(by_double_sum(amounts_of(stock), lon, lat, 300), 0.005)

    mesh = icon(lambda lon, lat: 1.0 + (lat > 30))
    field = gridrf.open_field(mesh, kind="stock", variable="v")
    amounts = mesh.v.values * cell_area(field).values.ravel()
    expected = by_double_sum(amounts, np.degrees(mesh.clon), np.degrees(mesh.clat), 1500)
    assert against_full(field, 1500).item() == near(expected, 0.005)


def test_parcels_agree_with_the_double_sum(tmp_path):
    x, y, values = noise(4e5, 4.5e5, 1)(30), noise(5.9e6, 5.95e6, 2)(30), noise(50, 99)(30)
    frame = geopandas.GeoDataFrame({"c": values}, geometry=shapely.box(x, y, x + 300, y + 300), crs=25833)
    frame.to_file(tmp_path / "parcels.gpkg")
    middles = frame.centroid.to_crs(4326)
    found = against_full(gridrf.open_field(tmp_path / "parcels.gpkg", kind="stock", variable="c", units=STOCK), 10)
    assert found.item() == near(by_double_sum(values, middles.x, middles.y, 10), 0.002)


def test_years_and_scenarios_share_each_places_error():
    """Every result is a sum over cells, so its variance is the double sum of its own map."""
    co2 = grid(noise(0, 3), CO2, year=np.arange(2020, 2026))
    options = {"scenarios": {"wet": {"from": 2022, "inputs": {"co2": grid(noise(0, 2, 5), CO2)}}}, "at": [2023, 2025]}
    errors = {"co2": {"relative": 0.1, "correlation": "200 km"}}
    with small_blocks(250):
        found = uncertainty("impulse", {"co2": co2}, errors=errors, ranges=FIXED, samples=40_000, **options)
    maps, between = gridrf.impulse_response(co2, **options), correlations(*np.meshgrid(co2.lon, co2.lat), 200)
    for name in ("rf_total", "rf_difference"):
        cells = 0.1 * amounts_of(maps[name].sel(scenario="wet")).values.reshape(2, -1)
        sd = np.sqrt(np.einsum("yi,ij,yj->y", cells, between, cells))
        assert width(found, name).sel(scenario="wet").values.ravel() == near(2 * 1.6449 * sd, 0.015)


def test_a_very_long_length_is_full_correlation_with_members_ages_and_parameters():
    members = {"a": grid(noise(10, 99)), "b": grid(noise(10, 99, 1), step=0.5)}
    inputs = {"stock": gridrf.open_field(kind="stock", members=members), "age": "5000 yr", "ch4": grid(0.01, CH4)}
    long, full = (
        uncertainty("acme", inputs, errors={"stock": {"relative": 0.3, "correlation": each}}, samples=500)
        for each in ("1e9 km", "full")
    )
    assert long.rf_total.values == near(full.rf_total.values, 1e-3)


def test_a_recipe_takes_a_length_with_an_sd_a_fraction_and_a_domain(tmp_path):
    share, sd = grid(noise(0, 1), "1"), grid(noise(5, 30, 1))
    inputs = {"stock": {"value": "100 kg C m-2", "fraction": saved(share, tmp_path / "f.nc")}}
    errors = {"stock": {"sd": saved(sd, tmp_path / "sd.nc"), "correlation": "300km"}}
    recipe = {"method": "acme", "inputs": inputs, "domain": {"lat": [50, 60], "lon": [0, 4.5]}}
    result = gridrf.run({**recipe, "uncertainty": {"errors": errors, "ranges": FIXED}}, tmp_path / "out")
    amounts = amounts_of(share * sd) * np.clip(5 - sd.lon, 0, 1)
    expected = 1.39e-15 * float(amounts.sum()) * by_double_sum(amounts, *np.meshgrid(sd.lon, sd.lat), 300)
    assert width(result.uncertainty).item() == near(2 * 1.6449 * expected, 0.002)
    assert "300 km for stock" in page_text(tmp_path / "out")


@pytest.mark.parametrize("correlation", [300, "300", "km", "-3 km", "0 km", "3 degrees", "partial", None, ["300 km"]])
def test_what_is_no_length_is_refused(correlation):
    with pytest.raises(GridrfError, match="a length with its unit, such as 300 km"):
        uncertainty("acme", {"stock": grid(50)}, errors={"stock": {"relative": 0.2, "correlation": correlation}})


def test_a_total_is_refused_and_large_cells_and_too_many_are_flagged(monkeypatch):
    with pytest.raises(GridrfError, match="needs `stock` as a map or on polygons"):
        against_full("400 Pg C", 300)
    with pytest.warns(GridrfWarning, match="about 110 km wide, and its error correlates over only 20 km"):
        against_full(grid(50), 20)
    monkeypatch.setattr(gridrf.limits, "CORRELATED_VALUES", 50)
    with pytest.raises(GridrfError, match="Too many values to correlate"):
        against_full(grid(50), 300)


@settings(max_examples=8, deadline=None, derandomize=True)
@given(st.floats(10, 2e4), st.floats(0.01, 80), st.floats(0.01, 170), st.integers(0, 99))
def test_the_tree_agrees_with_every_pair_for_any_shape_and_sign(km, height, breadth, seed):
    generator = np.random.default_rng(seed)
    lon, lat = generator.uniform(-breadth, breadth, 900), generator.uniform(-height, height, 900)
    values = np.column_stack([np.ones(900), generator.lognormal(0, 2, 900), generator.normal(size=900)])
    found = covariance(unit_vectors(lon, lat).T, np.zeros(900), values, km * 1e3 / R)
    expected = values.T @ correlations(lon, lat, km) @ values
    sd = np.sqrt(np.diag(expected))
    assert np.abs((found - expected) / np.outer(sd, sd)).max() < 0.02
