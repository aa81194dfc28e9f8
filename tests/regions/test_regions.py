import geopandas
import numpy as np
import pytest
import regionmask
import shapely
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

import gridrf
from builders import R, box_area, grid, noise, saved, small_blocks, total, warned
from gridrf.grid import shares

WORLD = grid(1.0, lat=(-90, 90), lon=(0, 360), step=10)


def frame(**shapes):
    return geopandas.GeoDataFrame({"name": list(shapes)}, geometry=list(shapes.values()), crs=4326)


def test_a_polygon_from_170_east_to_170_west_is_20_degrees_wide():
    with warned("cross the dateline"):
        found = total(WORLD, frame(a=shapely.Polygon([(170, 0), (-170, 0), (-170, 10), (170, 10)])), "a")
    assert found == approx(box_area(0, 10, 20) / 1e12)


def test_small_and_overlapping_regions_get_their_full_share():
    regions = frame(tiny=shapely.box(1, 1, 1.1, 1.1), a=shapely.box(0, 0, 15, 15), b=shapely.box(5, 0, 25, 15))
    table = gridrf.totals(WORLD, regions).to_series() * 1e12
    assert table[["tiny", "a", "b"]].values == approx([box_area(1, 1.1, 0.1), box_area(0, 15, 15), box_area(0, 15, 20)])
    assert table["unassigned"] == approx(table["total"] - box_area(0, 15, 25))


@given(seed=st.integers(0, 1000), block=st.sampled_from([15, 10_000]))
def test_shares_agree_with_shapely_in_an_equal_area_plane(seed, block):
    rng = np.random.default_rng(seed)
    shape = shapely.MultiPoint(rng.uniform([-2, 48], [12, 62], (6, 2))).convex_hull - shapely.Point(5, 55).buffer(1.3)
    array = grid(noise(1, 9, seed))
    flat = shapely.transform(
        shapely.segmentize(shape, 0.01),
        lambda xy: np.column_stack([np.radians(xy[:, 0]), np.sin(np.radians(xy[:, 1]))]),
    )
    lon, lat = np.meshgrid(np.radians(array.lon - 0.5), np.radians(array.lat - 0.5))
    cells = shapely.box(lon, np.sin(lat), lon + np.radians(1), np.sin(lat + np.radians(1)))
    with small_blocks(block):
        found = total(array, frame(a=shape), "a")
    assert found == approx(
        (shapely.area(shapely.intersection(cells, flat)) * array.values).sum() * R**2 / 1e12, rel=1e-6
    )


def test_countries_add_up_to_the_total_and_have_their_known_areas():
    table = gridrf.totals(WORLD, "countries").compute()
    assert float(table[1:].sum()) == approx(float(table[0]), rel=1e-9)
    for name, million_km2 in {"Russia": 17.0, "Finland": 0.338, "Canada": 9.98, "Antarctica": 12.3}.items():
        assert float(table.area.sel(region=name)) == approx(million_km2 * 1e6, rel=0.025)


def test_a_region_without_data_is_nan_and_coverage_says_how_much_has_some():
    array = grid(1.0).where(lambda a: a.lon < 4).assign_attrs(units="kg C m-2")
    table = gridrf.totals(
        array, {"boxes": {"empty": {"lon": [6, 9]}, "half": {"lon": [2, 6]}, "far": {"lon": [90, 99]}}}
    )
    assert np.isnan(table.sel(region=["empty", "far"])).all()
    assert table.coverage_stock.sel(region=["total", "empty", "half"]).values == approx([0.4, 0, 0.5])


def test_repeated_names_are_merged_with_a_warning(tmp_path):
    shapes = frame(a=shapely.box(0, 0, 10, 10), b=shapely.box(20, 0, 30, 10)).assign(ISO_A3="-99")
    shapes.to_file(tmp_path / "r.gpkg")
    with warned("repeated (-99)"):
        assert total(WORLD, {"path": tmp_path / "r.gpkg", "name": "ISO_A3"}, "-99") == approx(
            box_area(0, 10, 20) / 1e12
        )
    with pytest.raises(gridrf.GridrfError, match="Did you mean 'ISO_A3'"):
        gridrf.totals(WORLD, {"path": tmp_path / "r.gpkg", "name": "iso_a"})


def test_a_projected_vector_file(tmp_path):
    frame(a=shapely.segmentize(shapely.box(20, 60, 30, 65), 0.05)).to_crs(3067).to_file(tmp_path / "r.shp")
    assert total(WORLD, {"path": tmp_path / "r.shp"}, "a") == approx(box_area(60, 65, 10) / 1e12, rel=1e-5)


def test_a_label_raster_on_another_grid(tmp_path):
    labels = grid(1, None, lat=(0, 30), lon=(0, 360), step=15).astype("int16")
    labels[:, 11:14] = 7
    labels.attrs.update(flag_values=[1, 7], flag_meanings="rest pacific")
    table = gridrf.totals(WORLD, {"path": saved(labels, tmp_path / "m.nc"), "variable": "v"}).to_series() * 1e12
    assert table[["pacific", "rest"]].values == approx([box_area(0, 30, 45), box_area(0, 30, 315)])


def test_regionmask_sets_by_name_and_as_objects():
    by_name, by_object = gridrf.totals(WORLD, "srex"), gridrf.totals(WORLD, regionmask.defined_regions.srex)
    assert by_name.values == approx(by_object.values)
    assert float(by_name.sel(region="Sahara")) == approx(box_area(15, 30, 60) / 1e12)


def test_weights_are_computed_once_for_all_members_years_and_inputs(monkeypatch):
    calls, build = [], shares._on_latlon
    monkeypatch.setattr(shares, "_on_latlon", lambda *args: calls.append(1) or build(*args))
    shares.forget()
    cube = grid(0.01, "kg CH4 m-2 yr-1", year=np.arange(2000, 2020), ch4_member=["a", "b"]).chunk(year=1)
    for array in (cube, cube + 0.01, grid(5.0)):
        gridrf.totals(array.assign_attrs(units=array.attrs.get("units", cube.units)), "countries").compute()
    assert len(calls) == 1
