import numpy as np
import pytest
import xarray as xr
from hypothesis import given, settings
from hypothesis import strategies as st
from matplotlib.patches import PathPatch
from pytest import approx
from scipy.stats import norm

import gridrf
from builders import CH4, CO2, STOCK, box_area, grid, near, no_compute, noise, raster, saved, small_blocks
from gridrf import GridrfError, GridrfWarning, uncertainty
from gridrf.sampling import maps as range_maps
from gridrf.sampling.cell_quantiles import cell_ranges

CELL = {"boxes": {"cell": {"lat": [53, 54], "lon": [2, 3]}}}
MIRES = {"stock": grid(noise(0, 60)), "ch4": grid(noise(0, 0.03, 1), CH4)}
DRAINED = {"co2": grid(noise(1, 3), CO2, year=np.arange(2020, 2031)), "ch4": grid(noise(0, 0.001, 1), CH4)}
WET = {"wet": {"from": 2023, "inputs": {"co2": {"scale": 0.2}, "ch4": grid(noise(0.01, 0.03, 2), CH4)}}}


def assert_same_as_region(maps, regional, names, chances=(), unit=1.0):
    cell, region = maps.sel(lat=53.5, lon=2.5).compute(), regional.sel(region="cell")
    for name in names:
        for end, position in (("low", 0), ("high", -1)):
            expected = region[name].isel(quantile=position)
            found = cell[f"{name}_{end}"].transpose(*expected.dims).astype(float) * box_area(53, 54, 1) / unit
            assert found.values == approx(expected.values, abs=1e-5 * float(abs(region[name]).max()), nan_ok=True)
    for name in chances:
        assert cell[name].transpose(*region[name].dims).values == approx(region[name].values, abs=1e-3)


def test_a_cells_range_is_that_of_a_run_on_it_alone():
    options = {"errors": {"stock": 0.3, "ch4": {"relative": 0.2, "correlation": "independent"}}, "samples": 2000}
    with no_compute():
        maps = uncertainty("acme", MIRES, maps=True, **options)
    assert maps.rf_total_low.chunks and maps.rf_total_low.attrs["quantile"] == 0.05
    for lat, lon in ((53.5, 2.5), (50.5, 9.5), (57.5, 4.5)):
        one = {name: f"{each.sel(lat=lat, lon=lon).item()!r} {each.units}" for name, each in MIRES.items()}
        alone = uncertainty("acme", one, errors={"stock": 0.3, "ch4": 0.2}, samples=2000)
        cell = maps.sel(lat=lat, lon=lon).compute()
        assert [cell.rf_total_low, cell.rf_total_high] == near(alone.rf_total.values[[0, 2]].tolist(), 1e-5)
        assert cell.probability_cooling.item() == approx(alone.probability_cooling.item(), abs=1e-6)


def test_so_it_is_with_members_ages_and_another_level():
    stock = gridrf.open_field(kind="stock", members={"a": MIRES["stock"], "b": grid(noise(0, 60, 3), step=0.5)})
    inputs, options = {**MIRES, "stock": stock, "age": grid(noise(3000, 9000), "yr")}, {"level": 0.5, "samples": 500}
    options["parameters"] = {"members": {"old": "rinne2025", "new": "ar6"}}
    maps, regional = (uncertainty("acme", inputs, **options, **each) for each in ({"maps": True}, {"regions": CELL}))
    assert_same_as_region(maps, regional, ["rf_total"], ["probability_cooling"])


def test_so_it_is_for_series_and_scenarios_in_any_blocks(monkeypatch):
    options = {"scenarios": WET, "at": [2024, 2030], "errors": {"co2": 0.2}, "samples": 500, "years": (2020, 2030)}
    monkeypatch.setattr(range_maps, "_UNIT_VALUES", 400)
    with small_blocks(300):
        maps = uncertainty("impulse", {**DRAINED, "co2": DRAINED["co2"].chunk(year=4, lon=6)}, maps=True, **options)
    regional = uncertainty("impulse", DRAINED, regions=CELL, **options)
    assert_same_as_region(maps, regional, ["rf_total", "rf_difference"], ["probability_cooling", "probability_cooler"])


def test_so_it_is_for_equivalents():
    options = {"scenarios": WET, "at": [2030], "errors": {"co2": 0.2, "ch4": 0.4, "area": 0.1}, "samples": 500}
    maps, regional = (
        uncertainty("equivalents", DRAINED, **options, **each) for each in ({"maps": True}, {"regions": CELL})
    )
    assert_same_as_region(maps, regional, ["co2eq_total", "co2eq_difference", "co2eq_avoided"], unit=1e9)
    assert float(maps.probability_cooler.max()) > 0.9 and not maps.probability_cooling.any()


