"""Made-up parcels in the forms that GIS programs and Google Earth save them in."""

import shutil
import zipfile

import geopandas as gpd
import numpy as np
import pandas as pd
import pyproj
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st

from builders import STOCK, cli, grid, near, total, warned
from gridrf import GridrfError, open_field

SHAPES = [shapely.box(10 + 0.03 * k, 53, 10.02 + 0.03 * k, 53.01 + 0.01 * k) for k in range(3)]


def m2(shape):
    return abs(pyproj.Geod(ellps="WGS84").geometry_area_perimeter(shapely.segmentize(shape, 0.001))[0])


AREAS = np.array([m2(shape) for shape in SHAPES])


def frame(shapes=SHAPES, crs=4326, **columns):
    return gpd.GeoDataFrame(columns, geometry=list(shapes), crs=crs)


def kg(path, variable=None, **keys):
    return total(open_field(path, variable, kind="stock", units=STOCK, **keys)) * 1e12


def covered(path, **keys):
    return total(open_field(value=f"1 {STOCK}", kind="stock", fraction={"path": path, **keys})) * 1e12


def placemark(name, shape, depth):
    ring = " ".join(f"{x},{y},12" for x, y in shape.exterior.coords)
    data = f'<ExtendedData><Data name="carbon"><value>{depth}</value></Data></ExtendedData>'
    outline = f"<outerBoundaryIs><LinearRing><coordinates>{ring}</coordinates></LinearRing></outerBoundaryIs>"
    return f"<Placemark><name>{name}</name>{data}<Polygon>{outline}</Polygon></Placemark>"


@pytest.fixture(params=["kml", "kmz"])
def google_earth(request, tmp_path):
    marks = [placemark(*each) for each in zip(("Moor", "Łąka", "Fen"), SHAPES, (10, 20, 30), strict=True)]
    folders = {"north": marks[:2], "empty": [], "south": marks[2:]}
    body = "".join(f"<Folder><name>{name}</name>{''.join(own)}</Folder>" for name, own in folders.items())
    text = f'<kml xmlns="http://www.opengis.net/kml/2.2"><Document>{body}</Document></kml>'
    path = tmp_path / f"my places.{request.param}"
    if request.param == "kml":
        path.write_text(text, "utf-8")
    else:
        with zipfile.ZipFile(path, "w") as archive:
            archive.writestr("doc.kml", text)
            archive.writestr("files/icon.png", b"")
    return path


def test_the_folders_of_a_kml_file_are_read_together_or_one_by_one(google_earth):
    classes = {"Moor": 1, "Łąka": 2, "Fen": 3}
    assert kg(google_earth, "Name", classes=classes) == near(AREAS @ [1, 2, 3], 1e-6)
    assert covered(google_earth, select={"folder": "north"}) == near(AREAS[:2].sum(), 1e-6)
    assert covered(google_earth, layer="south") == near(AREAS[2], 1e-6)
    assert cli("inspect", google_earth).exit_code == 0


def test_a_kml_file_serves_as_regions_and_as_domain(google_earth):
    ones = grid(1.0, lon=(5, 15))
    field = open_field(ones, kind="stock", earth="wgs84")
    assert total(field, {"path": google_earth}, "Łąka") * 1e12 == near(AREAS[1], 1e-6)
    assert kg(ones, earth="wgs84", domain=str(google_earth)) == near(AREAS.sum(), 1e-6)


COLUMNS = {
    "boolean": (True, False),
    "Int64": (7, 8),
    "Float64": (0.5, 1.5),
    "string": ("bog", "fen"),
    "category": ("bog", "fen"),
    "object": (True, False),
}


@pytest.mark.parametrize("dtype", COLUMNS)
@pytest.mark.parametrize("suffix", [None, "gpkg", "geojson", "shp"])
def test_a_column_of_any_type_may_have_empty_cells(dtype, suffix, tmp_path):
    first, second = COLUMNS[dtype]
    source = frame(c=pd.Series([first, None, second], dtype=dtype), remark=pd.array(["a", pd.NA, "b"], "string"))
    if suffix:
        source.convert_dtypes().to_file(source := tmp_path / f"p.{suffix}")
    assert kg(source, "c", classes={first: 10, second: 1, "other": 0}) == near(AREAS @ [10, 0, 1], 1e-6)
    assert covered(source, select={"c": first}) == near(AREAS[0], 1e-6)
    with pytest.raises(GridrfError, match="no name"):
        kg(source, "c", classes={first: 10, second: 1})


def test_true_and_false_match_a_column_of_ones_and_zeros_and_the_reverse():
    assert kg(frame(c=[1, 0, 1]), "c", classes={True: 1, "other": 0}) == near(AREAS @ [1, 0, 1], 1e-6)
    assert kg(frame(c=[True, False, True]), "c", classes={1: 1, "other": 0}) == near(AREAS @ [1, 0, 1], 1e-6)


def test_an_empty_value_is_pointed_out_until_it_is_said_to_be_zero():
    parcels = frame(c=pd.array([10, None, 30], "Int64"))
    with warned("empty for 1 of 3", "blank"):
        assert kg(parcels, "c") == near(AREAS @ [10, 0, 30], 1e-6)
    assert kg(parcels, "c", blank="zero") == near(AREAS @ [10, 0, 30], 1e-6)


