"""Tiles of one map. All are made up."""

import zipfile

import numpy as np
import pytest
import rasterio
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st

import gridrf
from builders import (
    CH4,
    STOCK,
    by_hand,
    grid,
    months,
    near,
    no_compute,
    noise,
    raster,
    saved,
    small_blocks,
    total,
    warned,
)
from gridrf import GridrfError, open_field
from gridrf.read.formats import raster as raster_format
from map_builders import beside

WHOLE = grid(noise(20, 100)).round()
NORTH_UP = WHOLE.values[::-1]
QUARTERS = [(0, 6, 0, 6), (0, 6, 5, 10), (5, 10, 0, 6), (5, 10, 5, 10)]  # which overlap by one cell


def tile(path, box, values=NORTH_UP, west=0, **options):
    top, bottom, left, right = box
    return raster(path, values[top:bottom, left:right], transform=(1, 0, west + left, 0, -1, 60 - top), **options)


def tiles(folder, boxes=QUARTERS, name="peat", **options):
    return [tile(folder / f"{name}-{'abcdefgh'[k]}.tif", box, **options) for k, box in enumerate(boxes)]


def stock(path, **keys):
    return open_field(path, kind="stock", units=STOCK, **keys)


spans = st.tuples(st.integers(0, 9), st.integers(1, 10)).map(lambda drawn: (drawn[0], min(sum(drawn), 10)))
boxes = st.lists(st.tuples(spans, spans).map(lambda pair: (*pair[0], *pair[1])), min_size=2, max_size=5, unique=True)


@given(
    boxes, st.sampled_from(["uint8", "float32", "mixed"]), st.sampled_from([0, 175, 355]), st.sampled_from([7, 4000])
)
def test_every_cell_that_some_tile_has_counts_once(tmp_path_factory, boxes, dtype, west, cells):
    folder, held = tmp_path_factory.mktemp("tiles"), np.zeros((10, 10), bool)
    for k, box in enumerate(boxes):
        own = ["int16", "float64"][k % 2] if dtype == "mixed" else dtype
        turn = -360 if west + box[2] >= 180 else 0
        tile(folder / f"{k}.tif", box, NORTH_UP.astype(own), west + turn)
        held[box[0] : box[1], box[2] : box[3]] = True
    with small_blocks(cells):
        with no_compute():
            field = stock(folder / "*.tif")
        assert total(field) == near(by_hand(WHOLE * held[::-1]) / 1e12)
        assert int(field.count()) == held.sum()


def test_a_mosaic_is_the_same_map_as_one_file_with_every_feature(tmp_path):
    cover = grid(noise(0, 1), "1", step=0.5)
    keys = {"domain": "Germany", "fraction": cover}
    one = stock(tile(tmp_path / "whole.tif", (0, 10, 0, 10)), **keys)
    paths = tiles(tmp_path)
    unlike = [*paths[:3], tile(tmp_path / "other.tif", QUARTERS[3], nodata=-1)]
    for several in (stock(paths, **keys), stock(unlike, **keys)):
        xr.testing.assert_allclose(several, one)
        assert "3 more tiles" in several.attrs["notes"]
        assert several.attrs["input_files"].count(".tif") == 4


def test_a_copy_of_a_tile_counts_once(tmp_path):
    tiles(tmp_path)
    tile(tmp_path / "peat-a (copy).tif", QUARTERS[0])
    assert total(stock(tmp_path / "*.tif")) == near(by_hand(WHOLE) / 1e12)


def test_projected_tiles_keep_their_cells(tmp_path):
    for k, (x, dtype) in enumerate([(400_000, "int16"), (404_000, "int16"), (420_000, "float32")]):
        raster(tmp_path / f"{k}.tif", np.full((5, 5), 10, dtype), "EPSG:3035", (1000, 0, 4e6 + x, 0, -1000, 3.5e6))
    assert total(stock([tmp_path / "0.tif", tmp_path / "1.tif"])) == near(45 * 10e6 / 1e12, 1e-6)
    assert total(stock(tmp_path / "*.tif")) == near(70 * 10e6 / 1e12, 1e-6)


