"""Directions in words, lost time bounds, picked seasons and areas of land: each is read rightly or pointed out."""

import calendar

import numpy as np
import pandas as pd
import pytest
import xarray as xr

from builders import box_area, grid, months, near, saved, total, warned
from gridrf import open_field

AREA = box_area(50, 60, 10)
CO2, CH4 = "g CO2 m-2 yr-1", "g CH4 m-2 yr-1"


def sign_of(long_name, folder):
    path = saved(grid(1.0, CO2).assign_attrs(long_name=long_name), folder / "in.nc")
    return round(total(open_field(path, kind="co2")) * 1e12 / AREA)


@pytest.mark.parametrize(
    "long_name",
    [
        "Carbon Mass Flux out of Atmosphere Due to Net Biospheric Production on Land",
        "net flux from the atmosphere to the ecosystem",
        "atmosphere-to-land flux",
        "air to surface CO2 flux",
        "CO2 flux into the soil",
        "net exchange, positive out of the atmosphere",
        "net exchange (positive towards the surface)",
        "net exchange, uptake is positive",
        "net exchange (+ = sink)",
        "net exchange, >0 means uptake",
        "net exchange, negative into the atmosphere",
        "net exchange; emissions are negative",
    ],
)
def test_a_direction_towards_the_land_turns_the_sign(long_name, tmp_path):
    assert sign_of(long_name, tmp_path) == -1


@pytest.mark.parametrize(
    "long_name",
    [
        "Carbon Mass Flux into Atmosphere Due to Land-Use Change",
        "emissions due to land use change",
        "flux due to land management",
        "net flux from the soil to the atmosphere",
        "land-to-atmosphere flux",
        "land-atmosphere exchange",
        "flux from atmospheric inversion",
        "flux from the atmosphere model",
        "net exchange, negative out of the atmosphere",
        "net exchange, uptake is negative",
        "net exchange (positive = emission, negative = uptake)",
        "net exchange (emission positive, uptake negative)",
        "net exchange (positive emission negative uptake)",
        "NEE, >0 source, <0 sink",
    ],
)
def test_other_words_leave_it_an_emission_without_a_warning(long_name, tmp_path):
    assert sign_of(long_name, tmp_path) == 1


def test_a_direction_beside_a_word_for_emission_is_pointed_out(tmp_path):
    with warned('sign="uptake"'):
        assert sign_of("emission from the atmosphere", tmp_path) == 1


def annual_means(stamp, folder, calendar="standard"):
    """1, 2 and 3 g in 2001 to 2003, stamped at the start (0) or the end (1) of each year."""
    edges = np.array([[0, 365], [365, 730], [730, 1095.0]])
    attrs = {"units": "days since 2001-01-01", "calendar": calendar, "bounds": "time_bnds"}
    data = grid([1.0, 2, 3], CH4, time=[0, 1, 2]).to_dataset().assign_coords(time=("time", edges[:, stamp], attrs))
    return saved(data.assign(time_bnds=(("time", "nv"), edges)), folder / "in.nc")


def by_year(field):
    return dict(zip(field.year.values.tolist(), np.round(total(field) * 1e12 / AREA).tolist(), strict=True))


@pytest.mark.parametrize("stamp", [0, 1])
@pytest.mark.parametrize("calendar", ["standard", "noleap"])
@pytest.mark.parametrize("options", [{}, {"decode_times": False}, {"decode_coords": "all"}])
def test_a_variable_taken_from_its_dataset_keeps_its_years(stamp, calendar, options, tmp_path):
    with xr.open_dataset(annual_means(stamp, tmp_path, calendar), **options) as dataset:
        assert by_year(open_field(dataset["v"], kind="ch4")) == {2001: 1, 2002: 2, 2003: 3}
        assert by_year(open_field(dataset["v"][1:], kind="ch4")) == {2002: 2, 2003: 3}


def test_bounds_that_cannot_be_found_again_are_pointed_out_with_advice_that_works(tmp_path):
    array = xr.load_dataset(path := annual_means(1, tmp_path))["v"]
    path.unlink()
    with warned('time={"start": 2001, "step": "year"}'):
        open_field(array, kind="ch4")
    assert by_year(open_field(array, kind="ch4", time={"start": 2001, "step": "year"})) == {2001: 1, 2002: 2, 2003: 3}


