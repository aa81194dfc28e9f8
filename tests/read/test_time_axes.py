import cftime
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

import gridrf
from builders import CH4, grid, months, saved, series, warned
from gridrf import GridrfError, open_field

PER_DAY = "mg CH4 m-2 d-1"


def timed(values, stamps, units=PER_DAY, bounds=None, **attrs):
    dataset = xr.Dataset({"v": ("time", np.broadcast_to(values, len(stamps)).astype(float), {"units": units})})
    dataset.coords["time"] = "time", stamps, {"units": attrs.pop("since"), **attrs} if "since" in attrs else attrs
    if bounds is not None:
        dataset["time_bnds"] = ("time", "nv"), bounds
    return dataset


def annual(dataset, **keys):
    field = open_field(dataset, "v", kind="ch4", **keys)
    return dict(zip(field.year.values.tolist(), field.values * 1e6, strict=True))


@pytest.mark.parametrize(
    ("calendar", "year", "days"),
    [
        ("standard", 2001, 28),
        ("gregorian", 2004, 29),
        ("360_day", 2001, 30),
        ("noleap", 2004, 28),
        ("all_leap", 2001, 29),
        ("julian", 1900, 29),
        ("proleptic_gregorian", 1900, 28),
    ],
)
def test_february_counts_its_days_in_every_calendar(calendar, year, days):
    since = f"days since {year}-01-01"
    stamps = cftime.date2num([cftime.datetime(year, month, 15, calendar=calendar) for month in range(1, 13)], since)
    assert annual(timed(100 * (np.arange(12) == 1), stamps, since=since, calendar=calendar)) == approx(
        {year: 100 * days}
    )


def test_months_stamped_at_their_ends_follow_their_bounds():
    edges = months(count=13).values
    assert annual(timed(10, edges[1:], bounds=np.column_stack([edges[:-1], edges[1:]]))) == approx({2001: 3650})


@pytest.mark.parametrize("since", ["months since 2001-01-01", "Months since 01/01/2001", "months since 2001-1"])
def test_months_since(since):
    assert annual(timed(10, np.arange(48), since=since)) == approx({2001: 3650, 2002: 3650, 2003: 3650, 2004: 3660})


@pytest.mark.parametrize("backwards", [False, True])
@pytest.mark.parametrize(
    ("since", "stamps", "years"),
    [
        ("years since 1850-01-01", [0, 1, 2], [1850, 1851, 1852]),
        ("years since 0000-01-01", [-1, 0, 1], [-1, 0, 1]),
        ("yr BP", [1951, 1950, 1949], [-1, 0, 1]),
        ("ka", [100, 99.999, 99.998], [-98050, -98049, -98048]),
    ],
)
def test_years_are_right_whichever_way_they_run(since, stamps, years, backwards):
    order = slice(None, None, -1 if backwards else 1)
    dataset = timed(np.array([1e3, 2e3, 3e3])[order], np.array(stamps)[order], "mg CH4 m-2 yr-1", since=since)
    assert annual(dataset) == approx(dict(zip(years, [1e3, 2e3, 3e3], strict=True)))


def test_daily_and_hourly_steps():
    for frequency in ("D", "6h"):
        stamps = pd.date_range("2003-01-01", "2005-01-01", freq=frequency, inclusive="left")
        assert annual(timed(10, stamps)) == approx({2003: 3650, 2004: 3660})


@pytest.mark.parametrize(
    ("stamps", "phrase"),
    [
        (months().delete(4), "missing from 2001-05"),
        (pd.date_range("2001", "2001-12-31").delete(40), "missing from 2001-02-10"),
        (months().insert(3, months()[2]), "2001-03-01 occurs twice"),
    ],
)
def test_an_absent_or_repeated_step_is_named(stamps, phrase):
    with pytest.raises(GridrfError, match=phrase):
        annual(timed(10, stamps))


def test_a_hole_between_bounds_is_an_error():
    dataset = timed(10, [5, 25], "g CH4 m-2 yr-1", np.array([[0, 10], [20, 30]]), since="years since 2000-01-01")
    with pytest.raises(GridrfError, match="missing from"):
        annual(dataset)


def test_the_same_month_in_two_files_is_named(tmp_path):
    saved(grid(10, PER_DAY, time=months()), tmp_path / "a.nc")
    saved(grid(10, PER_DAY, time=months("2001-12", 13)), tmp_path / "b.nc")
    with pytest.raises(GridrfError, match="2001-12-01 occurs twice"):
        open_field(tmp_path / "*.nc", kind="ch4")


