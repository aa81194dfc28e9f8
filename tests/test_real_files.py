"""The public files that GRIDRF_TEST_DATA holds, against their independently computed totals."""

import numpy as np
import pytest
import xarray as xr
from pytest import approx

import gridrf
from builders import GLOBE, STOCK, cli, near, recipe_file, table_of, total, warned
from gridrf import GridrfError, open_field

N45 = {"lat": [45, 90]}
NORTH = {"boxes": {"N45": N45}}
NCSCD, KAPLAN = "stock/NCSCDV22_soilc_0.5x0.5.nc", "methane/wetcharts_rows_on_kaplan.nc"
HEMCO = "methane/HEMCO_diagnostics.200907010000.nc"


def test_acme_on_real_files_by_country(data, tmp_path):
    regions = {"path": data / "regions/ne_110m_admin_0_countries.geojson", "name": "NAME"}
    inputs = {"stock": {"path": data / NCSCD}, "ch4": {"path": data / KAPLAN}}
    assert (
        cli("run", recipe_file(tmp_path, inputs=inputs, domain=N45, regions=regions), "-o", tmp_path / "out").exit_code
        == 0
    )
    table = table_of(tmp_path / "out").set_index(["variable", "region"]).value
    assert table["rf_total", "total"] == approx(-0.592491, abs=1e-6)
    assert (table["stock", "total"], table["ch4", "total"]) == approx((475.2997, 30.0335), abs=1e-4)
    stocks = {
        "Russia": 282.757,
        "Canada": 134.682,
        "United States of America": 20.450,
        "Sweden": 2.721,
        "Finland": 1.224,
        "unassigned": 14.611,
    }
    assert table["stock"][list(stocks)].to_dict() == approx(stocks, rel=1e-3)
    with xr.open_dataset(tmp_path / "out/forcing.nc") as maps:
        assert float((maps.rf_total * maps.cell_area).sum()) == approx(table["rf_total", "total"], rel=1e-6)


def test_one_month_of_one_continent_needs_partial_years_and_warns(data):
    recipe = {
        "inputs": {"stock": {"path": data / NCSCD}, "ch4": {"path": data / HEMCO, "variable": "EmisCH4_Wetlands"}}
    }
    with pytest.raises(GridrfError, match="partial_years"):
        gridrf.run(recipe)
    recipe["inputs"]["ch4"]["partial_years"] = "extend"
    with warned("does not span the domain", "only part of 2009"):
        result = gridrf.run(recipe)
    assert float(result.totals.ch4[0]) == approx(73.22, abs=0.005)
    assert float(result.totals.ch4[0]) * 31 / 365 == approx(6.2188, abs=1e-4)
    assert float((result.maps.rf_total * result.maps.cell_area).sum()) == approx(
        float(result.totals.rf_total[0]), rel=1e-6
    )


def test_methane_rows_with_and_without_longitude(data):
    for name in (KAPLAN, "methane/wetland_emissions_zonal_model_mean.nc"):
        table = gridrf.totals(open_field(data / name, kind="ch4"), NORTH)
        assert (table.mean("year") if "year" in table.dims else table).values[:2] == approx([157.80, 30.03], abs=0.005)


def test_a_gaussian_grid_with_latex_units_and_a_time_axis(data):
    with warned("changes with time"):
        field = open_field(data / "stock/amber_cSoil_monthly_T63.nc", kind="stock")
    with xr.open_dataset(data / "stock/amber_cSoil_monthly_T63.nc") as file:
        plain = file.cSoil.weighted(file.time.dt.days_in_month).mean("time")
    assert np.nansum(field.values) == approx(float(plain.sum()), rel=1e-6)
    assert -131 < field.lon[0] < field.lon[-1] < -50


def test_false_units_and_unknown_time_are_refused_until_mended(data):
    path = data / "methane/upch4_med_nmolm2sec.nc"
    with pytest.raises(GridrfError, match="If it is time"):
        open_field(path, kind="ch4")
    keys = {"units": "Tg CH4 month-1", "partial_years": "extend"}
    found = [total(open_field(path, kind="ch4", select={"Time (Month)": month}, **keys)) / 12 for month in (1, 2)]
    assert found == approx([10.246, 11.061], abs=5e-4)


