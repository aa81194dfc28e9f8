"""Each sentence about a run is there if, and only if, it is true of that run."""

import pytest
import xarray as xr

import gridrf
from builders import CH4, CO2, ROOT, grid, saved, series, warned
from gridrf.report.answer import answer_of
from gridrf.report.citations import methods_paragraph
from gridrf.report.wording import untypeset

FLUX = {"method": "impulse", "inputs": {"ch4": "1 Tg CH4 yr-1"}, "years": [2000, 2020]}
HISTORY = {"method": "impulse", "inputs": {"stock": "9 Pg C", "age": "900 yr"}, "years": [1000, 1950]}
STOCK = {"inputs": {"stock": "9 Pg C"}}
DATED = {"inputs": {"stock": "9 Pg C", "age": "6000 yr"}}
MAP = {"inputs": {"stock": grid()}}
POOLS = {"method": "sequestration", "model": "hawaii", "inputs": {"carbon_input": "1 Pg C yr-1"}}
EXCHANGE = {"co2": {"value": "-9 Tg CO2 yr-1", "basis": "exchange"}, "ch4": "1 Tg CH4 yr-1"}
GWP = {"method": "equivalents", "inputs": EXCHANGE}
DRAINED = {"factors": "drained_temperate_cropland", "fraction": "500 km2"}
PARCELS = {"path": ROOT / "recipes/made-up-parcels.geojson"}
HALVED = {"from": 2005, "inputs": {"ch4": {"scale": 0.5}}}


def more(recipe, **inputs):
    return {**recipe, "inputs": {**recipe["inputs"], **inputs}}


def text_of(recipe):
    with warned():
        result = gridrf.run(recipe)
    answer, (methods, references) = answer_of(result), methods_paragraph(result)
    return untypeset(" ".join([methods, *references, *answer.details, *answer.certainty, *result.notes]))


def switching(**members):
    return {**more(FLUX, co2={"members": members}), "years": [2000, 2300], "switchover": True}


WARM, TURNS, COOL = "0 Tg CO2 yr-1", "-30 Tg CO2 yr-1", "-900 Tg CO2 yr-1"

#: A phrase, a run of which it is true, and a like one of which it is not
CASES = [
    ("spin-up", {**FLUX, "spinup": 50}, {**HISTORY, "spinup": 50}),
    ("spin-up", {**FLUX, "spinup": 50}, {**more(FLUX, ch4=series([0.01] * 9, 2005)), "spinup": 50}),
    ("history of accumulation", HISTORY, FLUX),
    ("years before present", {**HISTORY, "years": [-1000, 1950]}, HISTORY),
    ("start at their steady state", {**POOLS, "continuous": True, "initial": "steady"}, {**POOLS, "continuous": True}),
    ("start empty", {**POOLS, "continuous": True}, POOLS),
    (
        "the stated stocks",
        {**POOLS, "continuous": True, "initial": ["1 Pg C"] * 3},
        {**POOLS, "continuous": True},
    ),
    ("by the rate modifier", more(POOLS, rate_modifier=0.5), POOLS),
    ("one-off emission of CO2", more(POOLS, emission="1 Pg C"), POOLS),
    ("It does not turn to cooling", switching(a=WARM, b=WARM), switching(a=WARM, b=COOL)),
    ("It cools throughout the run.", switching(a=COOL, b=COOL), switching(a=TURNS, b=COOL)),
    ("in 1 of 2 members", switching(a=WARM, b=TURNS), switching(a=TURNS, b=TURNS)),
    ("errors in the carbon stock and basal age", {**DATED, "uncertainty": True}, {**STOCK, "uncertainty": True}),
    ("errors in co2", {"inputs": {"co2": "-9 Tg CO2 yr-1"}, "uncertainty": True}, {**DATED, "uncertainty": True}),
    ("No range was estimated", STOCK, {**STOCK, "uncertainty": True}),
    ("Olivie and Peters", {**STOCK, "uncertainty": True}, {**FLUX, "uncertainty": True}),
    ("was added to the CO2 exchange", {"inputs": EXCHANGE}, GWP),
    ("as given by `units`", {"inputs": {"stock": {"path": grid(), "units": "kg C m-2"}}}, MAP),
    ("as given by `units`", {"inputs": {"stock": {"path": grid(), "units": "kg C m-2"}}}, STOCK),
    ("the CO2 response of Joos", DATED, {**DATED, "parameters": {"co2": "jeltsch2020"}}),
    ("its exact share for such growth", {**DATED, "parameters": {"co2": "jeltsch2020"}}, DATED),
    ("Gasser", {**FLUX, "parameters": {"carbon_feedback": True}}, FLUX),
    ("two-box response", {**FLUX, "temperature": True}, FLUX),
    ("Rinne", GWP, {**GWP, "table": "ar5"}),
    ("on a sphere", MAP, {**MAP, "earth": "wgs84"}),
    ("on a sphere", MAP, {"inputs": {"stock": {"value": "9 kg C m-2", "fraction": PARCELS}}}),
    ("Polygons count", {"inputs": {"stock": {"value": "9 kg C m-2", "fraction": PARCELS}}}, MAP),
    ("Natural Earth", {**MAP, "domain": "Denmark"}, {**MAP, "domain": {"lat": [51, 55], "lon": [1, 5]}}),
    ("A cell on a border", {**MAP, "regions": "countries"}, MAP),
    ("over 10 years", {**FLUX, "scenarios": {"a": {**HALVED, "ramp": 10}}}, {**FLUX, "scenarios": {"a": HALVED}}),
    ("IPCC 2013 Wetlands", {**FLUX, "scenarios": {"a": {"from": 2005, "inputs": {"ch4": DRAINED}}}}, FLUX),
    ("where it does not hold", {"inputs": {"ch4": DRAINED}}, more(FLUX, ch4=DRAINED)),
    ("That is a cooling", STOCK, FLUX),
    ("Some members cool", more(STOCK, ch4={"members": {"a": "1 Tg CH4/yr", "b": "9 Tg CH4/yr"}}), STOCK),
    ("have no area", {"inputs": {"stock": "9 kg C m-2"}}, STOCK),
]


