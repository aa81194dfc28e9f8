"""`atmosphere` on made-up files for FaIR, against direct runs of FaIR."""

import json
import shutil
from importlib import metadata
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

import gridrf
from builders import (
    CH4,
    CO2,
    box_area,
    cli,
    grid,
    near,
    no_compute,
    noise,
    page_text,
    recipe_file,
    saved,
    series,
    small_blocks,
    warned,
)
from fair_worlds import made_up_atmosphere, run_directly
from gridrf.methods.atmosphere import fair_runs
from servers import serving

YEARS = np.arange(2003, 2121)
RUN = {"years": (2003, 2120)}
TOTALS = {"co2": "-100 Tg CO2 yr-1", "ch4": "1 Tg CH4 yr-1"}
WAVE = np.sin(YEARS / 7)
CHANGING = {"co2": 80 * WAVE + 100, "ch4": 1.5 - WAVE, "n2o": np.linspace(0, 0.02, YEARS.size)}
REWET = {"from": 2030, "ramp": 10, "inputs": {"co2": {"scale": 0.1}, "ch4": {"scale": 3}}}
BOXES = {"boxes": {"west": {"lat": [50, 60], "lon": [0, 4.5]}}}


@pytest.fixture(scope="module")
def air(tmp_path_factory):
    return made_up_atmosphere(tmp_path_factory.mktemp("fair"))


@pytest.fixture(scope="module")
def direct(air):
    changed = np.clip((YEARS + 0.5 - 2030) / 10, 0, 1)
    cases = {
        **{gas: {gas: flux} for gas, flux in CHANGING.items()},
        "all": CHANGING,
        "rewetting": {"co2": -90 * changed, "ch4": 2 * changed},
    }
    return run_directly(air, YEARS, cases)


@pytest.fixture
def own_files(air, tmp_path):
    """Copies, which a test may change."""
    return {key: str(shutil.copy(value, tmp_path)) if value.endswith(".csv") else value for key, value in air.items()}


def changing_fluxes():
    return {gas: series(flux, 2003, f"Tg {gas.upper()} yr-1") for gas, flux in CHANGING.items()}


def assert_close(ours, theirs, share=0.003):
    np.testing.assert_allclose(ours, theirs, rtol=0, atol=share * float(np.abs(theirs).max()))


def test_changing_fluxes_give_the_forcing_and_warming_of_a_direct_run_up_to_the_scenarios_end(air, direct):
    result = gridrf.impulse_response(**changing_fluxes(), atmosphere=air, temperature=True, cumulative=True)
    mean = direct.mean("member")
    for gas in CHANGING:
        assert_close(result[f"rf_{gas}"], mean.forcing.sel(scenario=gas))
    whole = mean.sel(scenario="all")
    assert_close(result.rf_total, whole.forcing)
    assert_close(result.temperature_change, whole.temperature)
    assert_close(result.rf_cumulative, whole.forcing.cumsum() - whole.forcing / 2)


def test_a_pulse_in_a_year_that_fair_was_run_for_is_that_of_an_unbroken_run(air):
    pulse = 0.1 * (YEARS == 2015)
    expected = run_directly(air, YEARS, {"pulse": {"ch4": pulse}}).mean("member").sel(scenario="pulse")
    result = gridrf.impulse_response(ch4=series(pulse, 2003, "Tg CH4 yr-1"), atmosphere=air, temperature=True)
    assert_close(result.rf_total, expected.forcing, 1e-6)
    assert_close(result.temperature_change, expected.temperature, 1e-6)


def test_a_scenario_with_a_ramp_cools_from_the_year_in_which_a_direct_run_does(air, direct):
    result = gridrf.impulse_response(
        "100 Tg CO2 yr-1", "1 Tg CH4 yr-1", scenarios={"wet": REWET}, atmosphere=air, **RUN
    )
    expected = direct.forcing.sel(scenario="rewetting").mean("member")
    assert_close(result.rf_difference.sel(scenario="wet"), expected)
    assert result.cooler_from.sel(scenario="wet") == YEARS[expected >= 0][-1] + 1 < 2120


