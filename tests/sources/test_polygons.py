"""Polygons as a source. All parcels here are made up."""

import shutil

import numpy as np
import pyogrio
import pytest
import shapely
import xarray as xr
from pytest import approx

import gridrf
from builders import cli, grid, near, raster, recipe_file, table_of, total, warned
from gridrf import GridrfError, open_field

X, Y = 500_000, 5_970_000  # on the central meridian of UTM zone 33, where a metre of the map is 1 / 0.9996 m
HA = np.array([20, 18, 6]) / 0.9996**2
SHAPES = [shapely.box(X, Y, X + 500, Y + 400), shapely.box(X, Y - 300, X + 600, Y), shapely.box(X - 200, Y, X, Y + 300)]
COLUMNS = {
    "parcel": np.array(["North", "South", "Old"], object),
    "landuse": np.array(["cropland", "grassland", "extraction"], object),
    "code": np.array([1, 2, 3]),
    "wt_cm": np.array([-70, -40, -55]),
}
CO2 = {"cropland": 29, "grassland": 20, "extraction": 10}
T_CO2, T_CH4 = "t CO2 ha-1 yr-1", "t CH4 ha-1 yr-1"


def vector_file(path, shapes=SHAPES, columns=COLUMNS, crs="EPSG:25833"):
    pyogrio.raw.write(
        str(path),
        shapely.to_wkb(shapes),
        list(columns.values()),
        list(columns),
        geometry_type=shapes[0].geom_type,
        crs=crs,
    )
    return path


@pytest.fixture
def parcels(tmp_path):
    return vector_file(tmp_path / "parcels.gpkg")


@pytest.fixture
def curve(tmp_path):
    (tmp_path / "curve.csv").write_text(f"water_table (cm),co2 ({T_CO2}),ch4 ({T_CH4})\n-80,40,0\n0,0,0.2\n10,-1,0.3\n")
    return tmp_path / "curve.csv"


def classes(path):
    return {"path": path, "variable": "landuse", "classes": CO2, "units": T_CO2}


def tonnes(field):
    return total(field) * 1e6


@pytest.mark.parametrize("name", ["p.gpkg", "p.shp", "p.geojson"])
def test_classes_count_by_the_true_areas_in_any_format(tmp_path, name):
    field = open_field(kind="co2", **classes(vector_file(tmp_path / name)))
    assert tonnes(field) == near(HA @ [29, 20, 10], 1e-6)


def test_codes_cover_and_a_selection(parcels):
    by_code = open_field(parcels, "code", kind="co2", classes={1: 29, "other": 0}, units=T_CO2)
    cover = open_field(kind="co2", value=f"29 {T_CO2}", fraction={"path": parcels, "select": {"landuse": "cropland"}})
    assert [tonnes(by_code), tonnes(cover)] == near([29 * HA[0]] * 2, 1e-6)


def test_a_column_of_percent_cover_confines_a_map(tmp_path):
    cells = vector_file(tmp_path / "c.shp", columns={"BOG": np.array([50.0, 10, 0])})
    field = open_field(
        grid(2.0, T_CO2, lon=(10, 20)), kind="co2", fraction={"path": cells, "variable": "BOG", "units": "%"}
    )
    assert tonnes(field) == near(2 * HA @ [0.5, 0.1, 0], 1e-6)


def test_an_amount_for_each_parcel_is_kept(tmp_path):
    path = vector_file(tmp_path / "a.gpkg", columns={"co2": np.array([100.0, 20, 3])})
    assert tonnes(open_field(path, "co2", kind="co2", units="t CO2 yr-1")) == near(123)


@pytest.mark.parametrize("ramp", [0, 10])
def test_yearly_and_avoided_tonnes_are_those_of_plain_arithmetic(parcels, curve, tmp_path, ramp):
    drained = {"curve": curve, "water_table": {"path": parcels, "variable": "wt_cm"}}
    wet = {"curve": curve, "water_table": "-10 cm"}
    recipe = {
        "method": "equivalents",
        "table": "ar5",
        "inputs": {"co2": drained, "ch4": drained},
        "years": [2027, 2056],
        "scenarios": {"rewet": {"from": 2027, "ramp": ramp, "inputs": {"co2": wet, "ch4": wet}}},
        "regions": {"path": parcels, "name": "parcel"},
    }
    result = gridrf.run(recipe, tmp_path / "out")
    depth = np.array([70, 40, 55])
    before, after = HA * (depth / 2 + 28 * 0.2 * (1 - depth / 80)), HA * (5 + 28 * 0.175)
    table = result.totals.sel(year=2056, horizon=100, region=["North", "South", "Old"])
    assert table.co2eq_total.sel(scenario="baseline").values * 1e6 == near(before, 1e-6)
    assert table.co2eq_difference.sel(scenario="rewet").values * 1e6 == near(after - before, 1e-6)
    avoided = (30 - ramp / 2) * (before - after)
    assert table.co2eq_avoided.sel(scenario="rewet").values * 1e6 == near(avoided, 1e-6)
    with xr.open_dataset(tmp_path / "out/forcing.nc") as maps:
        assert float((maps.co2eq_avoided.sel(scenario="rewet") * maps.cell_area).sum()) / 1e3 == near(
            avoided.sum(), 1e-6
        )
        assert total(maps.co2eq_avoided.sel(scenario="rewet")) * 1e6 == near(avoided.sum(), 1e-6)


