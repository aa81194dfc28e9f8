"""Headers, cells and workbooks as people and their programs write them. All the tables are made up."""

import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest

import gridrf
from builders import cli, near, warned
from gridrf import GridrfError, open_field

FACTORS = "name,co2 (t CO2 ha-1 yr-1)\ncropland,30\ngrassland,20\n"
MAPPED = {"cropland": "cropland", "grassland": "grassland"}


@pytest.fixture
def written(tmp_path):
    """A file with this text, whose lines are set apart by a slash."""

    def write(text, name="t.csv"):
        (tmp_path / name).write_text(text.replace(" / ", "\n"), "utf-8")
        return tmp_path / name

    return write


@pytest.fixture
def tonnes(written):
    def total(table, factor_table=FACTORS, **keys):
        path = written(table) if isinstance(table, str) else table
        field = open_field(areas=path, factor_table=written(factor_table, "f.csv"), kind="co2", **keys)
        return float(field.isel(region=0, missing_dims="ignore").mean()) * 1e6

    return total


SEVEN_THOUSAND = {
    "a multiplier in the name": ("class,area_1000_ha / cropland,0.1 / grassland,0.2", {}),
    "units after the word in": ("class,Area in km2 / cropland,1 / grassland,2", {}),
    "units in the title": ("Unit: 1000 ha / class,extent / cropland,0.1 / grassland,0.2", {}),
    "units in the labels": ("class,2020,2021 / cropland (ha),100,100 / grassland (km2),2,2", {}),
    "one year across": ("region,class,2020 / a,cropland,100 / a,grassland,200", {"units": "ha"}),
    "units by row": ("class,unit,value / cropland,ha,100 / grassland,kha,0.2", {}),
    "a density beside the area": (
        "class,size_ha,stock_Mg_ha / cropland,100,900 / grassland,200,800",
        {"variable": "size_ha"},
    ),
    "a statistical office's export": (
        "Area Code (M49),Area,Element,Item Code,Item,Year Code,Year,Unit,Value"
        " / 604,Peru,Area,1,Cropland,19,2019,ha,100"
        " / 604,Peru,Emissions,1,Cropland,19,2019,kt,3 / 246,Finland,Area,2,Grassland,19,2019,ha,200",
        {},
    ),
    "roles by key": (
        "Name;Use;Jahr;Größe / a;cropland;2020;100 / b;grassland;2020;200",
        {"columns": {"region": "Name", "class": "Use", "year": "Jahr", "area": "Größe"}, "units": "ha"},
    ),
    "classes in the last of the names": ("owner,use,area (ha) / Ana,cropland,100 / Bo,grassland,200", {}),
    "classes as codes": (
        "code,area (ha) / 11,100 / 12,200",
        {"columns": {"class": "code"}, "factors": {11: "cropland", 12: "grassland"}},
    ),
    "classes with units in their names": ("site,cropland_ha,area_grassland_ha / a,100, / b,,200", {}),
    "classes under their units": ("site,Area (ha), / ,cropland,grassland / a,100,50 / b,-,150", {}),
    "classes below a spanning name": (",Area (ha), / site,cropland,grassland / a,100,50 / b,0,150", {}),
    "classes with years in their names": (
        "region,cropland 2019 (ha),grassland 2019 (ha),cropland 2020 (ha),grassland 2020 (ha) / a,100,200,100,200",
        {},
    ),
    "areas with years in their names": ("class,area_2019_ha,area_2020_ha / cropland,90,110 / grassland,200,200", {}),
    "years under their units": ("class,Area (ha), / ,2019,2020 / cropland,100,100 / grassland,200,200", {}),
    "a register": (
        "Project,Type,Start year,Duration,Lat,Lon,Area (ha),Cropland (ha),Grassland (ha) / "
        "A,bog,2019,30,55.1,-3.2,100,100, / B,fen,2021,50,,,150,,150 / B,fen,2024,30,56,-4,50,0,50",
        {},
    ),
    "a register with the land before and after": (
        "Project,Crop before (ha),Grass before (ha),Wet after (ha) / A,100,0,90 / B,0,200,200",
        {"factors": {"Crop before": "cropland", "Grass before": "grassland"}},
    ),
    "a register with two groups of columns": (
        "Project,Before (ha),,After (ha), / ,cropland,grassland,cropland,grassland / A,100,0,0,100 / B,0,200,0,200",
        {"select": {"heading": "Before"}},
    ),
    "classes that differ by a sign": (
        "site,peat <30 cm (ha),peat >30 cm (ha) / a,100,200",
        {"factors": {"peat <30 cm": "cropland", "peat >30 cm": "grassland"}},
    ),
    "classes with brackets": (
        "site,Drained (arable),Drained (pasture) / a,100,200",
        {"factors": {"Drained (arable)": "cropland", "Drained (pasture)": "grassland"}, "units": "ha"},
    ),
    "factors that name the whole header": (
        "site,Arable (ha),Pasture (ha) / a,100,200",
        {"factors": {"Arable (ha)": "cropland", "Pasture (ha)": "grassland"}},
    ),
    "a register that begins with dates": ("Start,cropland (ha),grassland (ha) / 2019-03-01,100, / 2021-06-01,,200", {}),
    "notation keys": ('region,cropland (ha),grassland (ha) / a,NO,"NO,IE" / b,100,NA / NA,IE,200', {}),
    "a class that never occurs": ("region,cropland (ha),grassland (ha) / a,NO,150 / b,NO,200", {}),
    "headings between the rows": (
        "class,area (ha) / North, / cropland,60 / grassland,50 / South, / cropland,40 / grassland,150",
        {},
    ),
    "pandas' header of two levels": (
        "class,cropland,cropland,grassland,grassland / year,2019,2020,2019,2020 / region,,,, / a,100,100,200,200",
        {"units": "ha"},
    ),
}


