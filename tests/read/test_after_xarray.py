"""What a field or a reopened output means after a user's own steps. `test_random_xarray_steps` has the geometry."""

import numpy as np
import pyproj
import xarray as xr

import gridrf
from builders import CH4, CO2, STOCK, box_area, grid, near, noise, total
from gridrf import open_field


def reopened(folder, **keys):
    gridrf.run({"inputs": {"stock": grid(noise(50, 150))}, **keys}, folder)
    return xr.load_dataset(folder / "forcing.nc")


def test_two_reopened_runs_can_be_subtracted(tmp_path):
    domain = {"lat": [50.7, 54.2], "lon": [0.7, 4.2]}
    first, second = reopened(tmp_path / "a", domain=domain), reopened(tmp_path / "b", domain=domain, parameters="ar6")
    difference = gridrf.totals(first - second).rf_total.values.item()
    assert difference == near(total(first.rf_total) - total(second.rf_total), 1e-7)
    assert total(first.rf_total) == near(float((first.rf_total * first.cell_area).sum()))


def test_changed_units_win_over_the_remembered_species(tmp_path):
    ch4 = xr.load_dataset(gridrf.write(open_field(grid(0.01, CH4), kind="ch4"), tmp_path / "a.nc")).ch4
    as_carbon = (ch4 * 12.011 / 16.043).assign_attrs(units="kg C m-2 yr-1")
    assert total(open_field(as_carbon, kind="ch4")) == near(0.01 * box_area(50, 60, 10) / 1e9)


def test_an_exchange_stays_one_through_a_product():
    co2 = open_field(grid(-0.1, CO2), kind="co2", basis="exchange") * open_field(grid(0.5, "1"), kind="fraction")
    maps = gridrf.acme(co2=co2.assign_attrs(units=CO2), ch4=grid(0.01, CH4))
    assert float(maps.rf_co2[0, 0]) == near(1.74e-13 * (-0.05 + 0.01 * 44.009 / 16.043))


def test_a_cut_field_still_aligns_with_its_file():
    field = open_field(grid(100.0), kind="stock", domain={"lat": [50.2, 59.7]})
    assert total(field * grid(0.5, None)) == near(50 * box_area(50.2, 59.7, 10) / 1e12)


def test_a_files_own_areas_count_once_when_its_fraction_has_them_too():
    def with_areas(array):
        area = 0.8 * box_area(array.lat - 0.5, array.lat + 0.5, 1) * xr.ones_like(array.lon)
        dataset = array.assign_attrs(cell_measures="area: cell_area").to_dataset()
        return dataset.assign(cell_area=area.drop_attrs(deep=False).assign_attrs(units="m2"))

    field = open_field(
        with_areas(grid(100.0)), "v", kind="stock", fraction={"path": with_areas(grid(0.5, "1")), "variable": "v"}
    )
    assert total(field) == near(0.8 * 50 * box_area(50, 60, 10) / 1e12)


def test_a_projected_field_keeps_its_domain_when_it_is_written(tmp_path):
    axes = {"y": 3.05e6 + 1e5 * np.arange(6), "x": 4.05e6 + 1e5 * np.arange(6)}
    stock = xr.DataArray(np.full((6, 6), 100.0), axes, attrs={"units": STOCK, "grid_mapping": "crs"})
    stock = stock.assign_coords(crs=xr.Variable((), 0, pyproj.CRS(3035).to_cf()))
    cut = open_field(stock, kind="stock", domain={"lat": [50, 53]})
    assert total(open_field(gridrf.write(cut, tmp_path / "a.nc"), kind="stock")) == near(total(cut))
    assert total(cut) < 0.6 * total(stock)
