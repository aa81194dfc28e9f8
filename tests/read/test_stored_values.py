from concurrent.futures import ThreadPoolExecutor

import netCDF4
import numpy as np
import pytest
import xarray as xr
from pytest import approx

import gridrf
from builders import CH4, by_hand, grid, months, noise, saved, small_blocks, total, warned
from gridrf import GridrfError, open_field


def with_first_values(path, values, dtype="f4", **attrs):
    saved(grid(10.0).to_dataset().drop_vars("v"), path)
    with netCDF4.Dataset(path, "a") as file:
        variable = file.createVariable("v", dtype, ("lat", "lon"), fill_value=attrs.pop("_FillValue", None))
        variable.set_auto_maskandscale(False)
        variable.setncatts({"units": "kg C m-2", **attrs})
        variable[1:] = 10
        variable[0, : len(values)] = values  # the rest of the row is never written
    return path


@pytest.mark.parametrize(
    ("values", "attrs"),
    [
        ([], {}),
        ([-1, -2], {"_FillValue": -1, "missing_value": np.float32(-2)}),
        ([-5, 5000], {"valid_range": np.float32([0, 1000])}),
    ],
    ids=["unwritten", "two fill attributes", "valid range"],
)
def test_missing_values_are_masked(tmp_path, values, attrs):
    field = open_field(with_first_values(tmp_path / "a.nc", values, **attrs), kind="stock").values
    assert np.isnan(field[0]).all()
    assert (field[1:] == 10).all()


@pytest.mark.parametrize("dtype", ["f4", "i2"])
def test_an_undeclared_fill_value_is_masked_with_a_warning(tmp_path, dtype):
    field = open_field(with_first_values(tmp_path / "a.nc", [-9999], dtype), kind="stock")
    with warned("-9999"):
        assert np.nanmin(field.values) == 10


def test_infinities_are_refused(tmp_path):
    with pytest.raises(GridrfError, match=r"a\.nc.*infinite"):
        total(open_field(with_first_values(tmp_path / "a.nc", [np.inf]), kind="stock"))


@pytest.mark.parametrize(
    ("array", "kind", "phrase"),
    [
        (grid(50e3), "stock", "implausible values above"),
        (grid(0.05), "stock", "implausibly small"),
        (grid(-3.0), "stock", "negative values"),
        (grid(20.0, CH4), "ch4", "implausible values above"),
        (grid(2e-5, CH4), "ch4", "implausibly small"),
        (grid(40.0, "1"), "fraction", "percent"),
        (grid(100.0, lat=(-90, 90), lon=(0, 360), step=30), "stock", "adds up to an implausible"),
    ],
)
def test_implausible_values_are_warned_about(array, kind, phrase):
    with warned(phrase):
        total(open_field(array, kind=kind))


@pytest.mark.parametrize("stock", ["400000 Pg C", "138000 kg C m-2", "0.138 kg C m-2"])
def test_a_thousandfold_slip_in_a_scalar_is_warned_about(stock):
    with warned("implausibl"):
        gridrf.acme(stock=stock)


@pytest.mark.parametrize("form", ["NETCDF3_CLASSIC", "NETCDF3_64BIT", "NETCDF4", "zarr2", "zarr3"])
@pytest.mark.filterwarnings("ignore:Consolidated", "ignore:saving variable")
def test_packed_input_of_any_format_is_unpacked_and_not_inherited(tmp_path, form):
    array = grid(noise(1, 100)).round(1)
    encoding = {"v": {"dtype": "int16", "scale_factor": 0.1, "_FillValue": -1}}
    path = tmp_path / "in"
    if form.startswith("zarr"):
        array.to_dataset().chunk(lat=3).to_zarr(path, zarr_format=int(form[-1]), encoding=encoding)
    else:
        saved(array, path, format=form, encoding=encoding)
    maps = gridrf.acme(open_field(path, kind="stock"))
    for name, opener in (("out.nc", xr.open_dataset), ("out.zarr", xr.open_zarr)):
        with opener(gridrf.write(maps, tmp_path / name)) as written:
            assert written.stock.values == approx(array.values, rel=1e-12)
            assert "scale_factor" not in written.stock.encoding


@pytest.mark.parametrize("form", ["NETCDF3_CLASSIC", "NETCDF4"])
@pytest.mark.parametrize("kept", [0, 0.01, 0.6, 0.999])
def test_a_truncated_file_is_named(tmp_path, form, kept):
    path = saved(grid(noise(1, 100), step=0.1), tmp_path / "cut.nc", format=form)
    path.write_bytes(path.read_bytes()[: int(path.stat().st_size * kept)])
    with pytest.raises(GridrfError, match=r"cut\.nc"):
        total(open_field(path, kind="stock"))


def test_many_files_read_by_many_threads_give_the_serial_result(tmp_path):
    years = [grid(noise(0, 0.02, year), CH4, time=months(f"{year}-01")) for year in range(2001, 2013)]
    for number, array in enumerate(years):
        saved(array, tmp_path / f"{number}.nc", encoding={"v": {"zlib": True}})
    expected = [by_hand(a.weighted(a.time.dt.days_in_month).mean("time")) / 1e9 for a in years]
    with small_blocks(300), ThreadPoolExecutor(4) as pool:
        lazy = gridrf.totals(open_field(tmp_path / "*.nc", kind="ch4")).isel(region=0)
        for found in pool.map(lambda _: lazy.compute(num_workers=4).values, range(4)):
            assert found == approx(expected, rel=1e-12)