def test_tiles_far_apart_make_no_huge_map(tmp_path):
    for k in (0, 1):
        raster(
            tmp_path / f"{k}.tif", np.full((20, 20), 10.0), "EPSG:3035", (10, 0, 4e6 + 5e5 * k, 0, -10, 3e6 + 5e5 * k)
        )
    field = stock(tmp_path / "*.tif")
    assert field.size < 2000
    assert total(field) == near(800 * 100 * 10 / 1e12, 1e-5)


def test_rounded_headers_still_line_up(tmp_path):
    for k in range(3):
        raster(tmp_path / f"{k}.tif", np.full((120, 121), 5.0), transform=(0.0083333, 0, k, 0, -0.0083333, 60))
    assert stock(tmp_path / "*.tif").shape == (120, 361)


def test_each_tile_has_its_own_fill_value_scale_and_units(tmp_path):
    holed = NORTH_UP.copy()
    holed[5] = -1  # in the overlap, where the southern tiles have values
    tile(tmp_path / "a.tif", QUARTERS[0], holed, nodata=-1, tags={"units": STOCK})
    tile(tmp_path / "b.tif", QUARTERS[1], 10 * NORTH_UP, tags={"units": "t C ha-1"})
    with rasterio.open(tile(tmp_path / "c.tif", QUARTERS[2], (2 * NORTH_UP).astype("uint8"), nodata=255), "r+") as file:
        file.scales, file.units = [0.5], [STOCK]
    saved(WHOLE.isel(lat=slice(0, 5), lon=slice(5, 10)), tmp_path / "d.nc")
    assert total(open_field(tmp_path / "*", kind="stock")) == near(by_hand(WHOLE) / 1e12)


@pytest.mark.parametrize("keys", [{"nodata": 0}, {}])
def test_a_collar_of_no_data_hides_nothing(tmp_path, keys):
    for name, columns in (("a", slice(6, 10)), ("b", slice(0, 4))):
        values = NORTH_UP.astype("uint8")
        values[:, columns] = 0
        tile(tmp_path / f"{name}.tif", (0, 10, 0, 8) if name == "a" else (0, 10, 2, 10), values, **keys)
    assert total(stock(tmp_path / "*.tif", missing=None if keys else [0])) == near(by_hand(WHOLE) / 1e12)


@pytest.mark.parametrize("dtype", ["float32", "int16"])
def test_tiles_that_disagree_get_a_warning_until_one_is_chosen(tmp_path, dtype):
    paths = [
        tile(tmp_path / "a.tif", (0, 10, 0, 6), np.full((10, 10), 10, "float32")),
        tile(tmp_path / "b.tif", (0, 10, 4, 10), np.full((10, 10), 20, dtype)),
    ]
    with warned("hold different values", 'overlap="first"'):
        assert total(stock(paths)) == near(by_hand(grid(14.0)) / 1e12)
    assert total(stock(paths, overlap="first")) == near(by_hand(grid(14.0)) / 1e12)
    assert total(stock(paths, overlap="last")) == near(by_hand(grid(16.0)) / 1e12)


def test_netcdf_tiles_that_are_also_a_series_with_members(tmp_path):
    whole = grid(noise(0.001, 0.02), CH4, model=["a", "b"], time=months(count=24))
    for year in ("2001", "2002"):
        for name, columns in (("west", slice(0, 6)), ("east", slice(5, 10))):
            part = whole.sel(time=year).isel(lon=columns)
            saved(part[..., ::-1, :] if name == "east" else part, tmp_path / f"{year}_{name}.nc")
    keys = {"kind": "ch4", "member_dim": "model"}
    assert total(open_field(tmp_path / "*.nc", **keys)) == near(total(open_field(whole, **keys)))
    (tmp_path / "2002_east.nc").unlink()
    with pytest.raises(GridrfError, match="Give every tile the same steps"):
        open_field(tmp_path / "*.nc", **keys)
    keys["period"] = (2001, 2001)
    assert total(open_field(tmp_path / "*.nc", **keys)) == near(total(open_field(whole, **keys)))


