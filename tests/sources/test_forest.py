import shutil

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from pytest import approx
from scipy.integrate import solve_ivp

import gridrf
from builders import cli, grid, near, noise, small_blocks, table_of, warned
from gridrf.physics.land import yasso

# Figure 4 of the notes on Alm et al. (2023): region, site type, T, BA, and the seven derived columns.
FIGURE_4 = """
south Rhtkg 11.7 21.7 1777.6 3.6 0.8 13.7 840.4 -3.4 28.9
south Mtkg 11.6 19.8 1668.3 3.9 0.9 14.6 665.1 -5.4 36.5
south Ptkg 11.3 17.5 1339.6 5.3 1.1 18.1 73.1 -78.8 332.1
south Vatkg 11.3 13.4 1170.2 6.6 1.3 20.7 316.8 -15.4 76.6
south Jatkg 11.2 7.6 1017.4 8.5 1.4 23.9 465.7 -12.4 52.1
north Rhtkg 10 16.1 1282.3 5.7 1.1 18.9 564.3 -5.3 43.0
north Mtkg 10.1 18.2 1280.5 5.7 1.2 19.0 453.4 -6.8 53.6
north Ptkg 9.9 15.2 965.8 9.4 1.5 25.1 -23.4 -214.7 1035.5
north Vatkg 9.9 10.5 787.5 14.7 1.9 30.8 35.9 -158.3 676.3
north Jatkg 10.4 6.2 802.5 14.1 1.8 30.3 325.4 -19.1 74.6
"""
COLUMNS = {
    "respiration": 1e3,
    "q10": 1,
    "respiration_per_basal_area": 1,
    "respiration_per_degree": 1,
    "co2": 1e3,
    "co2_per_basal_area": 1,
    "co2_per_degree": 1,
}
WEATHER = {"temperature": "4 degC", "amplitude": "12 K", "precipitation": "600 mm yr-1"}


@pytest.mark.parametrize("row", FIGURE_4.strip().splitlines())
def test_the_70_cells_of_figure_4(row):
    region, site, temperature, area, *cells = row.split()
    result = gridrf.drained_forest(site, f"{area} m2/ha", f"{temperature} degC", region=region, ratios="notes")
    found = [float(result[name]) * scale for name, scale in COLUMNS.items()]
    # The ratios have two decimals. Where the net flux is near zero that moves its sensitivities by up to 0.3%.
    assert found[:5] == approx([float(cell) for cell in cells[:5]], abs=0.05 + 0.005 * float(area))
    assert found[:4] == approx([float(cell) for cell in cells[:4]], abs=0.0501)
    assert found[5:] == approx([float(cell) for cell in cells[5:]], abs=0.0501, rel=3e-3)


def test_a_grid_agrees_with_its_stands_one_by_one():
    sites, area = grid([[1, 4], [7, np.nan]], None, step=5), grid(noise(8, 20), "m2 ha-1", step=5)
    field = gridrf.open_field(
        kind="co2",
        drained_forest={"site_type": sites, "region": "north", "basal_area": area, "temperature": "10.5 degC"},
    )
    for row, column, name in ((0, 0, "Rhtkg"), (0, 1, "Ptkg"), (1, 0, "Jatkg")):
        stand = gridrf.drained_forest(name, f"{area.values[row, column]} m2/ha", "10.5 degC", region="north")
        assert field.values[row, column] == near(float(stand.co2))
    assert np.isnan(field.values[1, 1])


def test_the_full_method_by_hand():
    biomass = {"spruce": dict.fromkeys(["stemwood", "bark", "branches", "foliage", "stump", "coarse_roots"], "10 t/ha")}
    result = gridrf.drained_forest("Mtkg", {"spruce": "15 m2/ha"}, "10 degC", region="north", biomass=biomass)
    dry = (
        (227 - 4.52 * 15)
        + 0.5 * 1.043 * (-53.2 + 6.61 * 15 + 4.81 * 15.4515)
        + 1000 * (0.0027 + 0.0125 + 0.05 + 0.0015 + 0.0125)
    )
    assert float(result.co2) * 1e3 == near(-1440 + 14.74 * 15 + 2428 - dry * 0.5 * 44 / 12)