def test_years_that_xarray_resampled_need_no_bounds(tmp_path):
    monthly = grid(1.0, CH4, time=months(count=24))
    monthly["time"].attrs["bounds"] = "time_bnds"
    with xr.open_dataset(saved(monthly, tmp_path / "in.nc")) as dataset:
        yearly = dataset["v"].resample(time="YS").mean(keep_attrs=True)
        assert by_year(open_field(yearly, kind="ch4")) == {2001: 1, 2002: 1}


SEASONS = {
    "month": np.arange(1, 13),
    "mon": np.arange(1, 13),
    "time_climato": np.arange(1, 13),
    "doy": np.arange(1, 366),
    "period": list(calendar.month_abbr)[1:],
    "q": ["DJF", "MAM", "JJA", "SON"],
}


@pytest.mark.parametrize("dim", SEASONS)
def test_one_step_of_a_climatology_is_pointed_out_however_it_is_picked(dim):
    array = grid(1.0, CH4, **{dim: SEASONS[dim]})
    picks = [(array, {"select": {dim: array[dim][2].item()}}), (array[2], {}), (array[[2]], {})]
    for given, keys in picks:
        with warned("whatever the season"):
            open_field(given, kind="ch4", **keys)
        assert total(open_field(given, kind="ch4", partial_years="extend", **keys)) == near(AREA / 1e12)


def test_one_month_of_each_year_and_one_month_of_a_fraction_are_pointed_out():
    with warned("whatever the season"):
        open_field(grid(1.0, CH4, year=[2001, 2002], month=np.arange(1, 13)), kind="ch4", select={"month": 7})
    with warned("whatever the season"):
        open_field(
            value=f"1 {CH4}",
            kind="ch4",
            fraction={"path": grid(0.1, "1", time=months()), "select": {"time": "2001-07"}},
        )


def climatology(first, last):
    attrs = {"units": "days since 1991-01-01", "climatology": "spans"}
    days = (pd.to_datetime([first, last]) - pd.Timestamp("1991-01-01")).days.to_numpy()
    data = grid(1.0, CH4, time=[0]).to_dataset().assign_coords(time=("time", [days.mean()], attrs))
    return data.assign(spans=(("time", "nv"), [days]))


def test_a_file_with_one_step_of_a_climatology_is_judged_by_its_bounds():
    with warned("whatever the season"):
        open_field(climatology("1991-07-01", "2020-08-01"), kind="ch4")
    assert total(open_field(climatology("1991-01-01", "2021-01-01"), kind="ch4")) == near(AREA / 1e12)


@pytest.mark.parametrize(
    ("dim", "labels"), [("season", ["DJF", "JJA", "ANN"]), ("model", list(range(12))), ("climate", ["a", "b"])]
)
def test_a_pick_that_is_no_season_is_quiet(dim, labels):
    assert total(open_field(grid(1.0, CH4, **{dim: labels}), kind="ch4", select={dim: labels[-1]})) == near(AREA / 1e12)


LAND = np.where(np.arange(10) < 4, 0.5, 1.0)


def with_areas(share):
    data = grid(1.0).assign_attrs(cell_measures="area: a").to_dataset()
    areas = box_area(data.lat - 0.5, data.lat + 0.5, 1) * xr.DataArray(share * np.ones(10), dims="lon")
    return data.assign(a=areas.assign_attrs(units="m2"))


def test_areas_of_land_beside_a_land_fraction_are_pointed_out_with_advice_that_works():
    keys = {"variable": "v", "kind": "stock", "fraction": grid(LAND, "1")}
    with warned("may count twice", "cell_areas"):
        total(open_field(with_areas(LAND), **keys))
    assert total(open_field(with_areas(LAND), cell_areas="exact", **keys)) == near(0.8 * AREA / 1e12)
    assert total(open_field(with_areas(LAND), cell_areas="file", **keys)) == near(0.7 * AREA / 1e12)


def test_areas_of_land_that_the_fraction_itself_names_are_pointed_out():
    land = with_areas(LAND).assign(v=grid(LAND, "1").assign_attrs(cell_measures="area: a"))
    with warned("may count twice"):
        total(open_field(grid(1.0), kind="stock", fraction={"path": land, "variable": "v"}))


@pytest.mark.parametrize(("areas", "fraction"), [(1.0, grid(LAND, "1")), (LAND, 1), (LAND, None)])
def test_land_that_is_given_once_is_quiet(areas, fraction):
    assert total(open_field(with_areas(areas), "v", kind="stock", fraction=fraction)) == near(0.8 * AREA / 1e12)