def test_members_takes_the_first_of_the_ensemble(air, direct):
    result = gridrf.impulse_response(**changing_fluxes(), atmosphere={**air, "members": 2})
    assert_close(result.rf_ch4, direct.forcing.sel(scenario="ch4", member=[11, 5]).mean("member"))


def test_a_spin_up_and_months_count_as_the_same_yearly_fluxes(air):
    whole = gridrf.impulse_response(**TOTALS, atmosphere=air, cumulative=True, **RUN)
    later = gridrf.impulse_response(**TOTALS, atmosphere=air, cumulative=True, years=(2023, 2120), spinup=20)
    assert later.rf_total.values == near(whole.rf_total.values[20:])
    assert later.rf_cumulative.values == near((whole.rf_cumulative - whole.rf_cumulative[19]).values[20:])

    times = pd.date_range("2010-01", periods=24, freq="MS")
    monthly = xr.DataArray(np.arange(24.0), {"time": times}, attrs={"units": "Tg CH4 yr-1"})
    by_month = gridrf.impulse_response(ch4=monthly, atmosphere=air)
    by_year = gridrf.impulse_response(ch4=series(by_month.ch4.values, 2010, "Tg CH4 yr-1"), atmosphere=air)
    assert by_month.rf_total.values == near(by_year.rf_total.values)


def cube(seed=0):
    values = np.random.default_rng(seed).uniform(0.001, 0.01, (40, 10, 10))
    values[:, 0, 0], values[:12, 1, 1], values[20:25, 2, 2] = np.nan, np.nan, np.nan
    return grid(values, CH4, year=np.arange(2010, 2050))


def on_maps(air, co2, ch4, **more):
    scenarios = {"wet": {**REWET, "phases": [{"years": 3, "inputs": {"ch4": {"scale": 5}}}]}}
    return gridrf.impulse_response(
        co2, ch4, scenarios=scenarios, atmosphere=air, temperature=True, cumulative=True, **more
    )


@settings(max_examples=8)
@given(st.integers(6, 40), st.integers(5, 10), st.sampled_from([None, [2015, 2040]]), st.sampled_from([2000, 10**6]))
def test_maps_stay_lazy_and_do_not_depend_on_the_chunks(air, years, rows, at, cells):
    co2, ch4 = grid(noise(0.5, 2), CO2), cube()
    expected = gridrf.impulse_response(co2, ch4, atmosphere=air, at=at)
    with small_blocks(cells), no_compute():
        lazy = gridrf.impulse_response(co2.chunk(lon=rows), ch4.chunk(year=years, lat=rows), atmosphere=air, at=at)
    xr.testing.assert_allclose(lazy.compute(), expected, rtol=1e-12, atol=0)


def test_maps_have_no_value_where_and_when_those_of_the_fixed_background_have_none(air):
    ours, fixed = (gridrf.impulse_response(ch4=cube(), atmosphere=each).rf_total for each in (air, None))
    assert (ours.isnull() == fixed.isnull()).all() and ours.isnull().sum() == 40 + 12


def test_maps_add_up_to_the_response_to_the_totals(air):
    co2, ch4 = grid(noise(0.5, 2), CO2), cube().chunk(year=7)
    names = ["rf_total", "rf_difference", "rf_cumulative", "temperature_change"]
    maps = gridrf.totals(on_maps(air, co2, ch4)[names], BOXES)
    table = on_maps(air, gridrf.totals(co2, BOXES, kind="co2"), gridrf.totals(ch4, BOXES, kind="ch4"))
    for name in names:
        assert maps[name].values == near(table[name].transpose(*maps[name].dims).values)


def test_peat_and_members_of_an_input_act_through_their_yearly_fluxes(air):
    co2 = xr.concat([grid(noise(1, 2, seed), CO2) for seed in (1, 2)], pd.Index(["a", "b"], name="co2_member"))
    result = gridrf.impulse_response(co2, peat=grid(noise(2, 20)), atmosphere=air, **RUN)
    assert result.depleted_year.notnull().all()
    cell = result.sel(co2_member="b").isel(lat=3, lon=4)
    alone = gridrf.impulse_response(series(cell.co2.values, 2003, CO2), atmosphere=air)
    assert cell.rf_total.values == near(alone.rf_total.values)