def test_tiles_keep_their_files_own_areas(tmp_path):
    for name, columns in (("west", slice(0, 6)), ("east", slice(5, 10))):
        part = WHOLE.isel(lon=columns).assign_attrs(cell_measures="area: area")
        areas = xr.full_like(part, 5e9).drop_attrs().assign_attrs(units="m2")
        saved(xr.Dataset({"v": part, "area": areas}), tmp_path / f"{name}.nc")
    assert total(stock(tmp_path / "*.nc", cell_areas="file")) == near(float(WHOLE.sum()) * 5e9 / 1e12)


@pytest.mark.parametrize("last", ["float64", "float32"])
def test_raster_tiles_that_are_named_for_their_years(tmp_path, last):
    for year, dtype in ((2001, "float64"), (2002, last)):
        tiles(tmp_path, name=f"ch4_{year}", values=(NORTH_UP * (year - 2000)).astype(dtype))
    field = open_field(tmp_path / "*.tif", kind="ch4", units="g CH4 m-2 yr-1")
    assert field["year"].values.tolist() == [2001, 2002]
    assert total(field) == near(by_hand(WHOLE) / 1e12 * np.array([1, 2]))
    (tmp_path / "ch4_2002-b.tif").unlink()
    with pytest.raises(GridrfError, match="no time steps"):
        open_field(tmp_path / "*.tif", kind="ch4", units="g CH4 m-2 yr-1")


def test_years_on_slightly_different_grids_are_not_taken_for_tiles(tmp_path):
    tile(tmp_path / "ch4_2001.tif", (0, 10, 0, 10))
    tile(tmp_path / "ch4_2002.tif", (0, 10, 0, 9))
    with pytest.raises(GridrfError, match="If they are steps in time"):
        open_field(tmp_path / "*.tif", kind="ch4", units="g CH4 m-2 yr-1")


@pytest.mark.parametrize("transform", [(1, 0, 4.5, 0, -1, 60), (2, 0, 4, 0, -2, 60)])
def test_cells_that_do_not_line_up_are_refused(tmp_path, transform):
    tile(tmp_path / "a.tif", QUARTERS[0])
    raster(tmp_path / "b.tif", NORTH_UP[:3, :3], transform=transform)
    with pytest.raises(GridrfError, match=r"b\.tif.*do not line up"):
        stock(tmp_path / "*.tif")


def test_tiles_in_an_archive_through_a_whole_run(tmp_path):
    with zipfile.ZipFile(tmp_path / "tiles.zip", "w") as archive:
        for path in tiles(tmp_path):
            archive.write(path, f"map/{path.name}")
    source = {"path": f"{tmp_path}/tiles.zip/*.tif", "units": STOCK}
    result = gridrf.run({"inputs": {"stock": source}, "maps": False})
    assert float(result.totals["stock"].squeeze()) == near(by_hand(WHOLE) / 1e12)


def test_a_domain_reads_only_its_tiles(tmp_path):
    paths = tiles(tmp_path, [(0, 5, 0, 10), (5, 10, 0, 10)])
    with small_blocks(50):
        field = stock(paths, domain={"lat": [56, 60]})
    paths[1].unlink()
    assert total(field) == near(by_hand(WHOLE.sel(lat=slice(56, 60))) / 1e12)


@pytest.mark.parametrize("options", [{}, {"bigtiff": "yes", "endianness": "big"}])
@pytest.mark.parametrize("pixel", ["Area", "Point"])
def test_tiles_with_one_header_are_placed_exactly_as_gdal_places_them(tmp_path, pixel, options):
    paths = [tmp_path / f"{k}.tif" for k in range(3)]
    for k, path in enumerate(paths):
        raster(path, NORTH_UP, transform=(1 / 120, 0, k / 12 - 0.1, 0, -1 / 240, 60.3 - k / 7), **options)
        with rasterio.open(path, "r+") as file:
            file.update_tags(AREA_OR_POINT=pixel)
    together = raster_format.describe_rasters(paths)
    assert together[2].attrs is together[0].attrs  # GDAL did not open it
    for path, described in zip(paths, together, strict=True):
        (alone,) = raster_format.describe_rasters([path])
        np.testing.assert_array_equal([described.y, described.x], [alone.y, alone.x])


