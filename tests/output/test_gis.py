"""GDAL, through rasterio and pyogrio, places and describes what a run writes."""

import numpy as np
import pyogrio
import pytest
import rasterio
import xarray as xr

import gridrf
from builders import CH4, grid, near, noise, raster, small_blocks, total

PLACES = {
    "whole": ((0, 10), {"lat": [50, 60], "lon": [0, 10]}, (0, 50, 10, 60)),
    "cut": ((0, 10), {"lat": [51.4, 57.1], "lon": [2.4, 8.6]}, (2, 51, 9, 58)),
    "dateline": ((-180, 180), {"lat": [50, 60], "lon": [170.5, -170.5]}, (170, 50, 190, 60)),
}


@pytest.mark.parametrize("form", ["netcdf", "geotiff"])
@pytest.mark.parametrize("place", PLACES)
def test_gdal_places_the_maps(tmp_path, form, place):
    lon, domain, bounds = PLACES[place]
    stock = grid(noise(1, 90), lon=lon)
    with small_blocks():
        result = gridrf.run({"inputs": {"stock": stock}, "domain": domain, "format": form}, tmp_path)
    with rasterio.open(
        f"NETCDF:{tmp_path / 'forcing.nc'}:rf_total" if form == "netcdf" else tmp_path / "forcing.tif"
    ) as file:
        assert file.crs.to_epsg() == 4326
        assert tuple(file.bounds) == near(bounds)
        x = bounds[2] - 1.5
        wanted = (
            stock.sel(lat=52.5, lon=(x + 180) % 360 - 180).item() * result.totals.rf_total / result.totals.stock / 1e12
        )
        assert next(file.sample([(x, 52.5)]))[0] == near(wanted.item(), 1e-6)


def test_a_geotiff_has_described_bands_that_sum_to_the_totals_and_regions_beside_it(tmp_path):
    inputs = {
        "stock": {"members": {"a": grid(50.0), "b": grid(90.0)}},
        "ch4": {"members": {"x": grid(0.01, CH4), "y": grid(0.02, CH4)}},
    }
    result = gridrf.run(
        {"inputs": inputs, "domain": "Netherlands", "regions": "countries", "format": "geotiff"}, tmp_path
    )
    net = result.totals.rf_total.sel(region="total")
    with rasterio.open(tmp_path / "forcing.tif") as file:
        assert file.tags(ns="IMAGE_STRUCTURE")["LAYOUT"] == "COG"
        bands = dict(zip(file.descriptions, file.read().astype(float), strict=True))
    for name, wanted in (
        ("rf_total stock_member=b ch4_member=x", net.sel(stock_member="b", ch4_member="x")),
        ("rf_total_mean", net.mean()),
    ):
        assert np.nansum(bands[name] * bands["cell_area"]) == near(wanted.item(), 1e-6)
    described, _, _, values = pyogrio.raw.read(tmp_path / "regions.gpkg")
    columns = dict(zip(described["fields"], values, strict=True))
    assert columns["region"].tolist() == ["Netherlands"]
    assert columns["rf_total_b_x"] == near([net.sel(stock_member="b", ch4_member="x").item()], 1e-7)


def test_a_projected_field_is_written_in_its_own_crs(tmp_path):
    transform = (1000, 0, 4_300_000, 0, -1000, 3_400_000)
    raster(tmp_path / "s.tif", np.arange(12.0).reshape(3, 4), "EPSG:3035", transform)
    gridrf.write(gridrf.open_field(tmp_path / "s.tif", kind="stock", units="kg C m-2"), tmp_path / "out.tif")
    with rasterio.open(tmp_path / "out.tif") as file:
        assert (file.crs.to_epsg(), file.transform[:6]) == (3035, transform)
        assert file.read(1).ravel().tolist() == list(range(12))


def test_uneven_rows_give_maps_with_regular_axes_and_the_same_total():
    uneven = grid(noise(1, 90)).assign_coords(lat=50 + np.arange(10) ** 1.2)
    result = gridrf.run({"inputs": {"stock": uneven}})
    assert np.ptp(np.diff(result.maps.lat)) < 1e-9
    assert total(result.maps.rf_total) == near(result.totals.rf_total.item())


def test_years_come_first_and_are_time_as_cdo_needs(tmp_path):
    members = {"members": {"a": grid(0.01, CH4), "b": grid(0.02, CH4)}}
    gridrf.run({"method": "impulse", "inputs": {"ch4": members}, "years": [2001, 2003]}, tmp_path)
    with xr.open_dataset(tmp_path / "forcing.nc") as maps:
        assert (maps.rf_total.dims, maps.year.units) == (("year", "ch4_member", "lat", "lon"), "year")


@pytest.mark.parametrize("domain", ["Germany", {"lat": [51.4, 57.1]}])
def test_a_geotiff_of_a_cut_domain_reopens_with_its_total(tmp_path, domain):
    field = gridrf.open_field(grid(noise(1, 90), lat=(45, 60), lon=(0, 20)), kind="stock", domain=domain)
    assert total(gridrf.open_field(gridrf.write(field, tmp_path / "f.tif"), kind="stock")) == near(total(field), 1e-6)


def test_a_users_regions_file_may_lie_in_the_output_folder(tmp_path):
    gridrf.run(
        {"inputs": {"stock": grid()}, "regions": {"boxes": {"a": {"lon": [0, 5]}}}, "format": "geotiff"}, tmp_path / "a"
    )
    own = (tmp_path / "a/regions.gpkg").rename(tmp_path / "regions.gpkg")
    result = gridrf.run({"inputs": {"stock": grid()}, "regions": {"path": own, "name": "region"}}, tmp_path)
    assert own.exists()
    assert result.totals.stock.sel(region="a") == near(result.totals.stock.sel(region="total").item() / 2)


@pytest.mark.parametrize(("rows", "columns", "tile"), [(15, 88, (16, 96)), (40, 512, (48, 512)), (40, 600, (512, 512))])
def test_a_geotiff_has_tiles_no_larger_than_its_map_needs(tmp_path, rows, columns, tile):
    stock = grid(noise(1, 90), lat=(50, 50 + rows / 4), lon=(0, columns / 4), step=0.25).astype(np.float32)
    with rasterio.open(gridrf.write(gridrf.open_field(stock, kind="stock"), tmp_path / "stock.tif")) as file:
        assert file.block_shapes[0] == tile
        assert file.tags(ns="IMAGE_STRUCTURE")["LAYOUT"] == "COG"
        assert bool(file.overviews(1)) == (columns > 512)
        assert np.isnan(file.nodata)
        np.testing.assert_array_equal(file.read(1)[::-1], stock)