@pytest.mark.parametrize(("phrase", "true_of", "false_of"), CASES, ids=[case[0] for case in CASES])
def test_a_sentence_is_said_where_it_is_true(phrase, true_of, false_of):
    assert phrase in text_of(true_of)
    assert phrase not in text_of(false_of)


def layers():
    made_up = {"factors": "drained_tropical_oil_palm", "fraction": {"illustrative": "drained_fraction"}}
    return [{"factors": "fen", "fraction": grid(0.1, "1")}, made_up]


@pytest.mark.parametrize("route", ["add", "members", "scenario", "reopened", "reopened as an array"])
def test_caveats_and_citations_travel(route, tmp_path):
    first, second = layers()
    recipe = {**FLUX, "inputs": {"ch4": {"add": [first, second]}}}
    if route == "members":
        recipe["inputs"] = {"ch4": {"members": {"a": first, "b": second}}}
    if route == "scenario":
        recipe.update(inputs={"ch4": first}, scenarios={"a": {"from": 2005, "inputs": {"ch4": second}}})
    if route.startswith("reopened"):
        with warned():
            gridrf.write(gridrf.equivalents(ch4=gridrf.open_field(kind="ch4", add=[first, second])), tmp_path / "a.nc")
        stored = tmp_path / "a.nc" if route == "reopened" else xr.load_dataset(tmp_path / "a.nc")["ch4"]
        recipe["inputs"] = {"ch4": {"path": stored, "variable": "ch4"} if route == "reopened" else stored}
    text = text_of(recipe)
    for phrase in ("IPCC 2013 Wetlands", "Saarnio", "second-hand", "one transcription", "illustrative, not data"):
        assert phrase in text
    if route != "scenario":
        assert "where it does not hold" in text_of({"inputs": recipe["inputs"]})


def test_a_variable_taken_out_of_a_stored_run_keeps_its_caveats(tmp_path):
    inputs = {"ch4": {**DRAINED, "fraction": saved(grid(0.1, "1"), tmp_path / "f.nc")}, "co2": grid(0.1, CO2)}
    with warned("not for drained"):
        gridrf.run({"inputs": inputs, "caveat": "A first try."}, tmp_path / "out")
    table = gridrf.totals(xr.load_dataset(tmp_path / "out/forcing.nc")["rf_total"])
    assert table.illustrative == "A first try."
    assert "second-hand" in table.caveats
    assert "where it does not hold" in table.caveats
    assert "caveats" not in gridrf.acme(ch4=grid(0.01, CH4)).attrs