def test_a_recipe_gives_maps_that_add_up_cites_fair_and_runs_again_as_written(air, own_files, tmp_path):
    keys = {key: Path(value).name for key, value in own_files.items()}
    inputs = {"co2": saved(grid(noise(1, 2), CO2), tmp_path / "co2.nc"), "ch4": saved(cube(), tmp_path / "ch4.nc")}
    recipe = recipe_file(
        tmp_path,
        method="impulse",
        inputs=inputs,
        atmosphere=keys,
        scenarios={"wet": REWET},
        regions=BOXES,
        temperature=True,
        uncertainty={"samples": 100},
    )
    result = gridrf.run(recipe, tmp_path / "out")
    with xr.open_dataset(tmp_path / "out/forcing.nc") as maps:
        added = gridrf.totals(maps[["rf_total"]], BOXES).rf_total.compute()
    assert added.values == near(result.totals.rf_total.sel(year=[2049]).transpose(*added.dims).values, 1e-6)

    text = page_text(tmp_path / "out")
    assert f"FaIR {metadata.version('fair')} (Leach et al. 2021)" in text and "gmd-14-3007-2021" in text
    assert "the scenario 'rising', as the mean of 3 members" in maps.rf_total.attrs["caveats"]
    assert "Rinne" not in text and "Forster" not in text and "by decades" not in text
    assert json.loads(result.totals.attrs["parameters"])["members"] == 3
    assert "ensemble.csv" in result.totals.attrs["input_files"]
    assert "rinne" not in (tmp_path / "out/recipe.yaml").read_text()
    xr.testing.assert_equal(gridrf.run(tmp_path / "out/recipe.yaml").totals, result.totals)


def test_each_cell_may_change_in_its_own_year_and_in_part(air):
    co2, ch4 = grid(noise(1, 2), CO2), grid(noise(0.01, 0.02, 1), CH4)
    starts, share = np.floor(grid(noise(2010, 2060, 2), "1")).chunk(lat=4), grid(0.25, "1")
    local = {**REWET, "from": starts, "where": share}
    maps = gridrf.impulse_response(co2, ch4, scenarios={"wet": local}, atmosphere=air, **RUN).compute()
    for place in ({"lat": [1], "lon": [2]}, {"lat": [8], "lon": [5]}):
        plain = {**REWET, "from": int(starts.isel(place).values.item())}
        alone = gridrf.impulse_response(co2, ch4, scenarios={"wet": plain}, atmosphere=air, **RUN).isel(place)
        assert_close(maps.rf_difference.isel(place), alone.rf_difference / 4, 1e-9)
        assert maps.cooler_from.isel(place)[1] == alone.cooler_from[1]


def test_forcing_may_be_relative_to_a_year(air):
    whole, result = (gridrf.impulse_response(**TOTALS, **RUN, atmosphere=air, relative_to=to) for to in (None, 2020))
    assert_close(result.rf_total, whole.rf_total - whole.rf_total.sel(year=2020), 1e-12)


def test_uncertainty_draws_one_member_for_all_gases(air, direct):
    sampled = gridrf.uncertainty("impulse", changing_fluxes(), atmosphere=air, at=2100, samples=300)
    members = direct.forcing.sel(scenario="all", year=2100)
    assert sampled.rf_total.values.ravel() == near(np.sort(members), 0.003)
    assert sampled.source.values.tolist() == ["atmosphere_members"]
    assert "scenario" in sampled.attrs["left_out"] and "feedback" not in sampled.attrs["left_out"]
    with pytest.raises(gridrf.GridrfError, match="Leave out `ranges`"):
        gridrf.uncertainty("impulse", TOTALS, atmosphere=air, ranges={"ch4_lifetime": 0.1}, **RUN)