def test_a_scenario_on_some_parcels_says_that_the_others_are_gone(parcels):
    wet = {"value": f"1 {T_CO2}", "fraction": {"path": parcels, "select": {"parcel": "North"}}}
    recipe = {"method": "equivalents", "inputs": {"co2": classes(parcels)}, "years": [2027, 2030], "maps": False}
    with warned("24.02 ha", "add"):
        gridrf.run({**recipe, "scenarios": {"wet": {"from": 2027, "inputs": {"co2": wet}}}})
    rest = {**classes(parcels), "select": {"parcel": ["South", "Old"]}}
    result = gridrf.run({**recipe, "scenarios": {"wet": {"from": 2027, "inputs": {"co2": {"add": [wet, rest]}}}}})
    assert result.totals.co2eq_avoided.sel(scenario="wet", year=2030).item() * 1e6 == near(4 * 28 * HA[0], 1e-6)


def test_the_curve_applies_to_each_cell_of_a_raster_within_the_parcels(parcels, curve, tmp_path):
    levels = np.where(np.arange(20) < 10, -100.0 * 0.8, 0.0)[:, None] * np.ones(20)  # wet south of Y
    raster(tmp_path / "wt.tif", levels, "EPSG:25833", (100, 0, X - 1000, 0, -100, Y + 1000))
    field = open_field(
        kind="co2", curve=curve, water_table={"path": tmp_path / "wt.tif", "units": "cm"}, fraction={"path": parcels}
    )
    assert tonnes(field) == near(40 * (HA[0] + HA[2]), 1e-4)


def test_depths_are_refused_until_their_sign_is_given(curve):
    with pytest.raises(GridrfError, match="cm below surface"):
        open_field(kind="co2", curve=curve, water_table="40 cm").compute()
    assert open_field(kind="co2", curve=curve, water_table="40 cm below surface").item() == near(2)
    with warned("beyond the curve"):
        assert open_field(kind="co2", curve=curve, water_table="-1.2 m").compute().item() == near(4)


def test_small_work_is_spoken_of_in_tonnes_and_stored_as_ever(parcels, tmp_path):
    source = {**classes(parcels), "path": str(parcels)}
    said = cli("run", recipe_file(tmp_path, method="equivalents", inputs={"co2": source}), "-o", tmp_path / "out")
    for text in (said.stdout, (tmp_path / "out/report.html").read_text("utf-8")):
        assert "22.7 t per ha and year, on 44.04 ha" in text
    table = table_of(tmp_path / "out")
    assert table.query("variable == 'co2eq_total'").units.tolist() == ["Tg CO2 yr-1"]
    areas = table.query("variable == 'class_area'").set_index("class").value
    assert areas[list(CO2)].values == near(HA / 100, 1e-6)


def test_parcels_go_with_members_a_domain_and_uncertainty(parcels):
    members = {"members": {"low": classes(parcels), "high": {**classes(parcels), "fraction": 0.5}}}
    recipe = {"method": "impulse", "inputs": {"co2": members}, "years": [2000, 2020]}
    domain = {"path": parcels, "select": {"parcel": ["North", "Old"]}}
    result = gridrf.run(
        {**recipe, "domain": domain, "uncertainty": {"samples": 200, "seed": 1, "errors": {"co2": 0.1}}}
    )
    whole = result.totals.sel(region="total", year=2020)
    assert whole.co2.values * 1e6 == near(np.array([1, 0.5]) * (HA @ [29, 0, 10]), 1e-6)
    assert gridrf.totals(result.maps).rf_total.values.ravel() == near(whole.rf_total.values, 1e-6)
    low, _, high = result.uncertainty.rf_total.sel(region="total", year=2020).values
    assert low < whole.rf_total.min() < whole.rf_total.max() < high


