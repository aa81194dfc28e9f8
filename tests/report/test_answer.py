"""The answer comes first, in plain words, and its numbers are those of the totals."""

import re

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import gridrf
from builders import CH4, cli, grid, near, noise, page_text, recipe_file
from gridrf.numerals import decimal, number
from gridrf.physics.co2_responses import CO2_RESPONSES
from gridrf.report.answer import answer_of
from gridrf.report.units import Unit, readable_unit
from gridrf.report.wording import untypeset

JARGON = r"\b(rf|co2eq|coverage|probability|variance)_\w+|\w+_(member|error|efficiency|from|year)\b|\d[eE][-+]\d|W m-4"
DRAINED = {"method": "impulse", "inputs": {"co2": "10 Tg CO2 yr-1", "ch4": "0.01 Tg CH4 yr-1"}, "years": [2025, 2100]}


def said(recipe):
    answer = answer_of(gridrf.run(recipe))
    statements = [f"{each.claim}. {each.rest}" for each in answer.statements]
    return untypeset(" ".join([*statements, *answer.details, *answer.certainty]))


def rewetted(ch4="0.2 Tg CH4 yr-1", **keys):
    return {**DRAINED, "scenarios": {"wet": {"from": 2030, "inputs": {"co2": {"scale": 0}, "ch4": ch4}}}, **keys}


@pytest.mark.parametrize("name", ["rewetting", "parcels", "holocene", "frolking-scenarios", "co2-responses"])
def test_no_variable_name_or_e_notation_reaches_a_reader(name, tmp_path):
    terminal = cli("run", name, "-o", tmp_path, "--verbose").stdout.partition("Wrote to")[0]
    for text in (terminal, page_text(tmp_path)):
        assert not re.search(JARGON, text)
        assert text.index("?") < text.index("How sure") < text.index("Caveat") < text.index("Whole domain")
        assert text.index("Whole domain") < text.index("How the inputs were read")


def test_a_scenario_comes_first_with_its_difference_its_year_and_its_range():
    recipe = rewetted(uncertainty={"samples": 2000})
    result, text = gridrf.run(recipe), said(recipe)
    case = {"region": "total", "scenario": "wet", "year": 2100}
    found = re.match(r"wet: (\S+) uW m-2 against the baseline in 2100. .* from (\d+) on.* is (\S+) to (\S+) uW", text)
    difference, year, low, high = map(float, found.groups())
    assert difference == pytest.approx(1e6 * result.totals.rf_difference.sel(case).item(), abs=5)
    assert [low, high] == pytest.approx(1e6 * result.uncertainty.rf_difference.sel(case).values[[0, 2]], abs=5)
    assert year == result.totals.cooler_from.sel(region="total", scenario="wet") > 2030


def test_a_scenario_that_does_not_cool_is_not_said_to():
    assert "not cooler at the end" in said(rewetted("2 Tg CH4 yr-1"))
    assert "in 1 of 2 members" in said(rewetted({"members": {"a": "2 Tg CH4 yr-1", "b": "0.1 Tg CH4 yr-1"}}))
    text = said(rewetted("2 Tg CH4 yr-1", method="equivalents", table="ar5"))
    assert "wet: adds 3.25 Gt CO2-eq from 2030 to 2100" in text  # 71 years of 1.99 x 28 - 10 Mt
    assert "it emits 45.7 Mt CO2-eq a year more" in text


def test_a_range_of_another_year_is_not_given_as_that_of_the_last():
    assert "90% range" not in said(rewetted(uncertainty={"samples": 200, "years": [2050]}))
    assert "90% range in 2050" in said({**DRAINED, "uncertainty": {"samples": 200, "years": [2050]}})


