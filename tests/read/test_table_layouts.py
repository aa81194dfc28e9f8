"""Series, regions and maps in tables as people keep them."""

import numpy as np
import openpyxl
import pandas as pd
import pytest

import gridrf
from builders import box_area, months, near, total, warned
from gridrf import GridrfError, open_field


def opened(folder, text, kind="ch4", **keys):
    (folder / "t.csv").write_text(text, "utf-8")
    return open_field(folder / "t.csv", kind=kind, **keys)


TEN_AND_ELEVEN = {
    "years across": "sector,unit,2001,2002,sum\npeat,Tg CH4,10,11,21\n",
    "years across, under a title": "Table 3\n\nsector (Tg CH4/yr);Y2001;Y2002\npeat;10;11\nSource: NIR, 2024\n",
    "a total row": "year,ch4 (Tg CH4 yr-1)\n2001,10\n2002,11\nTotal,21\nMean,10.5\nSD,0.7\n* provisional\n",
    "a row of units": "year,ch4\n-,Tg CH4 yr-1\n2001,10\n2002,11\n",
    "a column of units": 'Year,Gas,Unit,Value\n2001,CH4,kt,"10,000.0"\n2002,CH4,kt,"11,000.0"\n',
    "other gases beside it": "year,co2 (Tg CO2 yr-1),ch4 (Tg CH4 yr-1)\n2001,5,10\n2002,6,11\n",
    "a comment": "# year ch4\nyear,ch4 (Tg CH4 yr-1)\n#2000,9\n2001,10\n2002,11\n",
    "an index": ",year,ch4 (Tg CH4 yr-1)\n0,2001,10\n1,2002,11\n",
    "spaces in thousands": "Jahr;CH4 (Gg/a)\n2001;10 000\n2002;11 000,0\n",
}


@pytest.mark.parametrize("name", TEN_AND_ELEVEN)
def test_a_yearly_series(tmp_path, name):
    assert opened(tmp_path, TEN_AND_ELEVEN[name]).to_series().to_dict() == near({2001: 10, 2002: 11})


@pytest.mark.parametrize(
    "spelling",
    ["%Y-%m-%d", "%d.%m.%Y", "%d/%m/%Y", "%m/%d/%Y", "%Y%m%d", "%d %b %Y", '"%B %d, %Y"', "%Y-%m-%dT%H:%M:%S+02:00"],
)
def test_dates_in_any_spelling(tmp_path, spelling):
    rows = "".join(f"{day:{spelling}},{day.month}\n" for day in pd.date_range("2019", "2019-12-31"))
    right = np.arange(1, 13) @ months("2019").days_in_month.values / 1e6
    assert opened(tmp_path, "date,ch4 (mg CH4 m-2 d-1)\n" + rows).item() == near(right)


def test_dates_that_could_be_either_way_round_are_refused(tmp_path):
    with pytest.raises(GridrfError, match="line 3.*day or the month first"):
        opened(tmp_path, "date,ch4 (mg CH4 m-2 d-1)\n" + "".join(f"01/{month:02d}/2019,1\n" for month in range(1, 13)))


def test_a_column_of_countries_gives_regions_and_their_total(tmp_path):
    rows = "SE,2001,7\nse,2002,8\nIE,2001,9\nIE,2002,10\nTotal,2001,16\nTotal,2002,18\n"
    field = opened(tmp_path, "country,year,ch4 (Tg CH4 yr-1)\n" + rows)
    assert field.sel(year=2002).to_series().to_dict() == {"total": 18, "SE": 8, "IE": 10}
    assert open_field(tmp_path / "t.csv", kind="ch4", select={"country": "total"}).values.tolist() == [16, 18]
    run = gridrf.run({"inputs": {"ch4": tmp_path / "t.csv"}})
    assert run.totals.rf_total.sel(region="IE") == near(2.27e-3 * 9.5)


def test_categories_are_neither_added_nor_picked_unasked(tmp_path):
    text = "category,unit,2001,2002\ncropland,Tg CH4,1,2\ngrassland,Tg CH4,3,4\nTotal,Tg CH4,4,6\n"
    with pytest.raises(GridrfError, match="cropland, grassland.*sum_over"):
        opened(tmp_path, text)
    assert opened(tmp_path, text, sum_over="category").values.tolist() == [4, 6]
    assert opened(tmp_path, text, variable="grassland").values.tolist() == [3, 4]


