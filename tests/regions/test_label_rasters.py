import dask.array as da
import geopandas
import numpy as np
import pyogrio
import pytest
import shapely
import xarray as xr

import gridrf
from builders import STOCK, box_area, by_hand, grid, near, noise, raster, saved, small_blocks, warned
from gridrf.grid import labels as label_regions
from gridrf.regions.loading import load_regions

OUTLINE = geopandas.GeoDataFrame(geometry=[shapely.Polygon([(1.2, 51), (8.4, 52.3), (5, 58.7)])], crs=4326)
DOMAINS = [None, {"lat": [51.3, 57.2], "lon": [2.4, 14]}, OUTLINE]


def speckled(shape, seed=0):
    labels = np.random.default_rng(seed).integers(0, 5, shape) * 1000.0 - 1000
    return np.where(labels == 0, np.nan, labels)


def projected(path, values, size, crs="EPSG:3035", corner=(3.7e6, 4.0e6)):
    return raster(path, values, crs, (size, 0, corner[0], 0, -size, corner[1]), {"units": STOCK})


@pytest.fixture(scope="module")
def layers(tmp_path_factory):
    folder = tmp_path_factory.mktemp("labels")
    centres = shapely.points([(2.6, 53.1), (5, 55.5), (9.9, 57)])
    parcels = geopandas.GeoDataFrame({"v": [3.0, 5, 8]}, geometry=shapely.buffer(centres, 0.7), crs=4326)
    data = {
        "lat-lon": {"path": grid(noise(1, 9)).where(lambda a: a > 2).assign_attrs(units=STOCK)},
        "projected": {"path": projected(folder / "a.tif", noise(1, 9)((10, 8)), 9e4)},
        "parcels": {"path": parcels, "variable": "v", "units": STOCK},
    }
    labels = {
        "same": grid(speckled, None),
        "wider": grid(speckled, None, lat=(46, 62), lon=(-4, 16)),
        "finer, in part": grid(speckled, None, lat=(52.1, 58.1), lon=(3.3, 12.3), step=0.3),
        "coarser, from 0 to 360": grid(speckled, None, lat=(42, 66), lon=(0, 360), step=3),
        "projected alike": projected(folder / "b.tif", speckled((10, 8)), 9e4),
        "projected finer": projected(folder / "c.tif", speckled((19, 17)), 3.7e4),
        "projected otherwise": projected(folder / "d.tif", speckled((14, 9)), 6e4, "EPSG:32631", (4e5, 6.5e6)),
    }
    return data, labels


@pytest.mark.parametrize("domain", [0, 1, 2])
@pytest.mark.parametrize("data", ["lat-lon", "projected", "parcels"])
@pytest.mark.parametrize("number", range(7))
def test_labels_give_the_totals_of_their_outlines_on_any_grid(layers, data, number, domain):
    labels = list(layers[1])[number]
    with small_blocks(60 if (number + domain) % 2 else 10_000):
        field = gridrf.open_field(**layers[0][data], kind="stock", domain=DOMAINS[domain])
        found = gridrf.totals(field, layers[1][labels], empty_regions="keep").compute()
    expected = gridrf.totals(field, load_regions(layers[1][labels]).as_polygons(), empty_regions="keep").compute()
    tolerance = 5e-4 if "projected" in data + labels else 1e-10  # the outlines are straight between cells' corners
    assert found.region.values.tolist() == expected.region.values.tolist()
    for ours, theirs in ((found, expected), (found.area, expected.area)):
        np.testing.assert_allclose(ours.fillna(0), theirs.fillna(0), 0, tolerance * float(theirs[0]))
    assert float(found[1:].sum()) == near(float(found[0]), 1e-6)


