"""Peat that runs out, and the phases of a scenario."""

import numpy as np
import pytest
import xarray as xr
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

import gridrf
import plain_numpy as plain
from builders import CH4, by_hand, grid, near, noise, saved, small_blocks, total, warned

CO2 = "kg CO2 m-2 yr-1"
CROPLAND = {"factors": "drained_temperate_cropland"}


@pytest.mark.parametrize("method", ["impulse", "equivalents"])
def test_fifty_kg_of_carbon_last_60_58_years_under_cropland(method):
    recipe = {"method": method, "inputs": dict.fromkeys(["co2", "ch4", "n2o"], CROPLAND), "years": [2001, 2100]}
    assert any("never runs out" in note for note in gridrf.run(recipe).notes)
    result = gridrf.run({**recipe, "inputs": {**recipe["inputs"], "peat": "50 kg C m-2"}})
    for gas in ("co2", "ch4", "n2o"):
        flux = result.totals[gas].values.ravel()
        assert flux.sum() / flux[0] == approx(60.58, abs=0.005)
    assert result.totals.depleted_year.item() == 2061
    assert not any("never runs out" in note for note in result.notes)


def test_each_cell_runs_out_in_its_own_year_in_each_scenario_and_member(tmp_path):
    peat, cover = grid(noise(0.1, 60)), grid(noise(0.1, 0.5, 1), "1", step=2)
    land = {"fraction": str(saved(cover, tmp_path / "cover.nc"))}
    co2 = {"members": {"fast": {"value": "1 kg C m-2 yr-1"}, "slow": {"value": "0.5 kg C m-2 yr-1"}}, **land}
    recipe = {
        "method": "impulse",
        "inputs": {"co2": co2, "peat": {"path": str(saved(peat, tmp_path / "peat.nc")), **land}},
        "years": [2001, 2070],
        "grid": 1.0,
        "scenarios": {
            "wet": {
                "from": 2021,
                "inputs": {"co2": {"scale": 0}},
                "phases": [{"years": 2, "inputs": {"co2": {"scale": 0.5}}}],
            }
        },
        "domain": {"lat": [50, 57], "lon": [0, 10]},
        "regions": {"boxes": {"west": {"lon": [0, 4]}}},
        "uncertainty": {"samples": 50, "years": [2070]},
    }
    with small_blocks(3000):
        result = gridrf.run(recipe, tmp_path / "out")
    peat = peat.sel(lat=slice(50, 57))
    share = cover.reindex_like(peat, method="nearest")
    fast = result.totals.sel(co2_member="fast", region="total")
    lost = fast.co2.sum("year").values * 1e9 / plain.CO2_PER_C
    assert lost == near(np.array([by_hand(peat * share), by_hand(peat.clip(max=21) * share)]), 1e-6)
    assert fast.depleted_year.values == approx([2000 + np.ceil(peat.max().item()), np.nan], nan_ok=True)
    with xr.open_dataset(tmp_path / "out/forcing.nc") as maps:
        own = maps.sel(co2_member="fast", scenario="baseline")
        assert (own.depleted_year.values == 2000 + np.ceil(peat.values)).all()
        assert total(own.rf_total.isel(year=0, drop=True)) == near(
            fast.rf_total.sel(scenario="baseline", year=2070).item(), 1e-6
        )
    xr.testing.assert_allclose(gridrf.run(tmp_path / "out/recipe.yaml").totals, result.totals)


def test_a_constant_takes_the_fraction_of_the_flux_and_a_map_is_asked_for_it():
    co2 = {"value": "1 kg C m-2 yr-1", "fraction": grid(noise(0.1, 0.5), "1")}
    recipe = {"method": "equivalents", "years": [2001, 2040]}
    maps = gridrf.run({**recipe, "inputs": {"co2": co2, "peat": "10.5 kg C m-2"}}).maps
    assert (maps.depleted_year == 2011).all()
    with warned("Give it the same one"):
        gridrf.run({**recipe, "inputs": {"co2": co2, "peat": grid(10.5)}})


def test_totals_run_out_too_and_the_last_year_counts():
    result = gridrf.equivalents("1000 Tg C yr-1", peat="9.5 Pg C", years=[2001, 2010])
    assert (result.depleted_year.item(), result.co2.values[-1] / result.co2.values[0]) == approx((2010, 0.5))


def test_gaps_in_the_peat_are_pointed_out_also_when_errors_are_sampled():
    inputs = {"co2": grid(1.0, CO2), "peat": grid(5.0).where(lambda peat: peat.lat > 52)}
    with warned("never run out"):
        gridrf.impulse_response(**inputs, years=[1, 30]).compute()
    with warned("never run out"):
        gridrf.uncertainty("impulse", inputs, years=[1, 30], errors={"co2": 0.1})


@settings(max_examples=25, deadline=None, derandomize=True)
@given(ramp=st.integers(0, 12), first=st.integers(1, 8), second=st.integers(1, 30), carbon=st.floats(0.5, 30))
def test_phases_under_a_ramp_agree_with_following_each_piece_of_land(ramp, first, second, carbon):
    phases = [
        {"years": first, "inputs": {"ch4": f"0.09 {CH4}"}},
        {"years": second, "inputs": {"ch4": {"scale": 4}, "co2": f"1 {CO2}"}},
    ]
    scenario = {"from": 5, "ramp": ramp, "inputs": {"co2": f"0.2 {CO2}", "ch4": f"0.02 {CH4}"}, "phases": phases}
    result = gridrf.impulse_response(
        f"3 {CO2}", f"0.01 {CH4}", peat=f"{carbon} kg C m-2", years=[0, 29], scenarios={"wet": scenario}
    )

    changed = 5 + ramp * (np.arange(2400) + 0.5) / 2400  # when each piece of land does
    since = np.arange(30)[:, None] + 0.5 - np.floor(changed) - (0.5 if ramp else 0)
    fluxes = np.zeros((2, 30))
    for lag in (0, 1) if ramp else (0,):  # a piece that changes within a year has half of that year before it
        stage = np.searchsorted([0, first, first + second], since - lag + 1e-9, "right")
        fluxes += np.array([[3, 0.2, 1, 0.2], [0.01, 0.09, 0.04, 0.02]])[:, stage].mean(axis=-1) / (2 if ramp else 1)
    lost = np.minimum(np.cumsum(fluxes[0]), carbon * plain.CO2_PER_C)
    fluxes *= np.diff(lost, prepend=0) / fluxes[0]
    wanted = plain.forcing("co2", fluxes[0]) + plain.forcing("ch4", fluxes[1])
    assert result.rf_total.sel(scenario="wet").values == near(wanted, 2e-3)


@pytest.mark.parametrize("deep", [2.0, 90.0])
def test_a_region_whose_peat_is_gone_keeps_its_row_in_the_report(tmp_path, deep):
    inputs = {"co2": grid(1.0, CO2), "peat": grid(np.where(np.arange(10) < 5, 1.0, deep))}
    boxes = {"thin": {"lon": [0, 5]}, "deep": {"lon": [5, 10]}}
    gridrf.run(
        {"method": "equivalents", "inputs": inputs, "years": [2001, 2020], "regions": {"boxes": boxes}}, tmp_path
    )
    assert "All 2 regions with a value" in (tmp_path / "report.html").read_text("utf-8")


def test_a_constant_beside_a_plain_map_needs_no_fraction():
    assert (gridrf.impulse_response(grid(1.0, CO2), peat="1 kg C m-2", years=[1, 9]).depleted_year == 4).all()