def test_cells_without_data_have_no_range_and_those_that_do_not_change_no_chance():
    co2 = grid(noise(1, 3), CO2).where(lambda each: each.lat > 51)
    new = co2.where(co2.lon < 5, 0.1).where(co2.lat > 51).astype("float32")
    scenarios = {"wet": {"from": 2020, "inputs": {"co2": new}}}
    maps = uncertainty("impulse", {"co2": co2}, maps=True, years=(2020, 2030), at=2030, scenarios=scenarios, samples=99)
    wet = maps.sel(scenario="wet").isel(year=0).compute()
    for name in ("rf_total_low", "rf_difference_high", "probability_cooler"):
        assert (wet[name].isnull() == (wet.lat < 51)).all()
    assert (wet.probability_cooler[1:] == (wet.lon > 5)).all() and not wet.rf_difference_low[1:, :5].any()


def test_a_run_writes_them_marks_its_map_and_does_not_add_them_up(tmp_path):
    inputs = {name: saved(each, tmp_path / f"{name}.nc") for name, each in MIRES.items()}
    result = gridrf.run({"method": "acme", "inputs": inputs, "uncertainty": {"maps": True}}, tmp_path / "out")
    with xr.open_dataset(tmp_path / "out" / "forcing.nc") as stored:
        assert stored.rf_total_high.values == near(result.maps.rf_total_high.values)
        uncertain = int(((stored.rf_total_low < 0) & (stored.rf_total_high > 0)).sum())
        ax = gridrf.plot.map(stored, polar=False)
        (hatching,) = (each for each in ax.patches if isinstance(each, PathPatch) and each.get_hatch())
        assert 0 < uncertain < 100 and len(hatching.get_path().to_polygons()) == uncertain
        with pytest.warns(GridrfWarning, match="rf_total_low.* cannot be added up"):
            assert "rf_total_low" not in gridrf.totals(stored)
        with pytest.raises(GridrfError, match="do not add up"):
            gridrf.totals(stored.rf_total_low)


def test_a_cluster_gives_the_same_from_a_projected_grid(tmp_path):
    path = raster(
        tmp_path / "s.tif", noise(0, 99)((9, 9)), "EPSG:3035", (1e4, 0, 4.5e6, 0, -1e4, 4e6), {"units": STOCK}
    )
    errors = {"stock": {"relative": 0.2, "correlation": "300 km"}}
    recipe = {"method": "acme", "inputs": {"stock": path}, "uncertainty": {"maps": True, "errors": errors}}
    expected = gridrf.run(recipe)
    found = gridrf.run(recipe, tmp_path / "out", scheduler="local", workers=1)
    with xr.open_dataset(tmp_path / "out" / "forcing.nc") as stored:
        assert stored.rf_total_low.values == near(expected.maps.rf_total_low.values)
    assert found.uncertainty.rf_total.values == near(expected.uncertainty.rf_total.values)


def test_what_has_no_maps_is_refused_and_joined_cells_are_flagged():
    with pytest.raises(GridrfError, match="Nothing in the maps is uncertain"):
        uncertainty("equivalents", {"ch4": MIRES["ch4"]}, maps=True)
    with pytest.raises(GridrfError, match="Use longer time steps"):
        uncertainty("impulse", {"stock": MIRES["stock"], "age": "8000 yr"}, errors={"age": 0.1}, at=1950, maps=True)
    with pytest.raises(GridrfError, match="needs inputs that are maps"):
        uncertainty("acme", {"stock": "400 Pg C"}, maps=True)
    with pytest.raises(GridrfError, match="in a call without it"):
        uncertainty("acme", MIRES, maps=True, regions=CELL)
    with pytest.raises(GridrfError, match="Leave out `uncertainty.maps`"):
        gridrf.run({"method": "acme", "inputs": {"stock": "400 Pg C"}, "uncertainty": {"maps": True}})
    errors = {"stock": {"relative": 0.2, "correlation": "independent"}}
    with pytest.warns(GridrfWarning, match="larger cells than `stock`"):
        uncertainty("acme", MIRES, maps=True, errors=errors, grid=2, samples=99)
    uncertainty("acme", {**MIRES, "ch4": grid(0.01, CH4, step=2)}, maps=True, errors=errors, grid="stock", samples=99)


@settings(max_examples=40, deadline=None, derandomize=True)
@given(st.integers(20, 3000), st.integers(1, 5), st.sampled_from([0, 2, 7]), st.floats(0.001, 0.49), st.integers(0, 99))
def test_counting_finds_numpys_quantiles_whatever_the_ties_and_skew(samples, rows, members, level, seed):
    generator = np.random.default_rng(seed)
    raw = generator.lognormal(0, 1.5, (samples, rows))
    raw = raw[generator.integers(0, members, samples)][:, :members] if members else raw
    draws = np.ascontiguousarray(np.linalg.qr(raw)[0].T * np.sqrt(samples), np.float32)
    weights, levels = generator.normal(size=(20, len(draws))), np.array([level, 1 - level])
    found, values = cell_ranges(weights, draws, levels, norm.ppf(levels)), weights @ draws
    assert found[:2] == approx(np.quantile(values, levels, axis=1), abs=1e-4)
    assert found[2] == approx((values < 0).mean(axis=1))
