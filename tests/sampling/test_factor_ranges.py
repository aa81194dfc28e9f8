"""The Tier 1 classes, and their ranges."""

import csv

import numpy as np
import pytest
from pytest import approx

import gridrf
from builders import by_hand, grid, near
from gridrf import GridrfError, open_field
from gridrf.physics.land.factors import FACTORS
from gridrf.sampling.ranges import DEFAULT_RANGES

FIXED = dict.fromkeys(DEFAULT_RANGES, 0)


def test_every_class_has_the_values_and_ranges_of_the_compiled_tables(data):
    found = 0
    for state in ("drained", "rewetted"):
        for row in csv.DictReader((data / f"factors/ipcc2013_tier1_{state}.csv").read_text("utf-8").splitlines()):
            parts = {part.name: part for own in FACTORS[f"{state}_{row['class']}"].parts.values() for part in own}
            land = "ch4_land_kgCH4_ha" if state == "drained" else "ch4_kgC_ha"
            columns = {
                "CO2": ("co2_tC_ha", "co2"),
                "DOC": ("doc_tC_ha", "doc"),
                "CH4": (land, "ch4"),
                "ditch CH4": ("ch4_ditch_kgCH4_ha", "ditch"),
                "N2O": ("n2o_kgN_ha", "n2o"),
            }
            assert parts.keys() == {name for name, (value, _) in columns.items() if row.get(value)}
            for name, part in parts.items():
                value, stem = columns[name]
                assert [part.value, *(part.limits or ())] == [
                    float(row[key]) for key in (value, f"{stem}_lo", f"{stem}_hi") if row[key]
                ]
            if "ditch CH4" in parts:
                assert parts["ditch CH4"].weight == near(float(row["ditch_share"]) / 1e4)
            found += 1
    assert found == 25


def test_a_skewed_range_keeps_its_limits_and_is_sampled_as_skewed():
    (part,) = FACTORS["rewetted_temperate_rich"].parts["ch4"]
    assert 216 + part.departures(np.array([-1.959964, 0, 1.959964])) / part.weight == approx([0, 216, 856], abs=1e-6)
    ch4 = open_field(kind="ch4", factors="rewetted_temperate_rich")
    sampled = gridrf.uncertainty("impulse", {"ch4": ch4}, years=[1, 9], at=9, errors={"ch4": "spread"}, ranges=FIXED)
    central = gridrf.impulse_response(ch4=ch4, years=[1, 9], at=9).rf_total.item()
    wanted = 216 + 640 * ((640 / 216) ** (np.array([-1.6449, 0, 1.6449]) / 1.96) - 1) / (640 / 216 - 1)
    assert sampled.rf_total.values.ravel() / central * 216 == approx(wanted, abs=1)


def test_the_classes_of_a_map_and_of_a_scenario_err_each_on_their_own():
    classes = grid(np.where(np.arange(10) < 4, 1.0, 2.0), "1")
    drained = {"path": classes, "factors": {1: "drained_tropical_plantation_short", 2: "rewetted_tropical"}}
    wet = {"path": classes, "factors": {"other": "rewetted_boreal_poor"}}
    result = gridrf.run(
        {
            "method": "impulse",
            "inputs": {"co2": {**drained, "basis": "balance"}},
            "years": [1, 3],
            "maps": False,
            "scenarios": {"wet": {"from": 1, "inputs": {"co2": {**wet, "basis": "balance"}}}},
            "uncertainty": {"errors": {"co2": "spread"}, "ranges": FIXED, "samples": 40_000},
        }
    )
    per_tonne = gridrf.impulse_response("1 t C ha-1 yr-1", years=[1, 3], at=3).rf_total.item()
    widths = np.ptp(result.uncertainty.rf_total.sel(region="total", year=3).values, axis=-1) / per_tonne
    areas = np.array([0.4, 1]) * by_hand(grid(1.0))
    assert widths / areas == near(2 * 1.6449 / 1.96 * np.array([np.hypot(4, 0.29), 0.25]), 0.01)
    assert "the CO2 of rewetted_tropical" in result.uncertainty.left_out
    assert any("one transcription" in note for note in result.notes)


def test_no_factor_and_no_range_is_made_up():
    with pytest.raises(GridrfError, match="does not make it zero"):
        open_field(kind="ch4", factors="drained_tropical_extraction")
    ch4 = open_field(kind="ch4", factors="rewetted_tropical")
    with pytest.raises(GridrfError, match="no published spread"):
        gridrf.uncertainty("impulse", {"ch4": ch4}, years=[1, 2], errors={"ch4": "spread"})


def test_a_factors_range_does_not_spread_to_what_is_added_to_it():
    co2 = open_field(
        kind="co2", basis="balance", add=[{"factors": "drained_tropical_sago"}, {"value": "3 kg CO2 m-2 yr-1"}]
    )
    with pytest.raises(GridrfError, match="only a recipe"):
        gridrf.uncertainty("impulse", {"co2": co2}, years=[1, 2], errors={"co2": "spread"})
