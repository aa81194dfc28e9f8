"""Domains by name and by polygon."""

import numpy as np
import pytest
import xarray as xr

import gridrf
from builders import (
    CH4,
    cli,
    grid,
    near,
    noise,
    raster,
    recipe_file,
    saved,
    small_blocks,
    table_of,
    total,
    warned,
)
from gridrf import GridrfError, open_field

NORTH = {"lat": (40, 84), "lon": (-180, 180)}


def inputs():
    return {"stock": grid(noise(0, 90), step=2, **NORTH), "ch4": grid(noise(0, 0.01, 1), CH4, step=4, **NORTH)}


@pytest.mark.parametrize("country", ["Finland", "Russia", "Luxembourg"])
def test_a_country_as_the_domain_gives_its_row_and_its_map_sums_to_that(country, tmp_path):
    row = gridrf.run({"inputs": inputs(), "regions": "countries", "maps": False}).totals.sel(region=country)
    with small_blocks(900):
        result = gridrf.run({"inputs": inputs(), "domain": country, "regions": "countries"}, tmp_path)
    assert result.totals.region.values.tolist() == ["total", country, "unassigned"]
    assert result.totals.rf_total.values[:2] == near([row.rf_total.item()] * 2, 1e-7)
    with xr.open_dataset(tmp_path / "forcing.nc") as maps:
        assert float((maps.rf_total * maps.cell_area).sum()) == near(row.rf_total.item(), 1e-7)
        assert total(maps.rf_total) == near(row.rf_total.item(), 1e-7)


def test_several_countries_on_a_projected_grid(tmp_path):
    raster(tmp_path / "s.tif", np.full((40, 40), 50.0), "EPSG:3035", (50_000, 0, 4_000_000, 0, -50_000, 5_600_000))
    stock = {"path": tmp_path / "s.tif", "units": "kg C m-2"}
    rows = gridrf.totals(open_field(kind="stock", **stock), "countries").sel(region=["Finland", "Estonia"])
    result = gridrf.run({"inputs": {"stock": stock}, "domain": ["finland", "Estonia"]})
    assert result.totals.stock.item() == near(float(rows.sum()), 1e-6)
    assert total(result.maps.rf_total) == near(result.totals.rf_total.item(), 1e-6)


def test_the_regions_as_the_domain_leave_nothing_unassigned():
    boxes = {"boxes": {"a": {"lat": [51.2, 53], "lon": [1, 2.5]}, "b": {"lat": [56, 57], "lon": [7, 9]}}}
    rows = gridrf.totals(grid(), boxes)
    table = gridrf.run({"inputs": {"stock": grid()}, "regions": boxes, "domain": "regions"}).totals
    assert table.stock.values[:3] == near([rows.values[1:3].sum(), *rows.values[1:3]])


def test_a_cut_region_is_marked_and_empty_ones_can_be_dropped(tmp_path):
    stock = str(saved(grid(100.0, lat=(59, 71), lon=(19, 33), step=0.5), tmp_path / "s.nc"))
    keys = {"domain": {"lat": [59, 65], "lon": [19, 33]}, "regions": "countries", "empty_regions": "drop"}
    said = cli("run", "--verbose", recipe_file(tmp_path, inputs={"stock": stock}, **keys), "-o", tmp_path / "out")
    for text in (said.stdout, (tmp_path / "out/report.html").read_text("utf-8")):
        assert "Finland (64% of it)" in text
    table = table_of(tmp_path / "out").set_index(["region", "variable"]).value
    assert (table["Finland", "stock"], table["Finland", "area"]) == near((21.05, 210_503), 1e-4)
    assert table["Finland", "share_in_domain"] == pytest.approx(0.64, abs=0.005)
    assert "Canada" not in table


def test_a_misspelt_country_gets_the_nearest():
    with pytest.raises(GridrfError, match="Did you mean Finland"):
        open_field(grid(), kind="stock", domain="Finnland")


def test_a_grid_that_misses_much_of_a_country_is_pointed_out():
    with warned("does not span the domain", "% of Germany"):
        gridrf.run({"inputs": {"stock": grid()}, "domain": "Germany", "maps": False})


@pytest.mark.parametrize("spacing", [0.3, 1.7, 5.0])
@pytest.mark.parametrize("country", ["Finland", "Russia"])
def test_a_countrys_map_keeps_its_total_on_any_grid(country, spacing):
    result = gridrf.run({"inputs": inputs(), "domain": country, "grid": spacing})
    assert total(result.maps.rf_total) == near(result.totals.rf_total.item(), 1e-7)


def test_an_even_field_stays_even_up_to_the_border():
    maps = gridrf.run({"inputs": {"stock": grid(50.0, step=2, **NORTH)}, "domain": "Finland", "grid": 0.3}).maps
    assert float(maps.rf_total.min()) == near(float(maps.rf_total.max()), 1e-5)


def test_a_small_factor_on_little_land_is_no_slip_of_units():
    source = {"factors": "drained_temperate_forest", "fraction": grid(0.01, "1")}
    assert not gridrf.run({"method": "equivalents", "inputs": {"ch4": source}}).warnings
