"""An error names its true cause, and a sound file is not called damaged."""

import os
import sys

import pytest
import xarray as xr

import gridrf
from builders import box_area, cli, grid, near, saved, total, warned
from gridrf import GridrfError, open_field


@pytest.mark.skipif(sys.platform == "win32", reason="it takes a POSIX lock")
def test_a_locked_file_is_said_to_be_locked(tmp_path):
    import fcntl

    with saved(grid(), tmp_path / "a.nc").open("rb") as held:
        fcntl.flock(held, fcntl.LOCK_EX)
        with pytest.raises(GridrfError, match="is locked by a program"):
            open_field(tmp_path / "a.nc", kind="stock")


def test_a_netcdf3_file_may_have_an_attribute_called_variables(tmp_path):
    dataset = xr.Dataset({"v": grid(2.0)}, attrs={"variables": "v"})
    path = saved(dataset, tmp_path / "a.nc", format="NETCDF3_CLASSIC", engine="netcdf4")
    assert total(open_field(path, kind="stock")) == near(2 * box_area(50, 60, 10) / 1e12)


def test_a_shapefile_with_a_wrong_code_page_is_read_with_a_warning(tmp_path):
    geopandas, shapely = pytest.importorskip("geopandas"), pytest.importorskip("shapely")
    frame = geopandas.GeoDataFrame({"name": ["Häme"]}, geometry=[shapely.box(1, 51, 2, 52)], crs=4326)
    frame.to_file(tmp_path / "r.shp", encoding="latin1")
    (tmp_path / "r.cpg").write_text("UTF-8")
    with warned("its .cpg file"):
        assert "Häme" in gridrf.totals(open_field(grid(), kind="stock"), tmp_path / "r.shp").region


def test_an_address_as_the_output_makes_no_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert "cannot be written to a URL" in cli("run", "co2-responses", "-o", "http://127.0.0.1/out").stderr
    assert not os.listdir()


def test_inspect_offers_a_second_total_only_where_the_mass_could_be_of_carbon(tmp_path):
    by_mass, molar = (grid(1.0, units, name="ch4") for units in ("mg m-2 d-1", "nmol m-2 s-1"))
    assert "if the mass is of carbon" in cli("inspect", saved(by_mass, tmp_path / "a.nc")).stdout
    assert "if the mass is of carbon" not in cli("inspect", saved(molar, tmp_path / "b.nc")).stdout
