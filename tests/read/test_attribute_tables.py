"""Rasters whose pixels are codes. All maps and tables are made up."""

import shutil
import subprocess
from functools import partial

import numpy as np
import pyogrio
import pytest
import rasterio
import rasterio.shutil
import tifffile

import gridrf
from builders import STOCK, by_hand, cli, grid, near, no_compute, raster, small_blocks, total, warned
from gridrf import GridrfError, open_field
from map_builders import beside, table_xml
from servers import serving

CODES = (np.arange(100).reshape(10, 10) % 7 % 3 + 1).astype("uint8")
COLUMNS = {
    "Value": [3, 1, 2],
    "Count": [28, 43, 29],
    "carbon": [150.0, 40.0, 90.0],
    "Name": ["Bog", "Fen", "Bog"],
}
TILED = {"tiled": True, "blockxsize": 16, "blockysize": 16}


def stock_of(*values):
    """Pg C, if the codes 1, 2 and 3 stand for these kg C m-2."""
    return by_hand(grid(np.array([0, *values])[CODES][::-1])) / 1e12


def in_aux_xml(folder, columns=COLUMNS, codes=CODES, **options):
    return beside(raster(folder / "soil.tif", codes, **options), table_xml(columns))


def in_dbase(folder, columns=COLUMNS):
    values = [np.array(cells, object if isinstance(cells[0], str) else None) for cells in columns.values()]
    pyogrio.raw.write(folder / "soil.tif.vat.dbf", None, values, list(columns), driver="ESRI Shapefile")
    return raster(folder / "soil.tif", CODES, **TILED)


def in_erdas_file(folder):
    by_row = {"carbon": [0.0, 40.0, 90.0, 150.0], "Name": ["", "Fen", "Bog", "Bog"]}
    source = beside(raster(folder / "source.tif", CODES), table_xml(by_row, (), 'Row0Min="0" BinSize="1"'))
    rasterio.shutil.copy(source, folder / "soil.img", driver="HFA")
    (folder / "soil.img.aux.xml").unlink(missing_ok=True)
    return folder / "soil.img"


def in_tiff_tag(folder, codes=CODES, **options):
    item = f'<Item name="DEFAULT_RASTER_ATTRIBUTE_TABLE" sample="0" role="rat">{table_xml(COLUMNS)}</Item>'
    path = raster(folder / "soil.tif", codes, tags={"comment": "made up"}, **options)
    with tifffile.TiffFile(path, mode="r+") as file:
        file.pages.first.tags["GDAL_METADATA"].overwrite(f"<GDALMetadata>{item}</GDALMetadata>")
    return path


def in_tag_of_floats(folder):
    return in_tiff_tag(folder, CODES.astype("float32"), bigtiff="yes", endianness="big", **TILED)


@pytest.mark.parametrize("make", [in_aux_xml, in_dbase, in_erdas_file, in_tiff_tag, in_tag_of_floats])
def test_a_table_is_found_wherever_it_is_kept(tmp_path, make):
    path = make(tmp_path)
    with no_compute():
        field = open_field(path, "carbon", kind="stock", units=STOCK)
    assert total(field) == near(stock_of(40, 90, 150))
    assert total(open_field(path, "NAME", kind="stock", units=STOCK, classes={"bog": 9, "Fen": 2})) == near(
        stock_of(2, 9, 9)
    )
    with warned("attribute table (carbon, Name)", 'variable="Value"'):
        open_field(path, kind="stock", units=STOCK)
    assert total(open_field(path, "Value", kind="stock", units=STOCK)) == near(stock_of(1, 2, 3))
    assert total(open_field(path, kind="stock", units=STOCK, classes={1: 5, "other": 7})) == near(stock_of(5, 7, 7))


def in_dbase_named_for_the_stem(folder):
    path = in_dbase(folder)
    (folder / "soil.tif.vat.dbf").rename(folder / "soil.vat.dbf")
    return path