def test_on_the_same_cells_they_are_plain_sums_and_no_polygon_is_made(monkeypatch):
    monkeypatch.setattr(label_regions, "outlines_of", None)
    values, labels = grid(noise(1, 9), stock_member=["a", "b"]), grid(speckled, None)
    for regions in (labels, labels[::-1].chunk(3), labels.isel(lat=np.arange(20) // 2).assign_coords(lat=halves())):
        table = gridrf.totals(values, regions) * 1e12
        assert table.region.values.tolist() == ["total", "-1000", "1000", "2000", "3000", "unassigned"]
        assert table.sel(region="2000").values == near(by_hand(values.where(labels == 2000)))
        assert table.sel(region="unassigned").values == near(by_hand(values.where(labels.isnull())))


def halves():
    return np.arange(50.25, 60, 0.5)


def test_fine_projected_labels_have_their_true_areas_on_a_lat_lon_grid(tmp_path):
    labels = speckled((60, 60))
    path = projected(tmp_path / "equal-area.tif", labels, 2000, corner=(4.0e6, 3.6e6))
    table = gridrf.totals(gridrf.open_field(grid(1.0), kind="stock", earth="wgs84"), path)
    assert float(table.sel(region="1000")) == near((labels == 1000).sum() * 2000**2 / 1e12, 1e-6)


def test_blocks_away_from_the_domain_are_not_read():
    labels, read = grid(speckled, None, lat=(0, 90), lon=(-180, 180)), set()

    def watched(block, block_id=None):
        read.add(block_id)
        return block

    lazy = labels.copy(data=da.from_array(labels.values, 30).map_blocks(watched, meta=np.empty((0, 0))))
    field = gridrf.open_field(grid(1.0, lat=(0, 90), lon=(-180, 180)), kind="stock", domain=DOMAINS[1])
    table = gridrf.totals(field, lazy).compute()
    assert read == {(1, 6)}
    assert "may hold only a part" in table.caveats
    whole = gridrf.totals(field, lazy, empty_regions="keep").compute()
    assert table.values == near(whole.values)
    assert "caveats" not in whole.attrs
    assert 0 < float(whole.share_in_domain[1]) < 0.01


def test_masks_may_overlap_and_labels_may_share_a_name(tmp_path):
    ones = grid(1.0)
    masks = xr.concat([(ones * ones.lon < 6), (ones * ones.lon > 3) & (ones.lon < 8)], "region")
    table = gridrf.totals(ones, masks.drop_attrs().assign_coords(region=["a", "b"])) * 1e12
    assert table.values == near([box_area(50, 60, width) for width in (10, 6, 5, 2)])
    path = saved(grid(np.arange(10)[None] // 3, None), tmp_path / "thirds.nc")
    with warned("repeated (ends)"):
        table = gridrf.totals(ones, {"path": path, "names": {0: "ends", 3: "ends"}}) * 1e12
    assert float(table.sel(region="ends")) == near(box_area(50, 60, 4))


def test_fractions_are_no_labels():
    with pytest.raises(gridrf.GridrfError, match="whole numbers"):
        gridrf.totals(grid(1.0), grid(noise(0, 3), None))


def test_a_recipe_with_independent_errors_their_domain_and_a_geopackage(tmp_path):
    labels = grid(speckled, None, lat=(52, 58), lon=(2, 8), step=0.4)
    recipe = {
        "inputs": {"stock": grid(noise(10, 90))},
        "domain": "regions",
        "format": "geotiff",
        "uncertainty": {"samples": 500, "errors": {"stock": {"relative": 0.3, "correlation": "independent"}}},
    }
    with small_blocks(60):
        found = gridrf.run({**recipe, "regions": {"path": saved(labels, tmp_path / "l.nc")}}, tmp_path / "out")
    outlines = pyogrio.read_dataframe(tmp_path / "out/regions.gpkg").set_index("region")
    expected = gridrf.run({**recipe, "regions": outlines})
    for ours, theirs in ((found.totals, expected.totals), (found.uncertainty, expected.uncertainty)):
        xr.testing.assert_allclose(ours.rf_total, theirs.rf_total, 1e-7, 0)