@pytest.mark.parametrize("key", ["fid", "parcel_id"])
def test_a_primary_key_names_and_selects(key, tmp_path):
    frame(use=["a", "b", "c"], **{key: [11, 12, 15]}).to_file(path := tmp_path / "p.gpkg", FID=key)
    assert covered(path, select={key: [11, 15]}) == near(AREAS @ [1, 0, 1], 1e-6)
    field = open_field(grid(1.0, lon=(5, 15)), kind="stock", earth="wgs84")
    assert total(field, {"path": path, "name": key}, "12") * 1e12 == near(AREAS[1], 1e-6)
    assert total(field, {"path": path}, "b") * 1e12 == near(AREAS[1], 1e-6)


@pytest.mark.parametrize("zipped", [False, True])
@pytest.mark.parametrize("encoding", ["utf-8", "ISO-8859-1"])
def test_a_shapefile_without_its_cpg_keeps_its_names(zipped, encoding, tmp_path):
    (folder := tmp_path / "shapes").mkdir()
    frame(**{"X" * 10: ["Grün", "Café", "Grün"]}).to_file(path := folder / "p.shp", encoding=encoding)
    table = path.with_suffix(".dbf")
    table.write_bytes(table.read_bytes().replace(b"X" * 10, "Fläche".encode(encoding).ljust(10, b"\0")))
    path.with_suffix(".cpg").unlink()
    path = shutil.make_archive(tmp_path / "p", "zip", folder) if zipped else path
    assert kg(path, "Fläche", classes={"Grün": 1, "Café": 2}) == near(AREAS @ [1, 2, 1], 1e-6)


@pytest.mark.parametrize("name", ["p.gdb", "delivery"])
def test_a_zipped_geodatabase_is_a_source(name, tmp_path):
    (folder := tmp_path / "in").mkdir()
    frame(c=[1.0, 2, 3]).to_file(folder / "p.gdb", driver="OpenFileGDB")
    assert kg(shutil.make_archive(tmp_path / name, "zip", folder), "c") == near(AREAS @ [1, 2, 3], 1e-5)


@given(st.lists(st.tuples(*[st.integers(0, 6)] * 2, *[st.integers(1, 5)] * 2), min_size=1, max_size=6))
def test_cover_is_the_union_of_its_polygons(corners):
    boxes = [shapely.box(10 + x / 100, 53 + y / 100, 10 + (x + w) / 100, 53 + (y + h) / 100) for x, y, w, h in corners]
    union = sum(m2(shapely.geometry.polygon.orient(part)) for part in shapely.get_parts(shapely.union_all(boxes)))
    assert covered(frame(boxes)) == near(union, 1e-6)


def test_chosen_classes_are_one_cover_also_on_a_raster_but_unlike_shares_count_twice():
    surveys = frame([SHAPES[0], shapely.box(10.01, 53, 10.03, 53.01), SHAPES[0]], soil=["peat", "peat", "clay"])
    peat = {"path": surveys, "variable": "soil", "classes": {"peat": 1, "other": 0}}
    assert kg(grid(1.0, lon=(5, 15)), fraction=peat) == near(1.5 * AREAS[0], 1e-6)
    with warned("count twice"):
        covered(surveys, variable="soil", classes={"peat": 0.5, "clay": 0.2})


def swapped(parcels):
    return parcels.set_geometry(shapely.transform(parcels.geometry.values, lambda xy: xy[:, ::-1]), crs=parcels.crs)


def test_swapped_axes_that_put_land_in_the_open_sea_are_pointed_out():
    parcels = frame(name=["a", "b", "c"])
    with warned("'a', 'b', 'c' lies in the open sea"):
        covered(swapped(parcels))
    with warned("'c' lies in the open sea"):
        covered(pd.concat([parcels[:2], swapped(parcels[2:])]))
    with warned("open sea"):
        covered(swapped(frame([shapely.box(420_000, 620_000, 420_100, 620_100)], 27700)))


@pytest.mark.parametrize("place", [(7.88, 54.18), (-5.83, 59.12), (12.6, 35.51), (-79.9, 59.7), (-30, 40)])
def test_a_small_island_is_quiet(place):
    """Helgoland, North Rona, Lampedusa and one in Hudson Bay (both on land if swapped), and one that is made up."""
    island = shapely.box(*place, *np.add(place, 0.01))
    assert covered(frame([island])) == near(m2(island), 1e-6)


def test_a_geodataframe_may_stand_in_for_the_path_of_regions_and_of_a_domain():
    parcels, ones = frame(site=["a", "b", "c"], use=["x", "x", "y"]), grid(1.0, lon=(5, 15))
    field = open_field(ones, kind="stock", earth="wgs84", domain={"path": parcels, "select": {"use": "x"}})
    assert total(field) * 1e12 == near(AREAS[:2].sum(), 1e-6)
    assert total(field, {"path": parcels, "name": "site"}, "b") * 1e12 == near(AREAS[1], 1e-6)


def test_amounts_for_each_polygon_are_quiet_beside_a_fraction_of_one():
    assert total(open_field(frame(c=[1.0, 2, 3]), "c", kind="stock", units="Gg C", fraction=1)) == near(6e-6)