@pytest.fixture
def server(tmp_path, monkeypatch):
    monkeypatch.setenv("GRIDRF_CACHE", str(tmp_path / "cache"))
    with serving(tmp_path) as running:
        yield running


@pytest.mark.parametrize(
    "make",
    [partial(in_aux_xml, **TILED), in_dbase, in_dbase_named_for_the_stem, in_tiff_tag, in_tag_of_floats, in_erdas_file],
)
def test_a_table_is_found_on_a_server(tmp_path, server, make):
    address = f"{server.url}/{make(tmp_path).name}"
    with warned("attribute table (carbon, Name)"):
        open_field(address, kind="stock", units=STOCK)
    assert total(open_field(address, "carbon", kind="stock", units=STOCK)) == near(stock_of(40, 90, 150))


def test_a_palette_is_found_on_a_server(tmp_path, server):
    with rasterio.open(raster(tmp_path / "soil.tif", CODES, **TILED), "r+") as file:
        file.write_colormap(1, {1: (9, 9, 9, 255)})
    with warned("a palette"):
        open_field(f"{server.url}/soil.tif", kind="stock", units=STOCK)
    assert not list(tmp_path.glob("cache/**/*.tif"))  # it was read by range


def test_a_palette_is_doubted_also_when_the_band_is_named(tmp_path):
    path = raster(tmp_path / "cover.tif", CODES)
    with rasterio.open(path, "r+") as file:
        file.write_colormap(1, {code: (code, 0, 0, 255) for code in range(4)})
    with warned("a palette"):
        open_field(path, "band_1", kind="stock", units=STOCK)
    assert total(open_field(path, "Value", kind="stock", units=STOCK)) == near(stock_of(1, 2, 3))