def test_a_file_beside_one_tile_counts_although_its_header_is_that_of_the_others(tmp_path):
    tile(tmp_path / "n60.0.tif", (0, 5, 0, 10))
    beside(tile(tmp_path / "n55.0.tif", (5, 10, 0, 10), NORTH_UP * 2), "<Scale>0.5</Scale>")
    assert total(stock([tmp_path / "n60.0.tif", tmp_path / "n55.0.tif"])) == near(by_hand(WHOLE) / 1e12)


def netcdf_tiles_of(whole, folder, boxes=QUARTERS, **encoding):
    for k, (top, bottom, left, right) in enumerate(boxes):
        part = whole.isel(lat=slice(top, bottom), lon=slice(left, right))
        part.to_netcdf(folder / f"part-{k}.nc", encoding={"v": encoding})
    return folder / "part-*.nc"


def with_bounds(whole):
    bounds = {f"{dim}_bnds": ((dim, "nv"), whole[dim].values[:, None] + [-0.5, 0.5]) for dim in ("lat", "lon")}
    return whole.assign_coords({dim: whole[dim].assign_attrs(bounds=f"{dim}_bnds") for dim in ("lat", "lon")}).assign(
        bounds
    )


LAYOUTS = {
    "plain": lambda whole: whole,
    "from the north": lambda whole: whole.isel(lat=slice(None, None, -1)),
    "across the dateline": lambda whole: whole.assign_coords(lon=whole.lon + 175),
    "single precision": lambda whole: whole.assign_coords(
        lat=(55 + whole.lat / 10).astype("f4"), lon=(170 + whole.lon / 10).astype("f4")
    ),
    "bounds": with_bounds,
    "further variables": lambda whole: whole.assign(other=whole.v * 2),
}


@pytest.mark.parametrize("encoding", [{}, {"dtype": "int16", "scale_factor": 0.5, "_FillValue": -1}])
@pytest.mark.parametrize("layout", LAYOUTS)
def test_alike_netcdf_tiles_are_joined_at_once_into_the_map_that_they_were_cut_from(
    tmp_path, monkeypatch, layout, encoding
):
    whole = LAYOUTS[layout](WHOLE.to_dataset(name="v")).copy(deep=True)
    whole.v[6:, 6:] = np.nan
    whole.to_netcdf(tmp_path / "whole.nc")
    path = netcdf_tiles_of(whole, tmp_path, QUARTERS[:3], **encoding)
    monkeypatch.setattr("gridrf.read.field.as_mosaic", None)
    with no_compute():
        field = stock(path, variable="v")
    xr.testing.assert_allclose(field, stock(tmp_path / "whole.nc", variable="v"), rtol=1e-7)
    assert field.attrs["input_files"].count(".nc") == 3


def test_alike_netcdf_tiles_with_steps_and_a_disagreement(tmp_path):
    whole = grid(np.arange(1.0, 13.0) / 1000, CH4, time=months()).to_dataset(name="v")
    path = netcdf_tiles_of(whole, tmp_path)
    assert total(open_field(path, kind="ch4")) == near(total(open_field(whole, kind="ch4")))
    netcdf_tiles_of(whole.copy(data={"v": whole.v.values * 2}), tmp_path, QUARTERS[:1])
    with warned("hold different values"):
        first = open_field(path, kind="ch4").values
    assert first[0, 5, 5] == near(2 * open_field(path, kind="ch4", overlap="last").values[0, 5, 5])


def test_a_glob_passes_over_the_files_that_belong_to_its_tiles(tmp_path):
    first, second, *_ = tiles(tmp_path)
    beside(first, "")
    raster(second.with_name(f"{second.name}.ovr"), NORTH_UP[:3, :3])
    assert total(stock(tmp_path / "peat-*")) == near(by_hand(WHOLE) / 1e12)