@pytest.mark.parametrize("name", SEVEN_THOUSAND)
def test_areas_in_many_forms(tonnes, name):
    text, keys = SEVEN_THOUSAND[name]
    assert tonnes(text, **keys) == near(7000)


@pytest.mark.parametrize(
    ("text", "keys", "phrase"),
    [
        ("class,area (ha) / cropland,NE / grassland,350", {}, "line 2, column 'area': 'NE' is a notation key"),
        ("site,cropland (ha),grassland (ha) / a,NE,350", {}, "line 2, column 'cropland': 'NE'"),
        ("class,area (ha) / cropland,C / grassland,350", {}, "'C' is a notation key"),
        ("region,class,area (ha) / NO,cropland,NA / NO,grassland,350", {}, "'NA' is no area"),
        ("site,cropland (ha),grassland (ha),forest (ha) / a,100,200,5", {}, "columns forest have no factor"),
        (
            "site,cropland (ha),grassland (ha),graslands (ha) / a,100,200,5",
            {"factors": {**MAPPED, "other": "none"}},
            "may be 'grassland'",
        ),
        ("class,cost,size_ha / cropland,3,100 / grassland,4,200", {}, "by the end of its name"),
    ],
)
def test_areas_that_may_be_lacking_are_pointed_out(tonnes, text, keys, phrase):
    with warned(phrase):
        assert tonnes(text, **keys) == near(7000)


@pytest.mark.parametrize("name", ["carbon_Mg_ha", "SOC_t_ha", "basal_area_m2_ha", "stock_tC_ha"])
def test_a_density_is_no_area(tonnes, written, name):
    text = f"core,class,{name} / A1,cropland,900 / A2,grassland,1200"
    with pytest.raises(GridrfError, match="no one column of areas"):
        tonnes(text)
    shown = cli("inspect", written(text)).stdout
    assert "a table of 2 rows" in shown and " ha)" not in shown


@pytest.mark.parametrize(
    "factors",
    [
        "gas,unit,cropland,grassland / CO2,t CO2 ha-1 yr-1,30,20 / CH4,kg CH4 ha-1 yr-1,0,5",
        "gas,cropland,grassland / CO2 (t CO2 ha-1 yr-1),30,20",
        "land use,gas,unit,value / cropland,CO2,t CO2/ha/yr,30 / ,CH4,kg CH4/ha/yr,NO / grassland,CO2,t CO2/ha/yr,20",
        "name,co2 (t CO2 ha-1 yr-1) / cropland,30 / grassland,20 / Total,50",
        "class,CO2 / ,t CO2/ha/yr / Crop Land,30 / Grass Land,20",
    ],
)
def test_factors_in_other_layouts(tonnes, factors):
    assert tonnes("class,area (ha) / cropland,100 / grassland,200 / Total,300", factors) == near(7000)