def test_a_table_of_colours_is_a_palette_and_a_mask_of_one_bit_has_none(tmp_path):
    colours = {"Value": [1, 2, 3], "Count": [1, 1, 1], "Red": [0, 9, 99], "Green": [0, 9, 99], "Blue": [0, 9, 99]}
    with warned("a palette"):
        open_field(in_dbase(tmp_path, colours), kind="stock", units=STOCK)
    mask = raster(tmp_path / "mask.tif", CODES // 3, nbits=1)
    assert total(open_field(mask, kind="fraction")) == near(stock_of(0, 0, 1) * 1e6)


def test_a_table_that_only_counts_pixels_is_no_sign_of_codes(tmp_path):
    counts = {key: COLUMNS[key] for key in ("Value", "Count")}
    assert total(open_field(in_dbase(tmp_path, counts), kind="stock", units=STOCK)) == near(stock_of(1, 2, 3))
    assert total(open_field(in_aux_xml(tmp_path, counts), kind="stock", units=STOCK)) == near(stock_of(1, 2, 3))


@pytest.mark.skipif(not shutil.which("gdalinfo"), reason="needs GDAL's programs")
def test_statistics_in_an_erdas_file_are_no_sign_of_codes(tmp_path):
    path = raster(tmp_path / "stock.img", CODES, driver="HFA")
    subprocess.run(["gdal_translate", "-q", "-of", "HFA", "-stats", "-co", "STATISTICS=YES", path, tmp_path / "s.img"])
    assert total(open_field(tmp_path / "s.img", kind="stock", units=STOCK)) == near(stock_of(1, 2, 3))


def test_rows_may_hold_for_ranges(tmp_path):
    ranges = {"from": [0.0, 1.5], "to": [1.5, 9.0], "carbon": [10.0, 70.0]}
    path = beside(raster(tmp_path / "soil.tif", CODES.astype("float32")), table_xml(ranges, (3, 4)))
    assert total(open_field(path, "carbon", kind="stock", units=STOCK)) == near(stock_of(10, 70, 70))


def test_category_names_are_a_column(tmp_path):
    names = "".join(f"<Category>{name}</Category>" for name in ("", "Räme", "Korpi", "Neva", "never used"))
    path = beside(raster(tmp_path / "soil.tif", CODES), f"<CategoryNames>{names}</CategoryNames>")
    field = open_field(path, "category", kind="stock", units=STOCK, classes={"Räme": 4, "Korpi": 5, "Neva": 6})
    assert total(field) == near(stock_of(4, 5, 6))
    with pytest.raises(GridrfError, match="holds the class Neva"):
        total(open_field(path, "category", kind="stock", units=STOCK, classes={"Räme": 4, "Korpi": 5}))


@pytest.mark.parametrize("dtype", ["uint8", "int32"])
def test_codes_that_the_table_lacks_are_named_unless_they_are_no_data(tmp_path, dtype):
    short = {name: cells[1:] for name, cells in COLUMNS.items()}
    path = in_aux_xml(tmp_path, short, CODES.astype(dtype))
    with warned("the code 3", "missing=[3]"):
        assert total(open_field(path, "carbon", kind="stock", units=STOCK)) == near(stock_of(40, 90, 0))
    assert total(open_field(path, "carbon", kind="stock", units=STOCK, missing=[3])) == near(stock_of(40, 90, 0))
    path = in_aux_xml(tmp_path, COLUMNS, CODES.astype(dtype), nodata=2)
    assert total(open_field(path, "carbon", kind="stock", units=STOCK)) == near(stock_of(40, 0, 150))


def test_missing_names_codes_and_not_positions_of_class_names(tmp_path):
    field = open_field(
        in_aux_xml(tmp_path), "Name", kind="stock", units=STOCK, classes={"Bog": 9, "Fen": 2}, missing=[0, 3]
    )
    assert total(field) == near(stock_of(2, 9, 0))


def test_a_columns_values_are_not_scaled_or_masked_as_the_band_is(tmp_path):
    path = in_aux_xml(tmp_path, nodata=40, tags={"units": "%", "valid_range": "1, 3"})
    assert total(open_field(path, "carbon", kind="stock", units=STOCK)) == near(stock_of(40, 90, 150))


def test_each_band_has_its_own_table(tmp_path):
    doubled = {**COLUMNS, "carbon": [300.0, 80.0, 180.0]}
    path = beside(raster(tmp_path / "soil.tif", np.stack([CODES, CODES])), table_xml(COLUMNS), table_xml(doubled))
    both = total(open_field(path, "carbon", kind="stock", units=STOCK, member_dim="band"))
    assert both == near([stock_of(40, 90, 150), stock_of(80, 180, 300)])


def test_each_tile_has_its_own_table(tmp_path):
    west, east = raster(tmp_path / "w.tif", CODES[:, :5]), tmp_path / "e.tif"
    raster(east, 4 - CODES[:, 5:], transform=(1, 0, 5, 0, -1, 60))
    beside(west, table_xml(COLUMNS))
    beside(east, table_xml({"Value": [3, 2, 1], "Count": [1, 1, 1], "Name": ["Fen", "Bog", "Bog"]}))
    field = open_field([west, east], "Name", kind="stock", units=STOCK, classes={"Bog": 9, "Fen": 2})
    assert total(field) == near(stock_of(2, 9, 9))


def test_names_take_emission_factors_and_give_areas_by_class(tmp_path):
    path = str(in_aux_xml(tmp_path))
    by_name = {"path": path, "variable": "Name", "factors": {"Fen": "drained_temperate_cropland", "Bog": "none"}}
    by_code = {"path": path, "factors": {1: "drained_temperate_cropland", "other": "none"}}
    named, coded = (
        gridrf.run({"method": "equivalents", "inputs": {"co2": source}, "maps": False}).totals
        for source in (by_name, by_code)
    )
    assert float(named["co2"].sum()) == near(float(coded["co2"].sum()))
    assert float(named["co2"].sum()) > 0


@pytest.mark.parametrize("cells", [40, 4000])
def test_a_column_names_regions(tmp_path, cells):
    with small_blocks(cells):
        totals = gridrf.totals(grid(1.0), {"path": in_aux_xml(tmp_path), "variable": "Name"})
        assert totals.sel(region=["Fen", "Bog"]).values == near([stock_of(1, 0, 0), stock_of(0, 1, 1)])


@pytest.mark.parametrize(
    ("keys", "said"),
    [
        ({"variable": "karbon"}, "Did you mean 'carbon'"),
        ({"variable": "Name"}, r"names of classes \(Bog, Fen\)"),
        ({"classes": {"Bog": 1, "Fen": 2}}, "set `variable` to their column"),
        ({"variable": "Name", "classes": {1: 5, "other": 0}}, "none of the classes"),
    ],
)
def test_a_slip_is_refused_with_its_mend(tmp_path, keys, said):
    with pytest.raises(GridrfError, match=said):
        open_field(in_aux_xml(tmp_path), kind="stock", units=STOCK, **keys)


def test_a_damaged_table_is_named(tmp_path):
    path = beside(raster(tmp_path / "soil.tif", CODES), table_xml(COLUMNS)[:-40])
    with pytest.raises(GridrfError, match=r"soil\.tif\.aux\.xml, the attribute table"):
        open_field(path, kind="stock", units=STOCK)


def test_inspect_lists_the_columns(tmp_path):
    said = cli("inspect", in_aux_xml(tmp_path)).output
    assert "carbon" in said
    assert "Bog, Fen" in said


@pytest.mark.parametrize("make", [in_dbase, in_tiff_tag])
def test_a_vrt_of_rasters_of_codes_is_doubted(tmp_path, make):
    rasterio.shutil.copy(make(tmp_path), tmp_path / "all.vrt", driver="VRT")
    with warned("may be codes"):
        open_field(tmp_path / "all.vrt", kind="stock", units=STOCK)
    assert total(open_field(tmp_path / "all.vrt", "Value", kind="stock", units=STOCK)) == near(stock_of(1, 2, 3))


def behind_a_link(folder):
    (folder / "links").mkdir()
    (folder / "links" / "map.tif").symlink_to(in_dbase(folder))
    return folder / "links" / "map.tif"


def with_colour_file(folder):
    (folder / "soil.clr").write_text("1 255 0 0\n2 0 255 0\n3 0 0 255\n")
    return raster(folder / "soil.tif", CODES)


def in_erdas_aux(folder):
    in_erdas_file(folder)
    rasterio.shutil.copy(folder / "source.tif", folder / "soil.aux", driver="HFA", aux="YES", dependent_file="soil.tif")
    return raster(folder / "soil.tif", CODES)


@pytest.mark.parametrize("make", [behind_a_link, with_colour_file, in_erdas_aux])
def test_rarer_signs_of_codes_are_noticed(tmp_path, make):
    with warned("may be codes"):
        open_field(make(tmp_path), kind="stock", units=STOCK)


def test_classes_that_cf_flags_name_are_doubted_unless_they_only_mark_gaps():
    classes = grid(CODES[::-1])
    classes.attrs = {"flag_values": [1, 2, 3], "flag_meanings": "bog fen other"}
    with warned("name classes (bog, fen, other)"):
        open_field(classes, kind="stock", units=STOCK)
    assert total(open_field(classes, kind="stock", units=STOCK, classes={1: 5, "other": 7})) == near(stock_of(5, 7, 7))
    classes.attrs = {"flag_values": [2, 3], "flag_meanings": "water ice"}
    assert total(open_field(classes, kind="stock", units=STOCK, missing=[2, 3])) == near(stock_of(1, 0, 0))
    open_field(classes.assign_attrs(valid_range=[0, 1]), kind="stock", units=STOCK)
    open_field(classes.assign_attrs(units=STOCK), kind="stock")