def test_wetland_fraction_by_a_byte_string_label(data):
    path = data / "extent/kaplan_global_wetland.nc"
    field = open_field(path, kind="fraction", select={"type": "total"})
    assert gridrf.totals(field, NORTH).values[:2] / 1e6 == approx([6.224, 2.594], abs=5e-4)


def test_the_global_peatland_map_by_class(data):
    path = data / "extent/peatGPA22WGS_2cl.tif"
    both = open_field(
        kind="fraction", path=path, members={"1": {"classes": {1: 1, "other": 0}}, "2": {"classes": {2: 1, "other": 0}}}
    )
    assert gridrf.totals(both, NORTH).values[:, :2] / 1e6 == approx(
        np.array([[6.886, 5.963], [2.114, 1.450]]), abs=5e-4
    )


def test_a_file_without_coordinates_is_refused(data):
    result = cli("inspect", data / "extent/peatareaGlobal.nc")
    assert "cannot be placed on the Earth" in result.stdout
    with pytest.raises(GridrfError, match="cannot be placed on the Earth"):
        open_field(data / "extent/peatareaGlobal.nc", kind="fraction")


def test_areas_of_other_grids(data):
    land = gridrf.totals(open_field(data / "grids/rotPole_landAreaFraction.nc", kind="fraction"))
    assert (float(land.area[0]) / 1e6, float(land[0]) / 1e6) == approx((18.9035, 10.3200), abs=1e-4)
    for name, area in (("euro_air_temp.nc", 36.7117e6), ("SMALL_total_column_co2.nc", GLOBE / 1e6)):
        field = open_field(data / "grids" / name, kind="stock", units=STOCK)
        assert float(gridrf.totals(field).area[0].variable) == approx(area, rel=3e-6)


def test_the_ar6_regions_in_a_zip_tile_the_globe(data):
    world = xr.DataArray(np.ones((2, 2)), coords={"lat": [-45, 45], "lon": [-90, 90]}, attrs={"units": STOCK})
    table = gridrf.totals(
        world, {"path": data / "regions/IPCC-WGI-reference-regions-v4.zip", "name": "Acronym"}
    ).compute()
    assert table.sizes["region"] == 58 + 2
    assert float(table[1:-1].sum()) == approx(GLOBE / 1e12, rel=2e-3)


def test_stockers_holocene_curve(data):
    flux = open_field(
        data / "holocene/dcpeat_yml_stocker17pnas.csv", "mean", kind="co2", units="Pg C yr-1", sign="uptake"
    )
    stored = -float((flux * (flux.year_end - flux.year_start)).sum()) * 12.011 / 44.009 / 1e3
    assert stored == approx(569.60, abs=0.005)
    assert float(gridrf.impulse_response(flux).rf_total[-1]) == approx(-0.80122, abs=5e-6)
    assert float(gridrf.acme(f"{stored} Pg C").rf_total) == approx(-0.79175, abs=5e-6)


def test_six_years_of_a_flux_tower_and_its_gaps_never_pass_as_zero(data):
    (path,) = data.glob("sites/FLX_FI-Sii_*.csv")
    filled = open_field(path, "FCH4_F_ANNOPTLM", kind="ch4")
    assert (1000 * filled).values == approx([19.4900, 18.0510, 19.4555, 23.3091, 11.5339, 12.6465], abs=5e-5)
    with pytest.raises(GridrfError, match="gaps in 2015.*FCH4_F_ANNOPTLM"):
        open_field(path, "FCH4", kind="ch4", period=2015)


def test_a_peat_map_with_no_units_and_no_nodata_tag_beside_amounts_per_cell(data):
    stock = {"path": data / "stock/prior_li2025.tif", "units": "kg C m-2"}
    alone = gridrf.totals(open_field(**stock, kind="stock")).compute()
    assert (alone.item(), (alone.area * alone.coverage_stock).item()) == approx((0.3185595, 4937.46), rel=1e-6)
    inputs = {"stock": stock, "ch4": data / "methane/nesser_wetlands_2019.nc"}
    with warned("does not span"):
        run = gridrf.run({"inputs": inputs, "domain": {"lat": [55.63, 56.6], "lon": [-88.97, -87.26]}, "maps": False})
    assert (run.totals.ch4.item(), run.totals.rf_total.item()) == near((0.00537519, -4.30596e-4), 2e-6)


