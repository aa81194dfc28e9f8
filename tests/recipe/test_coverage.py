"""A warning where inputs cover a region unevenly, and none where a map is only blank for lack of peat."""

import json
import re

import numpy as np
import pytest

import gridrf
from builders import CH4, grid, near, raster, small_blocks, warned

HALVES = {"boxes": {"south": {"lat": [50, 55]}, "north": {"lat": [55, 60]}}}
ROWS = np.arange(40)[:, None] + np.zeros(40)
NORTH = ROWS >= 19


def field(value, where=True, units="kg C m-2", elsewhere=np.nan):
    return grid(np.where(where, value, elsewhere), units, step=0.25)


def run(stock, ch4=None, **keys):
    inputs = {"stock": stock, "ch4": field(0.01, units=CH4) if ch4 is None else ch4}
    return gridrf.run({"inputs": inputs, "regions": HALVES, **keys})


def marked(result):
    return json.loads(result.totals.attrs.get("poorly_covered", "[]"))


@pytest.mark.parametrize("blocks", [400, 10_000])
def test_a_region_that_one_input_hardly_covers_is_marked_until_the_blanks_are_declared(blocks):
    with warned("south (the carbon stock covers 5% of it and the CH4 emission over 99%)"), small_blocks(blocks):
        result = run(field(50.0, NORTH))
    assert marked(result) == ["total", "south"]
    assert re.findall(r">(\w+) \(3% of it\) \*<", result._repr_html_()) == ["south"]
    declared = run({"path": field(50.0, NORTH), "blank": "zero"})
    assert declared.totals.rf_total.values == near(result.totals.rf_total.values)


@pytest.mark.parametrize("share", [0.02, 0.1, 0.3])
def test_scattered_peat_is_quiet(share):
    assert not marked(run(field(50.0, np.random.default_rng(0).random((40, 40)) < share)))


@pytest.mark.parametrize("elsewhere", [np.nan, 0.0])
def test_one_bog_is_quiet_if_the_emission_is_from_the_same_land(elsewhere):
    bog = (ROWS > 30) & (ROWS.T > 30)
    assert not marked(run(field(50.0, bog), field(0.01, bog, CH4, elsewhere)))


def test_a_map_of_cover_that_is_blank_without_peat_is_quiet():
    assert not marked(run({"value": "50 kg C m-2", "fraction": field(0.3, NORTH, "1")}))


def test_layers_that_complete_each_other_are_quiet():
    thirds = [field(50.0, k == ROWS.T // 14) for k in range(3)]
    assert not marked(run({"add": thirds}))


def test_one_member_or_one_scenario_that_lacks_a_region_is_found():
    with warned("south ("):
        assert marked(run({"members": {"whole": field(50.0), "part": field(50.0, NORTH)}})) == ["total", "south"]
    scenarios = {"wet": {"from": 2005, "inputs": {"ch4": field(0.02, NORTH, CH4)}}}
    recipe = {"method": "impulse", "inputs": {"ch4": field(0.01, units=CH4)}, "years": [2000, 2010]}
    with warned("the CH4 emission in 'wet' covers 5%"):
        gridrf.run({**recipe, "scenarios": scenarios, "regions": HALVES})


def test_a_grid_that_reaches_little_of_a_region_marks_it():
    stock = grid(50.0, lat=(54.5, 60), step=0.5)
    with warned("south (the carbon stock covers 9% of it)"):
        result = gridrf.run(
            {"inputs": {"stock": stock}, "regions": HALVES, "domain": {"lat": [50, 60], "lon": [0, 10]}}
        )
    assert marked(result) == ["south"]


def test_a_projected_map_is_checked_too(tmp_path):
    values = np.where(np.arange(400)[:, None] < 150, 50.0, np.nan) + np.zeros(400)
    path = raster(tmp_path / "s.tif", values, "EPSG:3035", (2000, 0, 3.6e6, 0, -2000, 3.9e6))
    with warned("south (the carbon stock covers none of it"):
        run({"path": path, "units": "kg C m-2"}, domain={"lat": [52, 57], "lon": [2, 8]})
