import numpy as np
import pytest

import gridrf
from builders import CH4, CO2, box_area, grid, near, noise, series
from gridrf import impulse_response

YEARS = np.arange(2000, 2101)


def changed(before, after, start, ramp=0):
    return before + (after - before) * np.clip((YEARS + 0.5 - start) / max(ramp, 1e-9), 0, 1)


def test_a_step_change_follows_its_closed_form():
    scenarios = {
        "wet": {"from": 2040, "inputs": {"ch4": "30 g CH4 m-2 yr-1"}},
        "half": {"from": 2040, "inputs": {"ch4": {"scale": 0.5}}},
    }
    result = impulse_response(ch4="10 g CH4 m-2 yr-1", years=(2000, 2100), scenarios=scenarios)
    per_kg = 1.93e-13 * 11.8 * -np.expm1(-np.maximum(YEARS + 1 - 2040, 0) / 11.8)
    assert result.scenario.values.tolist() == ["baseline", "wet", "half"]
    assert result.rf_difference.values == near(np.outer([0, 0.02, -0.005], per_kg))
    assert (result.rf_total - result.rf_total[0]).values[:, 40:] == near(result.rf_difference.values[:, 40:])
    np.testing.assert_array_equal(result.cooler_from, [np.nan, np.nan, 2040])


@pytest.mark.parametrize("ramp", [0, 15])
@pytest.mark.parametrize(
    "bases", [("balance", "balance"), ("exchange", "exchange"), ("balance", "exchange"), ("exchange", "balance")]
)
def test_a_scenario_equals_a_run_on_its_own_fluxes(ramp, bases):
    old, new = (
        gridrf.open_field(value=f"{v} {CO2}", kind="co2", basis=basis)
        for v, basis in zip((2, -0.1), bases, strict=True)
    )
    inputs = {"co2": new, "ch4": f"0.04 {CH4}", "n2o": "0.1 g N2O m-2 yr-1"}
    result = impulse_response(
        old, f"0.005 {CH4}", years=(2000, 2100), scenarios={"wet": {"from": 2030, "ramp": ramp, "inputs": inputs}}
    )
    # Land that has not yet changed has the old balance, and land that has changed the new one.
    before, after = (44.009 / 16.043 if basis == "exchange" else 0 for basis in bases)
    co2, ch4 = changed(2 + before * 0.005, -0.1 + after * 0.04, 2030, ramp), changed(0.005, 0.04, 2030, ramp)
    plain = impulse_response(
        series(co2, 2000, CO2), series(ch4, 2000), series(changed(0, 1e-4, 2030, ramp), 2000, "kg N2O m-2 yr-1")
    )
    for name in ("rf_total", "rf_co2", "rf_ch4", "rf_n2o", "ch4"):
        assert result[name].sel(scenario="wet").values == near(plain[name].values)
    difference = result.rf_difference.sel(scenario="wet").to_series()
    assert float(result.cooler_from[1]) == difference[difference >= 0].index.max() + 1 > 2031


def test_grid_table_and_scalar_inputs_agree(tmp_path):
    area = box_area(50, 60, 10)
    (tmp_path / "t.csv").write_text("year,ch4 (kg CH4/yr)\n" + "".join(f"{year},{0.01 * area}\n" for year in YEARS))
    common = {
        "method": "impulse",
        "years": [2000, 2100],
        "scenarios": {"a": {"from": 2050, "ramp": 9, "inputs": {"ch4": {"scale": 3}}}},
    }
    on_grid = gridrf.run({**common, "inputs": {"ch4": grid(0.01, CH4)}})
    others = [
        {"inputs": {"ch4": tmp_path / "t.csv"}},
        {"inputs": {"ch4": {"value": f"0.01 {CH4}", "fraction": 1}}, "domain": {"lat": [50, 60], "lon": [0, 10]}},
    ]
    for other in others:
        assert gridrf.run({**common, **other}).totals.rf_total.values == near(on_grid.totals.rf_total.values)
    per_m2 = gridrf.run({**common, "inputs": {"ch4": f"0.01 {CH4}"}}).totals.rf_total
    assert per_m2.values.ravel() * area == near(on_grid.totals.rf_total.values.ravel())
    assert on_grid.maps.rf_difference.dims == ("scenario", "year", "lat", "lon")
    assert on_grid.maps.cooler_from.dims == ("scenario", "lat", "lon")


@pytest.mark.parametrize(
    ("scenarios", "phrase"),
    [
        ({"baseline": {"from": 2040, "inputs": {"ch4": {"scale": 2}}}}, "Choose another"),
        ({"a": {"from": 2400, "inputs": {"ch4": {"scale": 2}}}}, "outside the run"),
        ({"a": {"from": 2040, "inputs": {"co2": {"scale": 2}}}}, "not among the inputs"),
        ({"a": {"form": 2040}}, "Did you mean 'from'"),
    ],
)
def test_a_wrong_scenario_is_refused(scenarios, phrase):
    with pytest.raises(gridrf.GridrfError, match=phrase):
        impulse_response(ch4=f"0.01 {CH4}", years=(2000, 2100), scenarios=scenarios)


@pytest.mark.parametrize("dtype", ["f4", "f8"])
def test_the_same_flux_on_another_grid_is_never_cooler(dtype):
    old = grid(noise(0.1, 0.9), CO2, step=2).astype(dtype)
    new = grid(old.values.repeat(4, 0).repeat(4, 1), CO2, step=0.5)
    scenarios = {"same": {"from": 2010, "inputs": {"co2": new}}}
    boxes = {f"row {south}": {"lat": [south, south + 2]} for south in range(50, 60, 2)}
    recipe = {"method": "impulse", "years": [2000, 2020], "inputs": {"co2": old}, "scenarios": scenarios}
    result = gridrf.run({**recipe, "regions": {"boxes": boxes}, "uncertainty": {"samples": 100}})
    assert (int(result.totals.cooler_from.count()), int(result.maps.cooler_from.count())) == (0, 0)
    assert float(result.uncertainty.probability_cooler.max()) == 0
