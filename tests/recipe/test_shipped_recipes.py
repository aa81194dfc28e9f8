"""Every shipped recipe runs: as it is, or on made-up files that are laid out like the product it is for."""

import zipfile

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from pytest import approx

import gridrf
from builders import box_area, cli, grid, months, near, raster, saved, table_of, warned
from gridrf.recipe.files import load_recipe
from gridrf.recipe.plan import make_plan
from gridrf.recipe.shipped import shipped_recipes

OFFLINE = [
    "northern-mires",
    "holocene",
    "frolking-scenarios",
    "rewetting",
    "drained-forest",
    "sequestration",
    "country",
    "parcels",
    "co2-responses",
]
WORLD = {"lat": (-90, 90), "lon": (-180, 180), "step": 15}
NORTH = box_area(45, 90)


def test_northern_mires_gives_the_published_range_and_says_what_is_made_up(tmp_path):
    result = cli("run", "northern-mires", "-o", tmp_path)
    assert "-0.49 to -0.26 W m-2" in result.stdout
    assert "Warning" not in result.stderr
    forcing = table_of(tmp_path).query("region == 'total' and variable == 'rf_total'").value
    assert (forcing.min(), forcing.max()) == near((-0.48563, -0.26124))
    with xr.open_dataset(tmp_path / "forcing.nc") as maps:
        assert sorted((maps.rf_total * maps.cell_area).sum(["lat", "lon"]).values.ravel()) == near(sorted(forcing))
        drawn = " ".join(text.get_text() for ax in gridrf.plot.map(maps).figure.axes for text in ax.texts)
        for text in (
            result.stdout,
            maps.comment,
            (tmp_path / "report.html").read_text("utf-8"),
            drawn.replace("\n", " "),
        ):
            assert "published values" in text
            assert "not data" in text


@pytest.mark.parametrize("name", OFFLINE[1:])
def test_an_offline_recipe_runs_without_warnings_and_is_labelled(name):
    result = gridrf.run(name)
    main = next(iter(result.totals.values()))
    assert np.isfinite(main.sel(region="total")).all()
    assert result.totals.illustrative
    assert make_plan(load_recipe(result.recipe)[0]).resolved == result.recipe


def hugelius_peltola(folder):
    with zipfile.ZipFile(folder / "Grids_TIFF_WGS84.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        for name, value in (("Histel", 30), ("Histosol", 70)):
            layer = raster(folder / "a.tif", np.full((4, 24), value, "int16"), transform=(15, 0, -180, 0, -15, 90))
            archive.write(layer, f"Grids/{name}_SOC_hg_per_sqm_WGS84.tif")
    for name, step in (("PEATMAP", 5), ("DYPTOP", 15), ("GLWD", 5)):
        saved(
            grid(1.0, "mg CH4 m-2 d-1", (45, 90), (-180, 180), step, time=months("2013-01", 24)),
            folder / f"peltola_{name}.nc",
        )
    return {"stock": 10 * NORTH / 1e12, "ch4": 365e-6 * NORTH / 1e9}


def peatml_wetcharts(folder):
    saved(grid(5.0, None, name="PEATLAND_P", **WORLD), folder / "Peat-ML_global_peatland_extent.nc")
    for year, count in ((2021, 12), (2022, 8)):
        flux = grid(
            2.0,
            "mg m-2 d-1",
            name="wetland_CH4_emissions",
            model=np.arange(18),
            time=months(f"{year}-01", count),
            **WORLD,
        )
        saved(flux, folder / f"WetCHARTs_v1_3_3_{year}.nc")
    return {"stock": 5 * NORTH / 1e12, "ch4": 730e-6 * NORTH / 1e9}


def peatgrids(folder):
    raster(folder / "C_STOCK_MgC_per_m2_MEAN.tif", np.full((10, 10), 0.125))
    return {"stock": 125 * box_area(50, 60, 10) / 1e12}


def upch4_wad2m(folder):
    flux = grid(40.0, "mgCH4 m^2 day^-1", name="mean_ch4", Time=np.arange(216), **WORLD).rename(
        lat="latitude", lon="longitude"
    )
    flux.Time.attrs["units"] = "Months since 01/01/2001"
    saved(flux, folder / "upch4.nc")
    saved(grid(0.025, "fraction", name="Fw", time=months("2000-01", 252), **WORLD), folder / "WAD2M.nc")
    return {"ch4": len(pd.date_range("2001", "2018-12-31")) / 18 * 1e-6 * box_area(-90, 90) / 1e9}


def gcp_ch4(folder):
    saved(
        grid(1e-11, "kg/m2/s", name="flux_ch4_wetlands", time_climato=np.arange(1, 13), **WORLD), folder / "gcp_ch4.nc"
    )
    return {"ch4": 1e-11 * 365 * 86400 * box_area(-90, 90) / 1e9}


def cmip6(folder):
    time, where = (
        xr.date_range("2000", periods=180, freq="MS", calendar="360_day", use_cftime=True),
        "area: mean where land time: mean",
    )
    for name, value, units in (("cSoil", 20.0, "kg m-2"), ("wetlandCH4", 1e-10, "kg m-2 s-1")):
        saved(
            grid(value, units, name=name, time=time, **WORLD).assign_attrs(
                cell_methods=where, cell_measures="area: areacella"
            ),
            folder / f"{name}_x.nc",
        )
    saved(grid(40.0, "%", name="sftlf", **WORLD), folder / "sftlf_x.nc")
    return {"stock": 8 * NORTH / 1e12, "ch4": 0.4e-10 * 360 * 86400 * NORTH / 1e9}


PRODUCTS = {
    build.__name__.replace("_", "-"): build
    for build in (hugelius_peltola, peatml_wetcharts, peatgrids, upch4_wad2m, gcp_ch4, cmip6)
}


@pytest.mark.parametrize("name", PRODUCTS)
def test_a_product_recipe_on_a_look_alike(tmp_path, name):
    expected = PRODUCTS[name](tmp_path)
    (tmp_path / "r.yaml").write_text(cli("new", name).stdout)
    with warned():
        table = gridrf.run(tmp_path / "r.yaml").totals.sel(region="total")
    for kind, amount in expected.items():
        assert table[kind].values == approx(amount, rel=1e-9)


def test_no_shipped_recipe_is_left_untested():
    assert set(shipped_recipes()) == {*OFFLINE, *PRODUCTS, "forest-inventory"}