def test_acme_takes_a_stock_on_parcels_and_a_flux_per_m2(parcels):
    stock = open_field(parcels, "code", kind="stock", classes={1: 100, "other": 50}, units="kg C m-2")
    table = gridrf.totals(gridrf.acme(stock, "10 g CH4 m-2 yr-1")).compute()
    assert (table.stock.item() * 1e12, table.ch4.item() * 1e9) == near((HA @ [1e6, 5e5, 5e5], HA.sum() * 100), 1e-6)


def test_overlaps_are_pointed_out_and_invalid_shapes_repaired(tmp_path):
    bow = shapely.Polygon([(X, Y), (X + 100, Y + 100), (X + 100, Y), (X, Y + 100)])
    field = open_field(vector_file(tmp_path / "b.gpkg", [bow], {}), kind="fraction")
    assert total(field) * 100 == near(0.5 / 0.9996**2, 1e-5)
    assert "1 invalid shape repaired" in field.notes
    overlapping = vector_file(tmp_path / "o.gpkg", [SHAPES[0], SHAPES[0], SHAPES[2]])
    with warned("overlap by 20.02 ha", "'North' and 'South'"):
        open_field(overlapping, kind="co2", factors="drained_temperate_cropland")


@pytest.mark.parametrize(
    ("keys", "mend"),
    [
        ({"select": {"landuse": "croplnd"}}, "cropland"),
        ({"variable": "landus"}, "landuse"),
        ({"classes": {"cropland": 1}}, "grassland, extraction.*other: 0"),
        ({"classes": None, "units": None}, "Give each class one"),
    ],
)
def test_bad_input_gets_its_mend(parcels, keys, mend):
    with pytest.raises(GridrfError, match=mend):
        open_field(kind="co2", **{**classes(parcels), **keys})


def test_a_shapefile_without_its_crs_is_refused(tmp_path):
    vector_file(tmp_path / "p.shp").with_suffix(".prj").unlink()
    with pytest.raises(GridrfError, match=r"\.prj"):
        open_field(tmp_path / "p.shp", kind="fraction")


def test_inspect_and_new_lead_to_a_recipe_that_runs(parcels, tmp_path):
    assert "cropland (20.016 ha)" in cli("inspect", parcels).stdout
    starter = (
        cli("new", "--co2", parcels).stdout.replace("    # factors:", "    factors:").replace('    #   "', '      "')
    )
    (tmp_path / "r.yaml").write_text(starter.replace("FACTOR", "fen"))
    assert gridrf.run(tmp_path / "r.yaml").totals.co2.item() * 1e6 == approx(-0.5496 * HA.sum(), rel=1e-4)


def test_parts_of_one_shape_that_overlap_count_once(tmp_path):
    both = shapely.MultiPolygon([SHAPES[0], shapely.box(X + 250, Y, X + 750, Y + 400)])
    field = open_field(vector_file(tmp_path / "b.geojson", [both], {}), kind="fraction")
    assert total(field) * 100 == near(1.5 * HA[0], 1e-5)


def test_a_shapefile_in_a_folder_of_a_zip_file(tmp_path):
    (tmp_path / "shapes").mkdir()
    vector_file(tmp_path / "shapes/p.shp")
    archive = shutil.make_archive(tmp_path / "p", "zip", tmp_path, "shapes")
    assert tonnes(open_field(kind="co2", **classes(archive))) == near(HA @ [29, 20, 10], 1e-6)


def test_gases_share_one_read_of_their_parcels_and_the_next_run_reads_them_anew(tmp_path, monkeypatch):
    reads, read = [], pyogrio.raw.read
    monkeypatch.setattr(pyogrio.raw, "read", lambda *given, **keys: reads.append(given) or read(*given, **keys))
    path = vector_file(tmp_path / "parcels.gpkg")
    source = {"path": path, "variable": "landuse", "classes": CO2}
    north = {**source, "classes": {"cropland": 1}, "select": {"parcel": "North"}, "units": "kg N2O ha-1 yr-1"}
    inputs = {"co2": {**source, "units": T_CO2}, "ch4": {**source, "units": "kg CH4 ha-1 yr-1"}, "n2o": north}
    first = gridrf.run({"method": "equivalents", "inputs": inputs})
    assert len(reads) == 2  # all parcels, and the selected one
    assert first.totals["co2"].item() * 1e6 == near(HA @ [29, 20, 10], 1e-6)
    assert first.totals["n2o"].item() * 1e9 == near(HA[0], 1e-6)

    path.unlink()
    vector_file(path, [SHAPES[0], SHAPES[0], SHAPES[2]])
    for _ in range(2):
        with warned("polygons overlap"):
            later = gridrf.run({"method": "equivalents", "inputs": inputs})
        assert later.totals["co2"].item() * 1e6 == near(HA[[0, 0, 2]] @ [29, 20, 10], 1e-6)