def test_points_with_months_across_are_a_map(tmp_path):
    header = "Lon Lat Year " + " ".join(f"{month:%b}" for month in months())
    rows = [f"{lon:7.2f} {lat:7.2f} 2001" + "  0.500" * 12 for lat in (50.5, 51.5) for lon in (0.5, 1.5, 4.5)]
    field = opened(tmp_path, "\n".join([header, *rows]), units="g CH4 m-2 month-1")
    assert total(field) == near(6 * box_area(50, 52, 3) / 1e12)


def tower(values):
    stamps = pd.date_range("2019", "2020", freq="30min").strftime("%Y%m%d%H%M")
    rows = "".join(f"{start},{end},{value},-1\n" for start, end, value in zip(stamps, stamps[1:], values, strict=False))
    return "# Site: a made-up one\n# Version: 1\nTIMESTAMP_START,TIMESTAMP_END,FCH4,FC\n" + rows


def test_half_hours_of_a_tower_and_gaps_that_are_never_zero(tmp_path):
    values, right = np.full(17520, 40), 40e-12 * 16.043 * 365 * 86400
    assert opened(tmp_path, tower(values)).item() == near(right)
    co2 = open_field(tmp_path / "t.csv", "FC", kind="co2")
    assert (co2.item(), co2.basis) == (near(-1e-9 * 44.009 * 365 * 86400), "exchange")
    values[::2] = -9999
    with pytest.raises(GridrfError, match="not zero"):
        opened(tmp_path, tower(values))
    with warned("filled with the mean"):
        assert opened(tmp_path, tower(values), partial_years="extend").item() == near(right)


def test_sites_named_with_a_hash_count_and_their_means_do_not(tmp_path):
    rows = "#1,120,12,-40\n#2,100,20,-40\n# lost,1,1,1\nAverage,110,16,-40\nSE,10,4,0\n"
    (tmp_path / "t.csv").write_text("site,stock (kg C m-2),CH4-C (g m-2 yr-1),CO2-C (g m-2 yr-1)\n" + rows)
    assert gridrf.sites(tmp_path / "t.csv").car.to_dict() == near({"#1": 28, "#2": 20})


@pytest.mark.parametrize(
    ("name", "encoding"),
    [
        ("Bagno Ławki", "cp1250"),
        ("Třeboň", "cp1250"),
        ("Мухрино", "cp1251"),
        ("Männikjärve", "cp1252"),
    ],
)
def test_code_pages_are_told_by_their_words(tmp_path, name, encoding):
    (tmp_path / "t.csv").write_text(
        f"site;stock (kg C m-2);ch4 (g CH4 m-2 yr-1);co2 (g CO2 m-2 yr-1)\n{name};9;1;-9\n", encoding
    )
    assert gridrf.sites(tmp_path / "t.csv").index.tolist() == [name]


def test_a_workbook_with_notes_on_one_sheet_and_formatting_to_the_last_row(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Version", 3])
    sheet = book.create_sheet("data")
    for row in (["year", "ch4 (Tg CH4 yr-1)"], [2001, 10], [2002, 11]):
        sheet.append(row)
    sheet["XFD1048576"].font = openpyxl.styles.Font(bold=True)
    book.save(tmp_path / "t.xlsx")
    assert open_field(tmp_path / "t.xlsx", kind="ch4").values.tolist() == [10, 11]


@pytest.mark.parametrize("left_over", [None, " "])
def test_what_is_left_in_a_workbooks_last_column_does_not_make_it_large(tmp_path, monkeypatch, left_over):
    monkeypatch.setattr("gridrf.limits.TABLE_CELLS", 100_000)
    book = openpyxl.Workbook()
    for row in (["year", "ch4 (Tg CH4 yr-1)"], [2001, 10], [2002, 11]):
        book.active.append(row)
    for row in range(1, 100):
        book.active.cell(row, 16_384, left_over).font = openpyxl.styles.Font(bold=True)
    book.save(tmp_path / "t.xlsx")
    assert open_field(tmp_path / "t.xlsx", kind="ch4").values.tolist() == [10, 11]


def test_a_table_past_the_limit_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr("gridrf.limits.TABLE_CELLS", 5)
    with pytest.raises(GridrfError, match="Too many cells in t.csv"):
        opened(tmp_path, TEN_AND_ELEVEN["an index"])