def test_sites_across_the_columns_and_with_other_names(written):
    plain = "site,stock (kg C m-2),ch4 (g CH4 m-2 yr-1),co2 (g CO2 m-2 yr-1) / A,90,15,-190 / B,160,5,-150"
    across = "quantity,A,B / stock (kg C m-2),90,160 / ch4 (g CH4 m-2 yr-1),15,5 / co2 (g CO2 m-2 yr-1),(190),150-"
    right = gridrf.sites(written(plain))
    pd.testing.assert_frame_equal(gridrf.sites(written(across)), right)
    other = written(plain.replace("stock", "Vorrat") + " / Pooled,1,1,1")
    pd.testing.assert_frame_equal(
        gridrf.sites(other, columns={"stock": "Vorrat"}, leave_out={"site": ["Pooled"]}), right
    )


@pytest.mark.parametrize(
    ("text", "keys"),
    [
        ("gas,2001,2002 / CH4 (Tg CH4/yr),10,11", {}),
        ("gas,2001,2002 / CO2 (Mt/yr),5,6 / CH4 (Tg/yr),10,11", {}),
        ("gas,2001,2002 / CO2 (Mt/yr),5,6 / Methane (Tg CH4/yr),10,11", {"variable": "Methane"}),
        ("region,CO2 (Tg/yr),,CH4 (Tg/yr), / ,2001,2002,2001,2002 / FI,5,6,10,11", {}),
        ("Kausi,x (Tg CH4/yr) / 2001,10 / 2002,11", {"columns": {"year": "Kausi"}}),
        ("year,ch4 (thousand tonnes CH4/yr) / 2001,10000 / 2002,11000", {}),
    ],
)
def test_series_in_many_forms(written, text, keys):
    assert open_field(written(text), kind="ch4", **keys).to_series().to_dict() == near({2001: 10, 2002: 11})


def test_one_month_does_not_pass_for_the_year(written):
    path = written("month,ch4 (mg CH4 m-2 d-1) / " + " / ".join(f"{month},{month}" for month in range(1, 13)))
    with warned("whole year"):
        open_field(path, kind="ch4", select={"month": 7})


def test_a_register_with_empty_coordinates_is_a_table_of_projects(written):
    path = written(SEVEN_THOUSAND["a register"][0])
    shown = cli("inspect", path).stdout
    assert "Grassland (200 ha), Cropland (100 ha)" in shown and "total: 300 ha" in shown
    with pytest.raises(GridrfError, match="by project goes under `areas`"):
        open_field(path, "Area", kind="fraction")


def test_the_classes_of_a_register_without_units_are_those_that_add_up_to_its_area(written):
    text = (
        "Name,Country,Start Year,Duration,Area,Lat,Lon,Bog; Drained (Ditch),Bog; Drained (Gully),Fen; Crop / "
        "A,Wales,2025,30,10.5,52,-3,7,3.5,0 / B,Wales,2022,100,21,,,0,1,20"
    )
    said = " ".join(cli("inspect", written(text)).stdout.split())
    assert "Fen; Crop (20 ha), Bog; Drained (Ditch) (7 ha), Bog; Drained (Gully) (4.5 ha)" in said
    assert "it needs `units: ha`" in said


def test_check_shows_the_roles_the_rows_left_out_and_the_total(written):
    written("Country,Use,area (ha),note / a,fen,100,x / b,fen,250,y / Total,,350,")
    shown = cli("check", written("method: equivalents / inputs: {co2: {areas: t.csv}}", "r.yaml")).stdout
    said = " ".join(shown.split())
    for phrase in (
        "'Country' as region, 'Use' as class, 'area' as area; further columns: note",
        "rows Total are left",
        "350 ha",
    ):
        assert phrase in said


def workbook(path, rows, edit=None):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    if edit:
        edit(book.active)
    book.save(path)
    return path


