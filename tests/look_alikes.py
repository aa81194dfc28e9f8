"""Made-up files that are laid out like each product of the catalogue. None of their values is real."""

import shutil
import zipfile
from contextlib import contextmanager

import geopandas
import numpy as np
import pandas as pd
import pyproj
import shapely
import xarray as xr

from builders import GLOBE, box_area, grid, months, raster, saved
from servers import publish

WORLD = {"lat": (-90, 90), "lon": (-180, 180), "step": 15}
BANDS = (15, 0, -180, 0, -15, 90)  # the transform of a raster of 15 degrees from the north pole
CELL = shapely.segmentize(shapely.box(20, 60, 20.5, 60.5), 0.01)

#: What each adds up to, in Pg C, Tg CH4 a year or km2.
TOTALS = {
    "peat-ml": 0.05 * GLOBE / 1e6,
    "peatgrids": 942,
    "hugelius-2020": 415,
    "peltola-2019": [31, 34, 38],
    "wetland-loss": 1000 * 12 * 24,
    "bawld": 0.35 * pyproj.Geod(ellps="WGS84").geometry_area_perimeter(CELL)[0] / 1e6,
    "wetcharts": 730e-6 * GLOBE / 1e9,
    "wad2m": 0.02 * GLOBE / 1e6,
    "upch4": len(pd.date_range("2001", "2018-12-31")) / 18 * 0.8e-6 * GLOBE / 1e9,
    "gcp-ch4": 1e-11 * 365 * 86400 * GLOBE / 1e9,
    "cmip6-soil-carbon": 8 * GLOBE / 1e12,
    "cmip6-wetland-ch4": 0.4e-10 * 360 * 86400 * GLOBE / 1e9,
}


def zipped(file, name, inside=""):
    with zipfile.ZipFile(file.with_name(name), "a", zipfile.ZIP_DEFLATED) as archive:
        archive.write(file, inside + file.name)
    file.unlink()
    return file.with_name(name)


def peat_ml(folder):
    return [saved(grid(5.0, None, name="PEATLAND_P", **WORLD), folder / "Peat-ML_global_peatland_extent.nc")]


def peatgrids(folder):
    values = np.full((3, 24), 942e9 / box_area(60, 90))
    values[2] = -9999
    layers = {"per_m2_MEAN": values, "per_m2_STDEV": values / 3, "MEAN": values * 1e12}
    return [raster(folder / f"C_STOCK_MgC_{name}.tif", each, transform=BANDS) for name, each in layers.items()]


def hugelius_2020(folder):
    for name, share in (("Histel", 0.3), ("Histosol", 0.7)):
        values = np.full((4, 24), share * 415e13 / box_area(30, 90))
        layer = raster(folder / f"{name}_SOC_hg_per_sqm_WGS84.tif", values, transform=BANDS)
        zipped(layer, "Grids_TIFF_WGS84.zip", "Grids/")


def peltola_2019(folder):
    for name, step, amount in (("PEATMAP", 5, 31), ("DYPTOP", 15, 34), ("GLWD", 5, 38)):
        rate = amount * 1e15 / 365 / box_area(45, 90)
        layers = {"a": (20 * rate, "mg CH4 m-2 d-1"), "b": (rate, "mg CH4 m-2 d-1"), "c": (5.0, "%")}
        cells = {"lat": (45, 90), "lon": (-180, 180), "step": step, "time": months("2013-01", 24)}
        saved(xr.Dataset({key: grid(*each, **cells) for key, each in layers.items()}), folder / f"peltola_{name}.nc")


def wetland_loss(folder):
    area = grid([3000.0, 2000.0, 1000.0], "km^2", Time=[1700, 2010, 2020], **WORLD)
    file = saved(
        xr.Dataset({"wetland_area": area, "cropland": area}), folder / "wetland_loss_1700-2020_ensemblemean_v10.nc"
    )
    return [zipped(file, "made-up name.zip", "grid_ncdf/ensemblemean/")]


def bawld(folder):
    (folder / "shapes").mkdir()
    cover = geopandas.GeoDataFrame({"BOG": [5.0], "FEN": [10.0], "PEB": [20.0]}, geometry=[CELL], crs=4326)
    cover.to_file(folder / "shapes/BAWLD_V1.shp")
    shutil.make_archive(folder / "BAWLD_V1___Shapefile", "zip", folder / "shapes")


def wetcharts(folder):
    for year, count in ((2021, 12), (2022, 8)):
        axes = {"model": np.arange(18), "time": months(f"{year}-01", count), **WORLD}
        saved(grid(2.0, "mg m-2 d-1", name="wetland_CH4_emissions", **axes), folder / f"WetCHARTs_v1_3_3_{year}.nc")


def wad2m(folder):
    name = "WAD2M_wetlands_2000-2020_025deg_Ver2.0.nc"
    share = grid(0.02, "fraction", name="Fw", time=months("2000-01", 252), **WORLD)
    return [zipped(saved(share, folder / name), f"{name}.zip")]


def upch4(folder, value=40.0, units="mgCH4 m^2 day^-1"):
    flux = grid(value, units, name="mean_ch4", Time=np.arange(216), **WORLD).rename(lat="latitude", lon="longitude")
    flux.Time.attrs["units"] = "Months since 01/01/2001"
    saved(flux, folder / "upch4.nc")


def gcp_ch4(folder):
    flux = grid(1e-11, "kg/m2/s", name="flux_ch4_wetlands", time_climato=np.arange(1, 13), **WORLD)
    saved(flux, folder / "GCP_Prior_CH4_fluxes.nc")


def _cmip6(folder, name, value, units):
    time = xr.date_range("2000", periods=180, freq="MS", calendar="360_day", use_cftime=True)
    attrs = {"cell_methods": "area: mean where land time: mean", "cell_measures": "area: areacella"}
    saved(grid(value, units, name=name, time=time, **WORLD).assign_attrs(attrs), folder / f"{name}_x.nc")
    saved(grid(40.0, "%", name="sftlf", **WORLD), folder / "sftlf_x.nc")


def cmip6_soil_carbon(folder):
    _cmip6(folder, "cSoil", 20.0, "kg m-2")


def cmip6_wetland_ch4(folder):
    _cmip6(folder, "wetlandCH4", 1e-10, "kg m-2 s-1")


RECORDS = {"peat-ml": 7352284, "peatgrids": 15070037, "wetland-loss": 7616651, "wad2m": 5553187}


def provide(name, server, folder):
    """Put a product's files into the folder, as if by hand, or on the server. Gives the files that are served."""
    build = globals()[name.replace("-", "_")]
    if name not in RECORDS:
        build(folder)
        return []
    (folder / name).mkdir()
    files = build(folder / name)
    publish(server, f"10.5281/zenodo.{RECORDS[name]}", {file.name: file for file in files})
    return files


@contextmanager
def damaged(files):
    """A block in which the last byte of each file is another."""
    contents = {file: file.read_bytes() for file in files}
    for file, content in contents.items():
        file.write_bytes(content[:-1] + bytes([content[-1] ^ 1]))
    yield
    for file, content in contents.items():
        file.write_bytes(content)
