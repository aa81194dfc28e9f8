"""Files that repeat the first are interpreted once. One that differs in any way must be read by its own account."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import gridrf
from builders import box_area, by_hand, grid, months, near, raster, saved, total, warned

AREA = box_area(50, 60, 10)
DAYS = months().days_in_month.values
TOTAL = AREA * (np.arange(1, 13) * DAYS).sum() * 1e-15  # Tg, where month n has n mg m-2 d-1


def month(number):
    flux = grid(float(number), "mg CH4 m-2 d-1", name="ch4", time=months()[number - 1 : number]).to_dataset()
    flux.time.encoding.update(units="days since 2001-01-01")
    return flux


def year_of_files(folder, odd=lambda dataset: dataset, at=7):
    for number in range(1, 13):
        (odd(month(number)) if number == at else month(number)).to_netcdf(folder / f"ch4_{number:02}.nc")
    return str(folder / "ch4_*.nc")


def in_grams(dataset):
    return dataset.assign(ch4=(dataset.ch4 / 1000).assign_attrs(units="g CH4 m-2 d-1"))


def packed(dataset):
    dataset.ch4.encoding.update(dtype="int16", scale_factor=0.5, add_offset=2.0, _FillValue=-1)
    return dataset


def scaled_floats(dataset):
    dataset.ch4.encoding.update(scale_factor=0.25)
    return dataset


def from_north(dataset):
    return dataset.isel(lat=slice(None, None, -1))


def transposed(dataset):
    return dataset.transpose("lon", "lat", "time")


def other_epoch(dataset):
    dataset.time.encoding.update(units="hours since 1900-01-01")
    return dataset


def own_history(dataset):
    return dataset.assign_attrs(history="mended")


@pytest.mark.parametrize("at", [1, 7])
@pytest.mark.parametrize("odd", [in_grams, packed, scaled_floats, from_north, transposed, other_epoch, own_history])
def test_a_file_that_is_stored_in_another_way(tmp_path, odd, at):
    assert total(gridrf.open_field(year_of_files(tmp_path, odd, at), kind="ch4")) == near(TOTAL)


def test_a_file_with_a_fill_value_of_its_own(tmp_path):
    def with_gap(dataset):
        dataset.ch4[0, 0] = np.nan
        dataset.ch4.encoding.update(_FillValue=77.0)
        return dataset

    lost = box_area(50, 51, 10) * 7 * 31 * 1e-15
    assert total(gridrf.open_field(year_of_files(tmp_path, with_gap), kind="ch4")) == near(TOTAL - lost)


def test_a_file_on_another_grid_is_named(tmp_path):
    pattern = year_of_files(tmp_path, lambda dataset: dataset.assign_coords(lon=dataset.lon + 1))
    with pytest.raises(gridrf.GridrfError, match=r"ch4_07.nc.*differs from the first file"):
        gridrf.open_field(pattern, kind="ch4")


def test_an_undeclared_fill_value_in_a_later_file_is_found(tmp_path):
    def with_code(dataset):
        dataset.ch4[0, 0] = -9999
        return dataset

    with warned("holds -9999"):
        found = total(gridrf.open_field(year_of_files(tmp_path, with_code), kind="ch4"))
    assert found == near(TOTAL - box_area(50, 51, 10) * 7 * 31 * 1e-15)


def test_dates_and_not_names_give_the_order(tmp_path):
    for number in range(1, 13):
        month(number).to_netcdf(tmp_path / f"ch4_{number}.nc")  # 1, 10, 11, 12, 2
    assert total(gridrf.open_field(str(tmp_path / "ch4_*.nc"), kind="ch4")) == near(TOTAL)


def test_a_month_that_is_there_twice_is_refused(tmp_path):
    pattern = year_of_files(tmp_path, lambda dataset: dataset.assign_coords(time=pd.to_datetime(["2001-06-01"])))
    with pytest.raises(gridrf.GridrfError, match="2001-06"):
        gridrf.open_field(pattern, kind="ch4")


def _run_of_years(path, first, last, stamps):
    """Monthly or yearly steps, whose value in g m-2 yr-1 is the year less 2000."""
    time = pd.date_range(f"{first}-01-01", f"{last}-12-31", freq=stamps)
    return saved(grid(time.year - 2000.0, "g CH4 m-2 yr-1", time=time), path)


@pytest.mark.parametrize("stamps", [("MS", "MS"), ("MS", "ME"), ("YS", "YS-JUL")])
def test_files_may_overlap_outside_the_period(tmp_path, stamps):
    spans = {"a": (2001, 2004, stamps[0]), "b": (2004, 2008, stamps[1]), "c": (2009, 2010, stamps[1])}
    paths = [_run_of_years(tmp_path / f"{name}.nc", *span) for name, span in spans.items()]
    for period in ((2002, 2003), (2005, 2009), (2008, 2010)):
        expected = by_hand(grid(1.0)) / 1e12 * (np.arange(period[0], period[1] + 1) - 2000)
        for order in (paths, paths[::-1]):
            assert np.ravel(total(gridrf.open_field(order, kind="ch4", period=period))) == near(expected)
    with pytest.raises(gridrf.GridrfError):
        gridrf.open_field(paths, kind="ch4", period=(2004, 2005))


def test_files_that_were_strung_together_may_overlap_outside_the_period(tmp_path):
    parts = [
        xr.load_dataarray(_run_of_years(tmp_path / "part.nc", *span, "MS")) for span in ((2001, 2003), (2003, 2005))
    ]
    path = saved(xr.concat(parts, "time"), tmp_path / "both.nc")
    assert total(gridrf.open_field(path, kind="ch4", period=(2004, 2004))) == near(by_hand(grid(4.0)) / 1e12)
    with pytest.raises(gridrf.GridrfError, match="2003-01.* occurs twice"):
        gridrf.open_field(path, kind="ch4", period=(2003, 2004))


@pytest.mark.parametrize("months_of_year", [[""], [f"_{number:02}" for number in range(1, 13)]])
@pytest.mark.parametrize("layout", ["{run}_{date}.tif", "{run}/ch4_v2020_{date}.tif"])
def test_rasters_dated_by_their_names_may_repeat_a_step_outside_the_period(tmp_path, layout, months_of_year):
    for run, years in {"past": (2013, 2014), "scenario": (2014, 2015, 2016)}.items():
        (tmp_path / run).mkdir()
        for year in years:
            for month_of_year in months_of_year:
                name = layout.format(run=run, date=f"{year}{month_of_year}")
                raster(tmp_path / name, np.full((10, 10), year - 2010.0), tags={"units": "g CH4 m-2 yr-1"})

    def flux(*period):
        return gridrf.open_field(tmp_path / "**/*.tif", kind="ch4", period=period).mean(["lat", "lon"]).values

    assert flux(2015, 2016) == near([5e-3, 6e-3])
    assert flux(2013, 2013) == near([3e-3])
    with pytest.raises(gridrf.GridrfError, match="occurs twice"):
        flux(2014, 2015)