def test_the_ranges_of_warming_and_of_cooler_from_are_those_of_the_members(air, direct):
    options = {"atmosphere": air, "at": 2100, "samples": 300}
    sampled = gridrf.uncertainty("impulse", changing_fluxes(), temperature=True, **options)
    warming = direct.temperature.sel(scenario="all", year=2100)
    assert sampled.temperature_change.values.ravel() == near(np.sort(warming), 0.003)

    drained = {"co2": "100 Tg CO2 yr-1", "ch4": "1 Tg CH4 yr-1"}
    sampled = gridrf.uncertainty("impulse", drained, scenarios={"wet": REWET}, **RUN, **options)
    members = direct.forcing.sel(scenario="rewetting").transpose("member", "year").values
    years = sorted(YEARS[member >= 0][-1] + 1 for member in members)
    assert sampled.cooler_from.sel(scenario="wet").values.ravel()[:2].tolist() == years[:2]


def test_a_cells_range_is_that_of_the_cell_as_a_region(air):
    inputs = {"co2": grid(noise(-2, -1), CO2), "ch4": cube()}
    options = {"atmosphere": air, "at": 2049, "samples": 300, "errors": {"co2": 0.1}}
    cell = gridrf.uncertainty("impulse", inputs, maps=True, **options).sel(lat=53.5, lon=4.5)
    box = {"boxes": {"cell": {"lat": [53, 54], "lon": [4, 5]}}}
    low, _, high = gridrf.uncertainty("impulse", inputs, regions=box, **options).rf_total.sel(region="cell")[0].values
    ends = np.ravel([cell.rf_total_low, cell.rf_total_high]) * box_area(53, 54, 1)
    assert ends == near([low, high], 1e-4)


@pytest.mark.parametrize(("correlation", "cells"), [("full", 1), ("independent", 10)])
def test_errors_of_inputs_are_sampled_beside_it(air, correlation, cells):
    co2 = grid(1.0, CO2, (-1, 1), (0, 5), year=np.arange(2010, 2040))
    options = {"atmosphere": {**air, "members": 1}, "at": 2039}
    errors = {"co2": {"relative": 0.2, "correlation": correlation}}
    low, middle, high = gridrf.uncertainty("impulse", {"co2": co2}, errors=errors, **options).rf_total.values.ravel()
    assert middle == approx(gridrf.totals(gridrf.impulse_response(co2, **options)).rf_total.values.item(), rel=1e-3)
    assert (high - low) / middle == approx(2 * 1.645 * 0.2 / cells**0.5, rel=0.01)


def test_the_files_may_be_products_of_a_catalogue(air, own_files, tmp_path):
    entry = {"kind": "file", "source": {"path": "species.csv"}}
    (tmp_path / "ours.yaml").write_text(json.dumps({"our-species": entry}))
    recipe = {"method": "impulse", "inputs": TOTALS, "catalogue": tmp_path / "ours.yaml", **RUN}
    result = gridrf.run({**recipe, "atmosphere": {**air, "species": {"product": "our-species"}}})
    assert result.recipe["atmosphere"]["species"] == own_files["species"]
    with pytest.raises(gridrf.GridrfError, match="'peat-ml' is no file of the catalogue.*fair-species"):
        gridrf.impulse_response(**TOTALS, **RUN, atmosphere={**air, "species": {"product": "peat-ml"}})


def test_the_files_may_lie_on_a_server(air):
    with serving(Path(air["species"]).parent) as server:
        remote = {key: f"{server.url}/{key}.csv" for key in ("emissions", "ensemble", "species", "forcing")}
        result = gridrf.impulse_response(**TOTALS, **RUN, atmosphere={**air, **remote})
    xr.testing.assert_equal(result, gridrf.impulse_response(**TOTALS, **RUN, atmosphere=air))
    assert remote["species"] in result.attrs["input_files"]


def test_the_fixed_background_says_what_it_may_do_to_cooler_from(air):
    recipe = {"method": "impulse", "inputs": TOTALS, **RUN}

    def said(**keys):
        return sum("by decades" in note for note in gridrf.run({**recipe, **keys}).notes)

    assert (said(), said(scenarios={"wet": REWET}), said(scenarios={"wet": REWET}, atmosphere=air)) == (0, 1, 0)