def test_bands_as_members(data):
    path = data / "methane/wetcharts_ctri.tif"
    members = total(open_field(path, kind="ch4", units="nmol m-2 s-1", member_dim="band"))
    assert (members.size, members[0], members.mean()) == approx((18, 0.2002678, 0.1309874), rel=1e-6)


def test_stored_positions_win_over_a_pole_that_contradicts_them(data):
    with xr.open_dataset(data / "grids/small_rotPole_precipitation.nc") as file, warned("are followed"):
        ones = file.assign(
            pr=xr.ones_like(file.pr[0].drop_vars("time")).assign_attrs(units="1", grid_mapping=file.pr.grid_mapping)
        )
        table = gridrf.totals(open_field(ones, "pr", kind="fraction"), "countries")
    assert float(table.sel(region="Germany")) == approx(357_000, rel=0.01)


def test_monthly_bounds_that_end_on_the_last_day_and_degrees_celsius(data):
    monthly = open_field(data / "grids/test_lcc.nc", kind="temperature", annual=False)
    assert (monthly.sizes["year"], monthly.year_start[0], monthly.year_end[-1]) == (12, 2010, 2011)
    cover = xr.ones_like(monthly.isel(year=0, drop=True)).drop_attrs(deep=False).assign_attrs(units="1")
    assert total(open_field(cover, kind="fraction")) == near(3602.37, 1e-5)
    assert 5 < float(open_field(data / "grids/tmean_1910_1910.nc", kind="temperature").mean()) < 10
    assert "degrees_celsius" in cli("inspect", data / "grids/tmean_1910_1910.nc").stdout


def test_inspect_lists_the_codes_of_a_class_raster_and_gives_it_no_total(data):
    said = cli("inspect", data / "extent/peatGPA22WGS_2cl.tif").stdout
    assert "the codes 1, 2" in said
    assert "as fraction" not in said


def test_the_german_organic_soils_have_their_known_areas(data):
    path = data / "extent/germany_organic_soils_simplified.geojson"
    assert total(open_field(path, kind="fraction", select={"class": "NH"})) == approx(7348, abs=1)
    with warned("polygons overlap"):  # the simplified classes do, so their areas add up to more than their union
        assert total(
            open_field(path, kind="stock", variable="class", classes={"other": 1}, units=STOCK)
        ) * 1e6 == approx(14_793, abs=1)
    assert total(open_field(path, kind="fraction")) == approx(14_341.4, abs=1)  # by GEOS, in EPSG:3035


def test_faostat_s_drained_soils_by_country(data):
    path = data / "drained/country_hotspots.csv"
    source = {"path": path, "variable": "co2_kt_co2", "units": "kt CO2 yr-1"}
    with warned("'China'", "may count twice"):  # its 3,913 kt stand again as "China, mainland"
        table = gridrf.run({"method": "equivalents", "inputs": {"co2": source}}).totals
    assert table.co2eq_total.sel(region=["total", "Germany"]).values.ravel() == approx([830.848, 27.532], abs=1e-3)
    once = gridrf.run({"method": "equivalents", "inputs": {"co2": {**source, "leave_out": {"country": ["China"]}}}})
    assert once.totals.co2eq_total.sel(region="total").item() == approx(830.848 - 3.913, abs=1e-3)
    areas = {"areas": path, "factors": "drained_temperate_cropland"}
    with warned("'China'", "may count twice"):
        table = gridrf.run({"method": "equivalents", "inputs": {"co2": areas}}).totals
    assert table.class_area.sel(region=["total", "Germany"]).values.ravel() * 100 == approx(
        [24_671_096, 1_110_177], abs=1
    )


def test_the_usa_is_marked_where_the_stock_covers_little_of_it(data, tmp_path):
    inputs = {"stock": data / "stock/NCSCDV22_soilc_0.5x0.5.nc", "ch4": data / "methane/nesser_wetlands_2019.nc"}
    keys = {"domain": {"lat": [45, 58], "lon": [-125, -62.5]}, "regions": "countries"}
    said = cli("run", "--verbose", recipe_file(tmp_path, inputs=inputs, **keys), "-o", tmp_path / "out")
    assert "United States of America (the carbon stock covers 3% of it and the CH4 emission 95%)" in said.stderr
    for text in (said.stdout, (tmp_path / "out/report.html").read_text("utf-8")):
        assert "United States of America (14% of it) *" in text