def test_uneven_years_are_used_and_said_so():
    with warned("unevenly spaced"):
        field = open_field(series([0.01, 0.02, 0.03]).assign_coords(year=[0, 100, 1000]), kind="ch4")
    assert field.year_end.values[:2].tolist() == [50, 550]


def test_partial_years_are_refused_dropped_or_extended():
    dataset = timed(np.arange(20) // 12 * 10 + 10, months(count=20))
    with pytest.raises(GridrfError, match=r"part of 2002.*partial_years"):
        annual(dataset)
    assert annual(dataset, partial_years="drop") == approx({2001: 3650})
    assert annual(dataset, period=(2001, 2001)) == approx({2001: 3650})
    with warned("only part of 2002"):
        assert annual(dataset, partial_years="extend") == approx({2001: 3650, 2002: 7300})
        native = open_field(dataset, "v", kind="ch4", partial_years="extend", annual=False)
    assert float((native * (native.year_end - native.year_start)).sum()) * 1e6 == approx(3650 + 7300)


def test_a_period_beyond_the_data_is_refused():
    with pytest.raises(GridrfError, match="runs from 2001 to 2001"):
        annual(timed(10, months()), period=(2001, 2003))


def test_a_missing_value_does_not_inflate_the_other_months():
    with warned("count as zero"):
        assert annual(timed([np.nan] * 11 + [100], months())) == approx({2001: 3100})


def test_a_climatology_is_a_constant():
    field = open_field(grid(10, PER_DAY, time_climato=np.arange(1, 13)), kind="ch4")
    assert field.dims == ("lat", "lon")
    assert field.values == approx(3650e-6)


def test_a_stock_with_a_time_axis_is_its_mean_over_the_period():
    stock = grid([10.0, 20.0, 60.0], year=[2000, 2001, 2002])
    with warned("changes with time"):
        assert open_field(stock, kind="stock").values == approx(30)
    assert open_field(stock, kind="stock", period=(2001, 2001)).values == approx(20)
    chosen = open_field(stock, kind="stock", period=(2001, 2002))
    assert chosen.values == approx(40)
    assert "the mean over 2001 to 2002 is used" in chosen.attrs["notes"]


def test_yearly_files_without_a_time_axis_take_the_year_in_their_names(tmp_path):
    for year in (2011, 2010):
        saved(grid((year - 2009) / 100, CH4), tmp_path / f"v2_{year}.nc")
    field = open_field(tmp_path / "v2_*.nc", kind="ch4")
    assert field.isel(lat=0, lon=0).to_series().to_dict() == {2010: 0.01, 2011: 0.02}


@settings(max_examples=60)
@given(
    calendar=st.sampled_from(["standard", "noleap", "360_day", "all_leap", "julian"]),
    unit=st.sampled_from(["days", "hours", "seconds"]),
    origin=st.integers(1, 2300),
    year=st.integers(1600, 2300),
    day=st.integers(1, 28),
)
def test_monthly_stamps_from_cftime_give_that_years_days(calendar, unit, origin, year, day):
    since = f"{unit} since {origin:04d}-01-01 00:00:00"
    dates = [
        cftime.datetime(year + month // 12, month % 12 + 1, day if month < 12 else 1, calendar=calendar)
        for month in range(13)
    ]
    days = (dates[-1] - dates[0].replace(day=1)).days
    assert annual(timed(10, cftime.date2num(dates[:12], since), since=since, calendar=calendar)) == approx(
        {year: 10 * days}
    )


WORDS = [
    "days",
    "months",
    "years",
    " since ",
    "2001",
    "-01",
    "-13",
    "/",
    " ",
    "00:00",
    "BP",
    "ka",
    "T",
    "+05",
    "0",
    "9" * 9,
]


@settings(max_examples=300)
@given(
    st.lists(st.sampled_from(WORDS), max_size=7).map("".join),
    st.lists(st.floats(-1e4, 1e4) | st.just(np.nan) | st.just(1e30), min_size=2, max_size=4),
)
def test_any_time_axis_gives_the_constant_flux_or_gridrfs_own_error(since, stamps):
    try:
        with warned():
            field = gridrf.open_field(timed(0.01, stamps, CH4, since=since), "v", kind="ch4", partial_years="extend")
    except GridrfError:
        return
    assert field.values == approx(0.01)


def test_one_moment_taken_for_a_year_is_pointed_out():
    with warned("whatever the season"):
        assert open_field(grid(10, PER_DAY, time=months()).isel(time=6), kind="ch4").values == approx(3652.5e-6)


def test_monthly_sums_without_a_unit_of_time_are_not_proposed_as_yearly_alone():
    with pytest.raises(GridrfError, match="month-1"):
        annual(timed(1, months(), "g CH4 m-2"))