def test_fair_runs_once_with_progress_and_again_when_a_file_changes(own_files, tmp_path, monkeypatch):
    monkeypatch.setenv("GRIDRF_CACHE", str(tmp_path / "cache"))
    atmosphere = {**own_files, "members": 1}

    def ran_fair(years):
        run = cli("check", recipe_file(tmp_path, method="impulse", inputs=TOTALS, years=years, atmosphere=atmosphere))
        assert run.exit_code == 0
        return "Running 1 member of FaIR in 'rising'" in run.output and "100%" in run.output

    assert [ran_fair(years) for years in ([2010, 2030], [2010, 2030], [2016, 2025], [2010, 2031])] == [1, 0, 0, 1]
    ensemble = Path(atmosphere["ensemble"])
    ensemble.write_text(ensemble.read_text().replace("0.9,", "0.8,"))
    assert ran_fair([2016, 2025])


@pytest.mark.parametrize("years", [(2012, 2033), (2117, 2120)])
def test_a_result_depends_neither_on_the_cache_nor_on_how_many_members_run_at_once(air, tmp_path, monkeypatch, years):
    gridrf.impulse_response(**TOTALS, atmosphere=air, **RUN)
    expected = gridrf.impulse_response(**TOTALS, atmosphere=air, years=years).rf_total
    monkeypatch.setenv("GRIDRF_CACHE", str(tmp_path))
    monkeypatch.setattr(fair_runs, "_MOST_MEMBERS", 2)
    assert gridrf.impulse_response(**TOTALS, atmosphere=air, years=years).rf_total.values == near(expected.values, 1e-6)


def test_a_damaged_cache_is_named_and_made_anew_once_it_is_deleted(air, tmp_path, monkeypatch):
    monkeypatch.setenv("GRIDRF_CACHE", str(tmp_path))
    arguments = {**TOTALS, "atmosphere": {**air, "members": 1}, "years": (1750, 1756)}
    expected = gridrf.impulse_response(**arguments)
    next(tmp_path.glob("*/mean.npy")).write_bytes(b"")
    with pytest.raises(gridrf.GridrfError, match="damaged") as failure:
        gridrf.impulse_response(**arguments)
    shutil.rmtree(str(failure.value).partition("Delete ")[2].partition(" to have")[0])
    xr.testing.assert_equal(gridrf.impulse_response(**arguments), expected)


def test_fluxes_too_large_for_a_linear_response_get_a_warning_also_as_maps(air):
    gridrf.impulse_response("2000 Tg CO2 yr-1", atmosphere=air, years=(2025, 2100))  # the world's drained peat
    with warned("from CH4 is over 0.2 W m-2"):
        gridrf.impulse_response(ch4=series(400.0 * (YEARS < 2020), 2003, "Tg CH4 yr-1"), atmosphere=air, at=2120)
    with warned("from CO2 is over"):
        gridrf.impulse_response(
            **TOTALS, scenarios={"x": {"from": 2030, "inputs": {"co2": {"scale": 200}}}}, atmosphere=air, **RUN
        )
    maps = gridrf.impulse_response(ch4=grid(0.1, CH4, (0, 60), (0, 20)).chunk(), atmosphere=air, at=2120, **RUN)
    with warned("from CH4 is over"):
        maps.rf_ch4.compute()


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"years": (2003, 2121)}, "goes from 1750 to 2120, and the run from 2003 to 2121. Keep `years`"),
        ({"years": (1700, 1800)}, "goes from 1750 to 2120"),
        ({"spinup": 1000}, "the spin-up begins in 1003. Set `spinup=253`"),
        ({"ch4": series([1.0] * 421, 1700, "Tg CH4 yr-1")}, "begins in 1700. Cut it with `period`"),
        ({"parameters": "ar6"}, "`parameters` does not apply"),
        ({"parameters": {"carbon_feedback": True}}, "`parameters` does not apply"),
        ({"acme_error": True}, "`acme_error` does not apply"),
        ({"co2": None, "stock": "1 Pg C", "age": "100 yr"}, "Give the flux `co2`"),
        ({"atmosphere": "ssp245"}, "`atmosphere`: it must be a mapping"),
    ],
)
def test_what_does_not_fit_the_atmosphere_is_refused_with_the_mend(air, changes, message):
    with pytest.raises(gridrf.GridrfError, match=message):
        gridrf.impulse_response(**{**TOTALS, **RUN, "atmosphere": air, **changes})


