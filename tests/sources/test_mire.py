import numpy as np
import pandas as pd
import pytest
from dask.callbacks import Callback

import gridrf
from builders import grid, near, noise, saved, small_blocks, warned

HOURS = pd.date_range("2001-01-01", periods=8760, freq="h")
HOUR = np.arange(8760) + 0.5
SUMMER = np.sin(np.pi * HOUR / 8760) ** 2
PAR, SNOW = np.maximum(-1200 * np.cos(2 * np.pi * HOUR / 24), 0) * SUMMER, 0.3 * (SUMMER < 0.4)
GREEN = 0.6 * np.exp(-0.5 * ((HOUR - 4800) / 900) ** 2)
WINTER = {"co2": "30 mg CO2 m-2 h-1", "ch4": "0.2 mg CH4 m-2 h-1"}


def hourly(values, units):
    return grid(values, units, step=5, time=HOURS)


def drivers(water_table=-10.0):
    temperatures = {name: hourly(scale * SUMMER, "degC") for name, scale in (("t2", 16), ("t10", 13), ("t40", 9))}
    curves = {"green_area": [[0.6, 4800, 900]], "aerenchymatous_area": [[0.3, 4800, 900]]}
    return {
        **temperatures,
        **curves,
        "par": hourly(PAR, "umol m-2 s-1"),
        "water_table": f"{water_table} cm",
        "snow_depth": hourly(SNOW, "m"),
        "winter": WINTER,
    }


def table_2(site, wt):
    t2, t10, t40, g = 16 * SUMMER, 13 * SUMMER, 9 * SUMMER, GREEN
    co2, ch4 = {
        "fen": (
            np.maximum(np.exp(0.075 * t2) * -2.45 * wt, 0) + 325 * g - 2220 * PAR / (276 + PAR) * g / (0.55 + g),
            np.exp(0.11 * t40 + 0.02 * wt) + 4.3 * g / 2,
        ),
        "hummock": (
            np.maximum(np.exp(0.13 * t10) * -0.74 * wt, 0) + 477 * g - 1724 * PAR * g / (297 + PAR),
            np.exp(0.09 * t40 + 0.02 * wt) + 2.7 * g / 2,
        ),
        "hollow": (
            np.maximum(np.exp(0.12 * t2) * -1.5 * wt, 0) + 370 * g - 2005 * PAR / (308 + PAR) * g / (0.51 + g),
            np.exp(0.10 * t40) * 0.71 * np.exp(-0.5 * ((wt + 6.1) / 2.5) ** 2) + 6.8 * g / 2,
        ),
    }[site]
    return np.array([np.where(SNOW > 0, winter, flux).sum() * 1e-6 for flux, winter in ((co2, 30), (ch4, 0.2))])


@pytest.mark.parametrize("water_table", [-10.0, 3.0])
@pytest.mark.parametrize("site", ["fen", "hummock", "hollow"])
def test_annual_sums_follow_table_2(site, water_table):
    with warned():
        result = gridrf.mire_fluxes(microsites=site, **drivers(water_table)).isel(lat=0, lon=1, year=0).compute()
    assert np.array([result.co2, result.ch4]) == near(table_2(site, water_table), 1e-7)
    assert result.co2.basis == "exchange"


def test_microsites_count_by_their_shares_and_have_their_own_water_tables():
    shares = grid(noise(0.2, 0.6), "1", step=5)
    result = gridrf.mire_fluxes(
        microsites={"hummock": {"share": shares, "water_table": "-25 cm"}, "hollow": 0.4}, **drivers(-5)
    )
    assert result.ch4.values[0] == near(
        shares.values * table_2("hummock", -25)[1] + 0.4 * table_2("hollow", -5)[1], 1e-7
    )
    with pytest.raises(gridrf.GridrfError, match="more than 1"):
        gridrf.mire_fluxes(microsites={"hummock": 0.7, "hollow": 0.4}, **drivers()).compute()


def test_a_recipe_source_never_holds_the_whole_hourly_cube(tmp_path):
    given = {
        key: saved(value, tmp_path / f"{key}.nc") if hasattr(value, "dims") else value
        for key, value in drivers().items()
    }
    held = []

    def measure(key, result, graph, state, worker):
        held.append(
            sum(getattr(value, "nbytes", 0) for value in state["cache"].values() if np.shape(value)[1:] == (2, 2))
        )

    with small_blocks(400):
        field = gridrf.open_field(kind="ch4", mire={"microsites": "fen", **given}, fraction=0.5)
        with Callback(posttask=measure):
            assert field.compute(scheduler="synchronous").values == near(table_2("fen", -10)[1] / 2, 1e-7)
    assert 0 < max(held) < 8760 * 4 * 8 / 4


@pytest.mark.parametrize(
    ("change", "phrase"),
    [
        ({"microsites": "lawn"}, "fen, hummock, hollow"),
        ({"t2": None}, "needs `t2`"),
        ({"winter": None}, "go together"),
        ({"green_area": [[1, 2]]}, "peak"),
    ],
)
def test_wrong_drivers_are_refused(change, phrase):
    with pytest.raises(gridrf.GridrfError, match=phrase):
        gridrf.mire_fluxes(**{"microsites": "fen", **drivers(), **change})


def test_a_recipe_with_the_mire_model_can_be_run_again_from_its_resolved_form(tmp_path):
    given = {
        key: saved(value, tmp_path / f"{key}.nc") if hasattr(value, "dims") else value
        for key, value in drivers().items()
    }
    source = {
        "mire": {"microsites": {"hummock": {"share": 0.6, "water_table": "-20 cm"}, "hollow": 0.4}, **given},
        "fraction": 0.5,
    }
    first = gridrf.run({"inputs": {"co2": source, "ch4": source}, "maps": False}, tmp_path / "out")
    assert gridrf.run(tmp_path / "out/recipe.yaml").totals.rf_total.item() == first.totals.rf_total.item()
