import openpyxl
import pandas as pd
import pytest
from pytest import approx

import gridrf
from builders import warned

CLEAN = (
    "site,stock (kg C m-2),ch4 (g CH4 m-2 yr-1),co2 (g CO2 m-2 yr-1)\nDegerö,86.7,15.5,-190\nMer Bleue,164,4.9,-150\n"
)
EUROPEAN = CLEAN.replace(",", ";").replace(".", ",")
SAVED_AS = {
    "bom": CLEAN.encode("utf-8-sig"),
    "utf-16 with tabs": CLEAN.replace(",", "\t").encode("utf-16"),
    "windows-1252": CLEAN.encode("cp1252"),
    "decimal commas": EUROPEAN.encode(),
    "title and comments": ("My mires;;;\n# measured 2020, checked\n\n" + EUROPEAN).encode(),
    "empty rows": CLEAN.replace("\n", "\r\n,,,\r\n").encode(),
    "carriage returns": CLEAN.replace("\n", "\r").encode(),
    "letter case": CLEAN.replace("site,stock", " SITE ,Stock").replace("ch4", "CH4").encode(),
    "capitals": (CLEAN.partition("\n")[0].upper() + "\n" + CLEAN.partition("\n")[2]).encode(),
    "unicode minus": CLEAN.replace("-", "\u2212").encode(),
    "a row of units": (
        "site,stock,ch4,co2\n,kg C m-2,g CH4 m-2 yr-1,g CO2 m-2 yr-1\n" + CLEAN.partition("\n")[2]
    ).encode(),
}


def read(folder, content, name="t.csv"):
    (folder / name).write_bytes(content)
    return gridrf.sites(folder / name)


@pytest.mark.parametrize("form", SAVED_AS)
def test_a_table_as_people_save_it_reads_like_a_clean_one(tmp_path, form):
    with warned():
        pd.testing.assert_frame_equal(read(tmp_path, SAVED_AS[form]), read(tmp_path, CLEAN.encode()))


def test_a_workbook_reads_like_a_csv(tmp_path):
    book = openpyxl.Workbook()
    for row in (
        ["My mires"],
        [],
        CLEAN.splitlines()[0].split(","),
        ["Degerö", 86.7, 15.5, -190],
        ["Mer Bleue", 164, "4.9", -150],
    ):
        book.active.append(row)
    book.save(tmp_path / "t.xlsx")
    pd.testing.assert_frame_equal(gridrf.sites(tmp_path / "t.xlsx"), read(tmp_path, CLEAN.encode()))


@pytest.mark.parametrize(
    ("text", "phrase"),
    [
        (CLEAN.replace("86.7", "86,7"), "line 2: there are more cells"),
        (CLEAN.replace("164", "about 164"), "line 3, column 'stock'"),
        (CLEAN.replace(" (kg C m-2)", ""), "has no units"),
        ("site;stock (kg C m-2);ch4 (g CH4 m-2 yr-1)\nA;1,640;5\n", "decimal mark or a thousands separator"),
        (CLEAN.replace("ch4 (", "n2 (").replace("co2 (g CO2", "co2 (g C"), "no column 'ch4'"),
        ("", "column names"),
    ],
)
def test_an_ambiguous_table_is_refused_with_its_cause(tmp_path, text, phrase):
    with pytest.raises(gridrf.GridrfError, match=phrase):
        read(tmp_path, text.encode())


@pytest.mark.parametrize(
    "text",
    [
        "year,CH4 (Tg CH4/yr)\n2001,30\n2000,20\n",
        "age (yr BP);flux [Tg CH4 yr-1]\n-50;20\n-51;30\n",
        "date,flux (Tg CH4/yr)\n"
        + "".join(f"{2000 + k // 12}-{k % 12 + 1:02d}-15,{20 + k // 12 * 10}\n" for k in range(24)),
    ],
)
def test_a_series_is_read_from_a_table(tmp_path, text):
    (tmp_path / "s.csv").write_text(text)
    field = gridrf.open_field(tmp_path / "s.csv", kind="ch4")
    assert (field.units, field.to_series().to_dict()) == ("Tg CH4 yr-1", approx({2000: 20, 2001: 30}))


def test_spreadsheet_day_numbers_are_not_taken_for_years(tmp_path):
    (tmp_path / "s.csv").write_text("date,flux (Tg CH4/yr)\n36540,20\n36571,30\n")
    with pytest.raises(gridrf.GridrfError, match="is a number, not a date"):
        gridrf.open_field(tmp_path / "s.csv", kind="ch4")


def test_an_empty_cell_in_a_series_is_pointed_out(tmp_path):
    (tmp_path / "s.csv").write_text("year,flux (Tg CH4/yr)\n2000,20\n2001,\n2002,40\n")
    with warned("no value for 1 of its time steps"):
        assert float(gridrf.acme(ch4=gridrf.open_field(tmp_path / "s.csv", kind="ch4")).ch4) == approx(20)