@pytest.mark.parametrize(
    ("units", "value", "text"),
    [
        ("W m-2", -0.486, "-0.486 W m-2"),
        ("W m-2", -0.0112, "-11.2 mW m-2"),
        ("W m-2", 4.3e-5, "43.0 uW m-2"),
        ("W m-4", -2.31e-13, "-231 nW m-2 per km2"),
        ("K", 0.0102, "10.2 mK"),
        ("Tg CO2", 0.046345, "46,300 t CO2-eq"),
        ("Tg CO2 yr-1", 29.58, "29.6 Mt CO2-eq yr-1"),
        ("kg CO2 m-2 yr-1", 2.82, "28.2 t CO2-eq ha-1 yr-1"),
        ("km2", 0.4853, "48.5 ha"),
    ],
)
def test_the_unit_suits_the_size(units, value, text):
    unit = readable_unit(units, abs(value), "CO2-equivalent emission")
    assert f"{unit.span(value)} {unit.text}" == text


def test_a_wide_range_takes_digits_away():
    unit = Unit(1, "")
    assert [unit.span(12.3456, places=unit.places_within([12 - h, 12 + h])) for h in (0.02, 0.7, 6)] == [
        "12.346",
        "12.3",
        "12",
    ]


@settings(derandomize=True, max_examples=200)
@given(st.floats(1e-20, 1e15), st.sampled_from([-1, 1]))
def test_a_number_written_out_keeps_its_value(size, sign):
    for text, digits in ((number(sign * size, 3), 3), (decimal(sign * size), 6)):
        assert re.fullmatch(r"-?[\d,]+(\.\d+)?", text)
        assert float(text.replace(",", "")) == near(sign * size, 5.01 * 10.0**-digits)


@pytest.mark.parametrize(
    ("keys", "age"),
    [
        ({"inputs": {"stock": grid(noise(9, 99)), "ch4": grid(0.01, CH4)}, "regions": "countries"}, "10,000 years"),
        ({"inputs": {"stock": grid(noise(9, 99)), "age": grid(noise(2000, 9000, 1), "yr", step=2)}}, "its own basal"),
        ({"inputs": {"stock": {"members": {"a": "1 Pg C", "b": "2 Pg C"}}, "age": "6000 yr"}}, "6,000 years"),
        ({"method": "impulse", "inputs": {"stock": "9 Pg C", "age": "6000 yr"}}, "3,000 years old on average"),
    ],
)
def test_the_table_of_responses_is_what_a_run_with_each_gives(keys, age):
    found = gridrf.run(keys).under_responses
    assert age in found.assumption
    for name in CO2_RESPONSES:
        own = gridrf.run({**keys, "inputs": {"age": "10000 yr", **keys["inputs"]}, "parameters": {"co2": name}})
        net = own.totals.rf_total.sel(region="total").isel(year=-1, missing_dims="ignore")
        assert found.values[name] == near(np.ravel(net))


def test_the_table_of_responses_keeps_a_given_co2_flux():
    flux = f"{-400e3 * 44.009 / 12.011 / 10_000} Tg CO2 yr-1"  # that of even growth
    inputs = {"stock": "400 Pg C", "ch4": "31 Tg CH4 yr-1"}
    values = gridrf.run({"inputs": {**inputs, "co2": flux}}).under_responses.values
    assert np.concatenate(list(values.values())) == pytest.approx([-0.509, -0.338, -0.329, -0.209], abs=6e-4)
    stopped = gridrf.run({"inputs": {**inputs, "co2": "0 Tg CO2 yr-1"}}).under_responses.values
    assert stopped["joos2013"] - values["joos2013"] == pytest.approx(0.0255, abs=1e-4)
    assert gridrf.run({"inputs": {"ch4": "31 Tg CH4 yr-1"}}).under_responses is None


def test_users_names_are_not_typeset(tmp_path):
    recipe = {**DRAINED, "scenarios": {"CO2 per m2 at 45N": {"from": 2030, "inputs": {"co2": {"scale": 0}}}}}
    assert "CO2 per m2 at 45N: " in cli("run", recipe_file(tmp_path, **recipe), "-o", tmp_path / "out").stdout
    assert "CO2 per m2 at 45N: " in page_text(tmp_path / "out")
    assert "CO₂ per m²" not in page_text(tmp_path / "out")