def rewritten(path, old, new):
    with zipfile.ZipFile(path) as book:
        parts = {name: book.read(name) for name in book.namelist()}
    assert any(old in part for part in parts.values())
    with zipfile.ZipFile(path, "w") as book:
        for name, part in parts.items():
            book.writestr(name, part.replace(old, new))
    return path


AREAS = [["region", "class", "area (ha)"], ["a", "cropland", 100], ["a", "grassland", 200]]


def test_a_merged_name_holds_for_its_rows_and_a_merged_area_counts_once(tonnes, tmp_path):
    rows = [*AREAS, ["a", "cropland", None], ["b", "cropland", 0]]
    rows[2:4] = [["a", "grassland", 200], ["c", None, None]]

    def merge(sheet):
        sheet.merge_cells("B3:B4")
        sheet.merge_cells("C3:C4")

    with warned("line 4, column 'area': '' is no area"):
        assert tonnes(workbook(tmp_path / "t.xlsx", rows, merge)) == near(7000)


@pytest.mark.parametrize(
    ("header", "keys"), [("peat (%)", {}), ("peat", {}), ("peat", {"units": "%"}), ("peat (%)", {"units": "fraction"})]
)
@pytest.mark.parametrize("style", ["0%", "0.0 %"])
def test_a_cell_that_shows_a_percentage(tmp_path, header, keys, style):
    def formatted(sheet):
        for cell in sheet["C"][1:]:
            cell.number_format = style

    rows = [["lon", "lat", header], *([x, y, 0.355] for x in (1, 2) for y in (50, 51))]
    field = open_field(workbook(tmp_path / "t.xlsx", rows, formatted), kind="fraction", **keys)
    assert field.values == near(np.full((2, 2), 0.355))


def test_formulas_and_errors_matter_only_where_they_are_used(tonnes, tmp_path):
    rows = [[*AREAS[0], "share"], [*AREAS[1], "=C2/300"], [*AREAS[2], "#DIV/0!"]]
    assert tonnes(workbook(tmp_path / "t.xlsx", rows)) == near(7000)
    for cell, phrase in (("=50*4", "line 3.*formula that has no value"), ("#REF!", "line 3.*'#REF!' is not a number")):
        with pytest.raises(GridrfError, match=phrase):
            tonnes(workbook(tmp_path / "t.xlsx", [*AREAS[:2], ["a", "grassland", cell]]))


def test_a_formula_whose_result_is_empty_text_is_an_empty_cell(tonnes, tmp_path):
    path = workbook(tmp_path / "t.xlsx", [["site", "cropland (ha)", "grassland (ha)"], ["a", "=Z9", 350]])
    assert tonnes(rewritten(path, b'<c r="B2">', b'<c r="B2" t="str">')) == near(7000)


def test_strict_open_xml(tonnes, tmp_path):
    path = workbook(tmp_path / "t.xlsx", AREAS)
    rewritten(path, b"schemas.openxmlformats.org/spreadsheetml/2006/main", b"purl.oclc.org/ooxml/spreadsheetml/main")
    rewritten(path, b"schemas.openxmlformats.org/officeDocument/2006/rel", b"purl.oclc.org/ooxml/officeDocument/rel")
    assert tonnes(path) == near(7000)


ENDS = pd.date_range("2020-01-01 01:00", "2021-01-01", freq="h")
FLUX = np.where(ENDS.month == 7, -3.0, 0.5)  # umol m-2 s-1
YEARLY = FLUX.sum() * 3600 * 44.009e-9


def test_the_full_output_of_eddypro(written):
    head = (
        "file_info,,,,,corrected_fluxes_and_quality_flags,,,storage_fluxes,statistical_flags / "
        "filename,date,time,DOY,daytime,co2_flux,qc_co2_flux,un_co2_flux,co2_strg,spikes_hf / "
        ",[yyyy-mm-dd],[HH:MM],[ddd.ddd],[1=daytime],[µmol+1s-1m-2],[#],[µmol+1s-1m-2],[µmol+1s-1m-2],8u/v/w/ts/co2"
    )
    stamps = ENDS.strftime("%Y-%m-%dT%H%M.ghg,%Y-%m-%d,%H:%M,%j.5")
    text = head + "".join(f" / {stamp},1,{flux},0,9,-9999,800000" for stamp, flux in zip(stamps, FLUX, strict=True))
    field = open_field(written(text), kind="co2")
    assert (field.to_series().to_dict(), field.basis) == (near({2020: YEARLY}), "exchange")
    with pytest.raises(GridrfError, match="gaps in 2020 .*not zero"):
        open_field(written(text.replace(",-3.0,", ",-9999.0,", 5)), kind="co2")