@pytest.mark.parametrize("site", ["Xtkg", grid(3, None)])
def test_an_unknown_site_type_lists_the_valid_ones(site):
    with pytest.raises(gridrf.GridrfError, match="Rhtkg.*Jatkg"):
        gridrf.drained_forest(site, "15 m2/ha", "10 degC", region="south").compute()


@pytest.mark.parametrize(
    ("temperature", "phrase"), [(16.0, "far outside 9 to 12"), (np.nan, "lack one of the drivers")]
)
def test_doubtful_cells_are_warned_about(temperature, phrase):
    with warned(phrase):
        gridrf.drained_forest(grid(2, None), "15 m2/ha", grid(temperature, "degC"), region="south").compute()


def test_yasso07_on_a_grid_agrees_with_an_ode_solver():
    litter = grid(noise(0.01, 0.05), "kg C m-2 yr-1", step=5, year=np.arange(2000, 2008))
    with small_blocks(16):
        found = gridrf.yasso07(
            {"fine_woody": litter.chunk(year=3)}, **{**WEATHER, "temperature": grid([[2, 3], [4, 5.0]], "degC", step=5)}
        ).values[:, 1, 0]
    matrix = yasso.system(2).scaled[:5, :5] * yasso.climate_modifier(4, 12, 600)
    shares, pools, stocks = np.array([0.6194, 0.0184, 0.0280, 0.3341, 0]) / 0.9999, np.zeros(5), []
    for rate, years in [(litter.values[0, 1, 0], 50), *((value, 1) for value in litter.values[:, 1, 0])]:
        pools = solve_ivp(lambda t, x, u=rate: matrix @ x + u * shares, (0, years), pools, rtol=1e-11, atol=1e-13).y[
            :, -1
        ]
        stocks.append(pools.sum())
    assert found == approx(-np.diff(stocks) * 44 / 12, abs=1e-9)


def test_residues_join_the_forest_source():
    stand = {"site_type": "Ptkg", "region": "south", "basal_area": "15 m2/ha", "temperature": "11 degC"}
    residues = {"litter": {"coarse_woody": "0.2 t C/ha/yr"}, "years": [2000, 2004], **WEATHER}
    added = gridrf.open_field(kind="co2", drained_forest={**stand, "residues": residues}) - gridrf.open_field(
        kind="co2", drained_forest=stand
    )
    assert added.values == near(gridrf.yasso07(**residues).values)


def test_the_inventory_gives_its_residue_decay_and_national_totals(data):
    result = gridrf.forest_inventory(data / "finland")
    decay = (
        pd.read_csv(data / "finland/lognat_decomp.csv", sep=";").set_index(["region", "year"]).lognat_decomp.to_xarray()
    )
    assert result.residue_decay.values == approx(decay.sel(region=result.region, year=result.year).values, abs=1e-9)
    assert result.co2.sel(year=[1990, 2021]).values == approx([1.470, 7.605], abs=5e-4)


def test_the_shipped_inventory_recipe_carries_the_series_on_to_forcing(data, tmp_path):
    shutil.copytree(data / "finland", tmp_path / "inventory-tables")
    (tmp_path / "r.yaml").write_text(cli("new", "forest-inventory").stdout)
    assert cli("run", tmp_path / "r.yaml", "-o", tmp_path / "out").exit_code == 0
    table = table_of(tmp_path / "out").set_index(["variable", "year"]).value
    plain = xr.DataArray(
        table["co2"].values, coords={"year": table["co2"].index.values}, attrs={"units": "Tg CO2 yr-1"}
    )
    assert table["co2", 2021] == approx(7.605, abs=5e-4)
    assert table["rf_total"].values == near(gridrf.impulse_response(plain).rf_total.values)


@pytest.mark.parametrize(
    ("old", "new", "phrase"),
    [
        ("south;4;pine;2000;", "south;3;pine;2000;", "is unknown"),
        ("south;4;pine;2000;", "south;4;pine;1900;", "no value for"),
    ],
)
def test_a_wrong_or_absent_row_of_the_inventory_is_named(data, tmp_path, old, new, phrase):
    for path in (data / "finland").iterdir():
        (tmp_path / path.name).write_text(path.read_text().replace(old, new))
    with pytest.raises(gridrf.GridrfError, match=phrase):
        gridrf.forest_inventory(tmp_path)
