"""Totals of unlike land, ages that stand for no data, and independent errors beside another input's grid."""

import geopandas as gpd
import numpy as np
import pytest
import shapely

import gridrf
from builders import CH4, CO2, STOCK, grid, near, noise, raster, total, warned

UNLIKE = "not of the same land"
FIXED = dict.fromkeys(["co2_efficiency", "co2_response", "ch4_efficiency", "ch4_lifetime"], 0)
BANDS = {"boxes": {"south": {"lat": [50, 52], "lon": [0, 10]}, "north": {"lat": [54, 60], "lon": [0, 10]}}}


def summed(kind, regions=None, lat=(50, 60), **keys):
    value, units = {"stock": (100.0, STOCK), "co2": (0.1, CO2), "ch4": (0.01, CH4)}[kind]
    return gridrf.totals(gridrf.open_field(grid(value, units, lat=lat), kind=kind, **keys), regions)


@pytest.mark.parametrize("other", [{"domain": {"lat": [50, 55]}}, {"lat": (50, 55)}, {"domain": "Netherlands"}])
@pytest.mark.parametrize(
    "method",
    [
        lambda co2, ch4: gridrf.acme(co2=co2, ch4=ch4),
        gridrf.equivalents,
        gridrf.carbon_balance,
        lambda co2, ch4: gridrf.impulse_response(co2, ch4, years=(2000, 2001)),
        lambda co2, ch4: gridrf.uncertainty("acme", {"co2": co2, "ch4": ch4}, samples=20),
    ],
)
def test_totals_of_unlike_domains_get_a_warning_in_every_method(method, other):
    with warned(UNLIKE):
        method(summed("co2"), summed("ch4", **other))


def test_totals_of_the_same_land_are_quiet():
    domain = {"lat": [50, 55], "lon": [0, 10]}
    gridrf.acme(summed("stock", domain=domain), summed("ch4", lat=(50, 55)))
    gridrf.acme(summed("stock"), "1 Tg CH4 yr-1")
    stock, ch4 = summed("stock", BANDS), summed("ch4", BANDS, domain=domain)
    gridrf.acme(stock.sel(region=["south"]), ch4.sel(region=["south"]))
    with warned(UNLIKE):
        gridrf.acme(stock.sel(region=["north"]), ch4.sel(region=["north"]))


@pytest.mark.parametrize("no_data", [0.0, -1.0])
@pytest.mark.parametrize(
    "result",
    [
        lambda stock, age: gridrf.acme(stock, age=age).rf_co2,
        lambda stock, age: gridrf.flux_history(stock, age, years=(1949, 1950)),
        lambda stock, age: gridrf.impulse_response(stock=stock, age=age, years=(1949, 1950)).rf_total,
    ],
)
def test_an_age_of_zero_or_less_counts_as_a_gap_when_it_is_regridded(result, no_data):
    stock, ages = grid(100.0, lat=(50, 56), lon=(0, 6)), grid(5000.0, "yr", lat=(50, 56), lon=(0, 6), step=1.5)
    with warned("no positive age"):
        found = [total(result(stock, ages.where(ages.lon > 1, gap))) for gap in (no_data, np.nan)]
    assert found[0] == near(found[1])


def relative_range(stock, age):
    errors = {"stock": {"relative": 0.3, "correlation": "independent"}}
    recipe = {"inputs": {"stock": stock, "age": age}, "uncertainty": {"errors": errors, "ranges": FIXED}}
    low, middle, high = gridrf.run({**recipe, "maps": False}).uncertainty.rf_total.values.ravel()
    return (high - low) / middle


@pytest.mark.parametrize("form", ["lat-lon", "projected", "polygons"])
def test_an_independent_error_does_not_depend_on_the_grid_of_the_ages(tmp_path, form):
    boxes = gpd.GeoDataFrame(geometry=shapely.box([9, 10], 52, [10, 11], 53), crs=4326).assign(c=[50.0, 90.0])
    stock = {
        "lat-lon": grid(noise(50, 99), lat=(51, 54), lon=(8, 12), step=0.5),
        "polygons": {"path": boxes, "variable": "c", "units": STOCK},
        "projected": {
            "path": raster(tmp_path / "s.tif", noise(50, 99)((20, 20)), "EPSG:3035", (5e3, 0, 43e5, 0, -5e3, 33e5)),
            "units": STOCK,
        },
    }[form]
    with warned():
        expected = relative_range(stock, "5000 yr")
        for step in (0.05, 2):
            ages = grid(5000.0, "yr", lat=(50, 56), lon=(8, 12), step=step)
            assert relative_range(stock, ages) == near(expected, 1e-3)


def test_the_error_of_one_value_is_the_same_in_all_cells_of_other_inputs():
    with warned("is one value and has no cells"):
        found = relative_range({"value": f"100 {STOCK}", "fraction": 1}, grid(5000.0, "yr"))
    assert found == near(-2 * 1.645 * 0.3, 0.01)