@pytest.mark.parametrize("last", ["2021\t1\t0", "2020\t367\t0", "2020\t366\t24"])
def test_the_results_of_reddyproc(written, last):
    stamps = [*(f"{end.year}\t{end.day_of_year}\t{end.hour}" for end in ENDS[:-1]), last]
    head = (
        "Year\tDoY\tHour\tNEE\tTair\tNEE_U50_f\tNEE_U50_fqc\tNEE_U95_f / -\t-\t-\tumolm-2s-1\tdegC\t-\t-\tumol_m-2_s-1"
    )
    path = written(head + "".join(f" / {t}\t-9999\t4\t{flux}\t1\t9" for t, flux in zip(stamps, FLUX, strict=True)))
    with pytest.raises(GridrfError, match="NEE_U50_f"):
        open_field(path, "NEE", kind="co2")
    assert open_field(path, "NEE_U50_f", kind="co2").to_series().to_dict() == near({2020: YEARLY})


@pytest.mark.parametrize("delimiter", [",", " "])
def test_the_middle_of_a_long_table_keeps_its_lines(written, delimiter):
    rows = [f"{year}{delimiter}{year % 7 + 0.5}" for year in range(1, 3001)]
    header = f"year{delimiter}ch4"
    rows.insert(2000, header)
    field = open_field(written(" / ".join([header, *rows, "Source: none"])), kind="ch4", units="Tg CH4 yr-1")
    assert field.values.tolist() == (np.arange(1, 3001) % 7 + 0.5).tolist()
    rows[2100] = f"2100{delimiter}x"
    with pytest.raises(GridrfError, match="line 2102, column 'ch4'"):
        open_field(written(" / ".join([header, *rows])), kind="ch4", units="Tg CH4 yr-1")


def test_percentages_and_errors_in_an_xls_file(tmp_path):
    xlwt = pytest.importorskip("xlwt")
    book = xlwt.Workbook()
    sheet = book.add_sheet("map")
    for line, row in enumerate(
        [["lon", "lat", "peat (%)", "bog (%)"], *([x, y, 0.355] for x in (1, 2) for y in (50, 51))]
    ):
        for column, cell in enumerate(row):
            sheet.write(line, column, cell, xlwt.easyxf(num_format_str="0%" if column == 2 else "General"))
    sheet.row(2).set_cell_error(3, "#DIV/0!")
    book.save(tmp_path / "t.xls")
    assert open_field(tmp_path / "t.xls", "peat", kind="fraction").values == near(np.full((2, 2), 0.355))
    with pytest.raises(GridrfError, match="line 3.*#DIV/0!"):
        open_field(tmp_path / "t.xls", "bog", kind="fraction")


def test_the_keys_of_a_table_of_areas_leave_its_factors_alone(written, tmp_path):
    rows = [["Use", "Jahr", "area (ha)"], ["cropland", 2000, 100], ["cropland", 2002, 300]]
    areas = {"areas": workbook(tmp_path / "t.xlsx", rows), "factor_table": written(FACTORS, "f.csv"), "sheet": "Sheet"}
    source = {**areas, "columns": {"class": "Use"}, "between_years": "linear"}
    uncertainty = {"errors": {"area": 0.1}, "samples": 200}
    run = gridrf.run({"method": "equivalents", "inputs": {"co2": source}, "uncertainty": uncertainty})
    assert run.totals.co2.values.ravel() * 1e6 == near([3000, 6000, 9000])


def test_the_columns_of_a_table_of_factors(written):
    path = written("Nutzung,Kohlendioxid (t CO2/ha/yr) / Acker,30")
    keys = {"factor_table": path, "columns": {"name": "Nutzung", "co2": "Kohlendioxid"}}
    assert open_field(factors="Acker", kind="co2", **keys).item() == near(3)