def test_the_longest_spin_up_that_is_advised_runs(air):
    with pytest.raises(gridrf.GridrfError, match="`spinup=11`"):
        gridrf.impulse_response(**TOTALS, atmosphere=air, years=(1761, 1765), spinup=11.5)
    assert gridrf.impulse_response(**TOTALS, atmosphere=air, years=(1761, 1765), spinup=11).rf_ch4.min() > 0


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"scenario": "raising"}, "no `scenario` 'raising'. Did you mean 'rising'\\? Choose from: rising, falling"),
        ({"members": 4}, "it has 3 members, not 4"),
        ({"members": 0}, "`atmosphere.members`"),
        ({"model": "magicc"}, "`atmosphere.model`"),
        ({"ensemble": None}, "`atmosphere.ensemble` is missing"),
        ({"forcing": None}, "`atmosphere.forcing` is missing. Add FaIR's file for Volcanic"),
        ({"species": "nowhere.csv"}, "`atmosphere.species`: No file matches"),
        ({"senario": "rising"}, "Did you mean 'scenario'"),
    ],
)
def test_a_wrong_key_is_named(air, keys, message):
    with pytest.raises(gridrf.GridrfError, match=message):
        gridrf.impulse_response(**TOTALS, **RUN, atmosphere={**air, **keys})


def blank(column):
    return lambda table: table.assign(**{column: table[column].mask(table.index == 0)})


@pytest.mark.parametrize(
    ("key", "change", "message"),
    [
        ("emissions", lambda table: table[table["variable"] != "N2O"], "no row of the region World for N2O"),
        ("emissions", blank("1900.5"), "no number for CO2 FFI in 1900.5"),
        ("emissions", blank("1750.5"), "no number for CO2 FFI in 1750.5"),
        ("emissions", blank("2120.5"), "goes from 1750 to 2119"),
        ("emissions", lambda table: table.drop(columns=table.columns[4:269]), "begins in 2015, but FaIR starts"),
        ("emissions", lambda table: table.assign(unit="tonnes"), "FaIR cannot run.*Units must be"),
        ("emissions", lambda table: pd.concat([table, table]), "FaIR cannot run.*duplicate"),
        ("forcing", lambda table: table[table["scenario"] != "rising"], "`atmosphere.forcing`: it has no `scenario`"),
        ("ensemble", blank("forcing_scale[CH4]"), r"forcing_scale\[CH4\] has an empty cell"),
        ("ensemble", lambda table: table.iloc[:, 1:], "a label of its own"),
        ("ensemble", lambda table: table.iloc[:, :1], "is not FaIR's ensemble file"),
        ("species", lambda table: table.replace("emissions", "concentration"), "must be driven by emissions"),
        ("species", lambda table: table.assign(molecular_weight=np.nan), "the forcing of CO2 is not a number"),
        ("species", lambda table: table.replace(-0.037, np.nan), "the forcing of Ozone is not a number"),
    ],
)
def test_a_faulty_file_is_refused_with_its_fault(own_files, key, change, message):
    change(pd.read_csv(own_files[key])).to_csv(own_files[key], index=False)
    with pytest.raises(gridrf.GridrfError, match=message):
        gridrf.impulse_response(**TOTALS, **RUN, atmosphere=own_files)


def test_a_missing_extra_is_named(air, monkeypatch):
    def absent(name):
        raise metadata.PackageNotFoundError(name)

    monkeypatch.setattr(metadata, "version", absent)
    with pytest.raises(gridrf.GridrfError, match="pip install fair"):
        gridrf.impulse_response(**TOTALS, **RUN, atmosphere=air)
