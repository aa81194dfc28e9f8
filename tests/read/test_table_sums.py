"""Sums, alternatives, absent years and misspelt labels in tables of areas. All the tables are made up."""

import re

import numpy as np
import pytest
from ruamel.yaml import YAML

import gridrf
from builders import near, warned
from gridrf import GridrfError, GridrfWarning, open_field

FACTORS = "name,co2 (t CO2 ha-1 yr-1)\ncropland,30\ngrassland,20\nforest,10\nwet,0\nall,1\n"


@pytest.fixture
def tonnes(tmp_path):
    """The t CO2 of all regions together, from a table whose lines are set apart by a slash."""
    (tmp_path / "factors.csv").write_text(FACTORS)

    def total(text, **keys):
        (tmp_path / "t.csv").write_text(text.replace(" / ", "\n"), "utf-8")
        field = open_field(areas=tmp_path / "t.csv", factor_table=tmp_path / "factors.csv", kind="co2", **keys)
        return (field.isel(region=0, missing_dims="ignore") * 1e6).values.tolist()

    return total


def by_class(*rows):
    return "region,class,area (ha) / " + " / ".join(f"{r},cropland,{a} / {r},grassland,{b}" for r, a, b in rows)


def advice(work):
    """The keys that the first warning proposes, and its text."""
    with pytest.raises(GridrfWarning) as caught:
        work()
    return [YAML(typ="safe").load(key) for key in re.findall(r"`(\w+: [^`]+)`", caught.value.text)], caught.value.text


N, S, E = ("north", 100, 200), ("south", 300, 400), ("east", 50, 70)
LONG = "region,class,area (ha) / "
LEFT_OUT = {
    "a total below": (by_class(N, S, ("Total", 400, 600)), 24000),
    "a total above": (by_class(("Yhteensä", 400, 600), N, S), 24000),
    "in Polish": (by_class(N, S, ("OGÓŁEM", 400, 600)), 24000),
    "in Russian": (by_class(N, S, ("Итого", 400, 600)), 24000),
    "the world": (by_class(N, ("World", 400, 600), S), 24000),
    "a group of countries": (by_class(N, S, E, ("Northern Europe", 450, 670)), 26900),
    "a phrase": (by_class(N, S, ("Mainland total", 400, 600), E), 26900),
    "a total of more than is listed": (by_class(N, S, ("Total", 900, 900)), 24000),
    "totals without a region": (by_class(N, S, ("", 400, 600)), 24000),
    "a last row without a region": (LONG + "a,forest,30 / b,forest,100 / ,forest,130", 1300),
    "a total of classes": (by_class(N, S) + " / north,All classes,300 / south,All classes,700", 24000),
    "subtotals without a class": (
        LONG + "north,,300 / ,cropland,100 / ,grassland,200 / south,,700 / ,cropland,300 / ,grassland,400 / ,,1000",
        24000,
    ),
    "subtotals with one name": (
        LONG + "north,cropland,100 / ,grassland,200 / Subtotal,,300 / south,cropland,300 / Subtotal,,300",
        16000,
    ),
    "a compact pivot table": (
        "Row Labels,Sum of area (ha) / north,300 / cropland,100 / grassland,200 / south,700 / cropland,300 / "
        "grassland,400 / Grand Total,1000",
        24000,
    ),
    "in a further column": (
        "class,note,soil,area (ha) / cropland,a,fen,60 / cropland,a,bog,40 / cropland,a,both total,100",
        3000,
    ),
    "a column and a row": (
        "region,cropland (ha),grassland (ha),Total (ha) / n,100,200,300 / s,300,400,700 / Sum,400,600,1000",
        24000,
    ),
    "only in the column of names": (
        "code,name,class,area (ha) / A1,north,forest,10 / A2,south,forest,30 / X,Total,forest,40",
        400,
    ),
}


@pytest.mark.parametrize("name", LEFT_OUT)
def test_a_row_that_is_named_as_a_sum_is_left_out(tonnes, name):
    assert tonnes(LEFT_OUT[name][0]) == near(LEFT_OUT[name][1])


A, B, C, D = ("Alta", 1234, 871), ("Bodø", 457, 2210), ("Cork", 3391, 145), ("Derry", 808, 1663)
ABCD = 5890 * 30 + 4889 * 20
UNNAMED = {
    "below its parts": (by_class(A, B, C, D, ("Suomi", 5890, 4889)), ["Suomi"], ABCD),
    "above, and rounded": (by_class(("Éire", 5891, 4888), A, B, C, D), ["Éire"], ABCD),
    "rounded to hundreds": (by_class(A, B, C, D, ("Norge", 5900, 4900)), ["Norge"], ABCD),
    "of rows far apart": (by_class(A, B, ("Coast", 2042, 2534), C, D), ["Coast"], ABCD),
    "nested": (
        by_class(("Isles", 5890, 4889), ("Nor", 1691, 3081), A, B, ("Ire", 4199, 1808), C, D),
        ["Isles", "Nor", "Ire"],
        ABCD,
    ),
    "in round numbers": (by_class(N, S, E, ("Sápmi", 450, 670)), ["Sápmi"], 26900),
    "in one class, to the last digit": (
        LONG + "a,forest,123.4 / b,forest,567.8 / c,forest,91.1 / d,forest,782.3",
        ["d"],
        7823,
    ),
    "a world larger than the list": (by_class(A, B, C, D, ("World", 99000, 88000)), ["World"], ABCD),
    "a union beside its members": (
        by_class(("Finland", 10, 20), ("EU-27", 77, 88), ("Peru", 500, 0)),
        ["EU-27"],
        15700,
    ),
    "along a further column": (
        "class,soil,area (ha) / cropland,fen,612 / cropland,bog,431 / cropland,organic,1043 / "
        "forest,fen,77 / forest,bog,905 / forest,organic,982",
        ["organic"],
        1043 * 30 + 9820,
    ),
    "a country beside its mainland": (
        LONG + 'China,forest,51 / "China, mainland",forest,50 / Peru,forest,90',
        ["China"],
        1400,
    ),
    "a continent among many countries": (
        LONG + "".join(f"r{k},forest,{k * k + 7} / " for k in range(20)) + "South Africa,forest,5 / Asia,forest,999",
        ["Asia"],
        26150,
    ),
    "of two rows in the roundest numbers": (by_class(N, S, ("Germany", 400, 600)), ["Germany"], 24000),
    "round subtotals": (
        by_class(("N", 300, 90), ("a", 100, 50), ("b", 200, 40), ("S", 700, 130), ("c", 300, 60), ("d", 400, 70)),
        ["N", "S"],
        34400,
    ),
    "a code beside its only part": (
        LONG + "4.C Grass,forest,77 / 4.C.1 Kept,forest,77 / 4.B Crop,forest,5",
        ["4.C Grass"],
        820,
    ),
    "a part of a row": (LONG + "north,forest,100 / of which coast,forest,30", ["of which coast"], 1000),
}


@pytest.mark.parametrize("name", UNNAMED)
def test_a_sum_with_a_name_of_its_own_gets_advice_that_mends_the_total(tonnes, name):
    text, sums, right = UNNAMED[name]
    (drop, keep), _ = advice(lambda: tonnes(text))
    assert list(drop["leave_out"].values()) == [sums]
    assert tonnes(text, **drop) == near(right)
    assert tonnes(text, **keep) > right


def test_a_sum_of_classes_is_found_although_it_has_a_factor(tonnes):
    text = "region,cropland (ha),grassland (ha),farmland (ha) / a,1234,871,2105 / b,457,2210,2667"
    (drop, _), _ = advice(lambda: tonnes(text, factors={"cropland": "cropland", "other": "grassland"}))
    assert drop == {"leave_out": {"class": ["farmland"]}}


def test_a_sum_of_many_among_more_is_found_by_its_years(tonnes):
    areas = np.random.default_rng(0).lognormal(6, 1, (60, 30)).round()
    rows = [*areas[:30], areas[::6].sum(axis=0), *areas[30:]]
    header = "region," + ",".join(map(str, range(1990, 2020)))
    text = header + "".join(f" / r{k}," + ",".join(map(str, row)) for k, row in enumerate(rows))
    assert advice(lambda: tonnes(text, units="ha"))[0][0] == {"leave_out": {"region": ["r30"]}}


def test_leaving_out_one_sum_does_not_hide_another(tonnes):
    with warned("'Nor' in the column 'region' is the sum of Alta, Bodø"):
        tonnes(UNNAMED["nested"][0], leave_out={"region": ["Isles", "Ire"]})


CLEAN = {
    "a farm called World's End": (by_class(N, S, ("World's End", 900, 900)), 69000),
    "a small farm called World": (by_class(N, S, ("World", 5, 5)), 24250),
    "All Saints": (by_class(N, S, ("All Saints", 900, 900)), 69000),
    "Total Farm Ltd": (by_class(N, S, ("Total Farm Ltd", 900, 900)), 69000),
    "Mean Moss and Sum Valley": (by_class(N, ("Mean Moss", 5, 5), ("Sum Valley", 900, 900)), 52250),
    "parcels without names": (LONG + "a,cropland,12 / a,cropland,7 / a,forest,3", 600),
    "a chance match in one class": (by_class(("a", 123.4, 7), ("b", 234.5, 9), ("c", 357.9, 4)), 21874),
    "one, two, three": (LONG + "a,forest,100 / b,forest,200 / c,forest,300", 6000),
    "the same in every year": ("region,2001,2002,2003 / a,1,1,1 / b,2,2,2 / c,3,3,3", [6] * 3),
    "continents": (by_class(("Europe", 100, 200), ("Asia", 300, 400), ("Africa", 50, 70)), 26900),
    "a union beside other countries": (by_class(("EU27", 900, 900), ("Peru", 5, 5)), 45250),
    "an average condition": ("class,condition,area (ha) / forest,good,10 / forest,average,70 / forest,poor,20", 1000),
    "low and high fertility": ("class,fertility,area (ha) / forest,low,10 / forest,high,12", 220),
    "land without a breakdown": ("class,soil,area (ha) / forest,fen,10 / forest,bog,15 / cropland,all,1", 280),
    "numbered parcels": ("parcel,class,area (ha) / 1,forest,10 / 2,forest,10 / 3,cropland,1", 230),
    "a method for each project": ("method,Hanke,forest (ha),wet (ha) / v1,A,10,1 / v2,B,25,2 / v1,C,5,9", 400),
    "phases of a project": ("project,start year,class,area (ha) / A,2020,forest,1 / A,2024,forest,2", 30),
    "years as headings": ("class,area (ha) / 2019, / forest,1 / wet,7 / 2020, / forest,2 / wet,9", [10, 20]),
    "Iceland and Ireland": (by_class(("Iceland", 1, 2), ("Ireland", 3, 4)), 240),
    "a new class": (
        "class,year,area (ha) / forest,2001,9 / forest,2002,7 / wet,2002,2 / forest,2003,5 / wet,2003,4",
        [90, 70, 50],
    ),
    "a class that is used up": ("class,year,area (ha) / forest,2001,9 / wet,2001,1 / wet,2002,10", [90, 0]),
}


@pytest.mark.parametrize("name", CLEAN)
def test_a_clean_table_gets_no_warning(tonnes, name):
    assert tonnes(CLEAN[name][0], **({} if "(ha)" in CLEAN[name][0] else {"units": "ha"})) == near(CLEAN[name][1])


def test_a_place_that_is_named_like_a_total_is_not_lost_without_a_word(tonnes):
    text = by_class(N, S, ("Summa", 5, 5))
    (drop, keep), _ = advice(lambda: tonnes(text))
    assert (tonnes(text, **drop), tonnes(text, **keep)) == near((24000, 24250))


@pytest.mark.parametrize(
    ("column", "labels"),
    [("scenario", "ab"), ("Szenario", "ab"), ("submission", (2023, 2024)), ("set", ("low", "high")), ("x", "ab")],
)
def test_alternatives_are_not_added_without_a_word(tonnes, column, labels):
    first, second = ("cropland,4000", "grassland,600", "forest,50"), ("cropland,4100", "grassland,590", "forest,52")
    rows = [f"{label},{row}" for label, rows in zip(labels, (first, second), strict=True) for row in rows]
    text = " / ".join([f"{column},class,area (ha)", *rows])
    keys, _ = advice(lambda: tonnes(text))
    assert [tonnes(text, **each) for each in keys] == [near(132500), near([132500, 135320]), near(267820)]


@pytest.mark.parametrize(
    ("text", "phrase"),
    [
        ("id,scenario,class,area (ha) / r1,a,forest,1 / r2,a,wet,7 / r3,b,forest,2 / r4,b,wet,9", "alternatives"),
        ("id,run,class,area (ha) / 1,1,forest,1 / 2,1,wet,7 / 3,2,forest,2 / 4,2,wet,9", "alternatives"),
        ("scenario,area (ha),co2 (t CO2/ha/yr) / a,10,3 / b,12,3", "alternatives"),
        ("class,area (ha) / Baseline, / forest,1 / wet,7 / Future, / forest,2 / wet,9", "alternatives"),
        ("Año,class,area (ha) / 2019,forest,1 / 2020,forest,2", 'columns={"year": "Año"}'),
        ("period,class,area (ha) / 1990-1999,forest,1 / 2000-2009,forest,2", "may be times"),
        ("FY,class,area (ha) / 2019/20,forest,1 / 2020/21,forest,2", "may be times"),
    ],
)
def test_the_same_land_twice_in_other_guises(tonnes, text, phrase):
    with warned(phrase):
        tonnes(text)


def test_a_mean_between_low_and_high_is_a_member(tonnes):
    text = "estimate,class,area (ha) / low,forest,1 / mean,forest,2 / high,forest,3"
    assert tonnes(text, member_dim="estimate") == near([10, 20, 30])


SURVEYS = "year,class,area (ha) / 2000,forest,10 / 2004,forest,30 / 2004,cropland,4"


def test_years_between_surveys(tonnes):
    (linear, hold, zero), _ = advice(lambda: tonnes(SURVEYS))
    assert tonnes(SURVEYS, **linear) == near([100, 180, 260, 340, 420])
    assert tonnes(SURVEYS, **zero) == near([100, 0, 0, 0, 420])
    assert tonnes(SURVEYS, **hold) == near([100] * 4 + [420] * 4)


@pytest.mark.parametrize("years", [(1990, 2000, 2010), (1990, 1995, 2000), (1990, 1991, 1998, 2008)])
def test_hold_gives_what_no_key_gives(tmp_path, years):
    (tmp_path / "t.csv").write_text("year,ch4 (Tg CH4 yr-1)\n" + "".join(f"{y},{y - 1980}\n" for y in years))

    def yearly(**keys):
        source = {"path": tmp_path / "t.csv", **keys}
        return gridrf.run({"method": "equivalents", "inputs": {"ch4": source}}).totals.ch4.to_series().to_dict()

    with warned("none between"):
        unasked = yearly()
    assert yearly(between_years="hold") == near(unasked)


def test_a_class_that_one_year_lacks(tonnes):
    text = "class,year,area (ha) / forest,2001,1 / forest,2002,1 / forest,2003,1 / cropland,2001,2 / cropland,2003,4"
    (linear, hold, zero), said = advice(lambda: tonnes(text))
    assert "'cropland' has no value for 2002" in said
    assert [tonnes(text, **keys)[1] for keys in (linear, hold, zero)] == near([100, 100, 10])
    text = text.replace("2003,4", "2002,4")
    (zero,), _ = advice(lambda: tonnes(text))
    assert tonnes(text, **zero) == near([70, 130, 10])


def test_a_country_that_one_year_of_a_series_lacks(tmp_path):
    (tmp_path / "t.csv").write_text(
        "country,ch4 2001 (Tg CH4),ch4 2002 (Tg CH4),ch4 2003 (Tg CH4)\nFI,1,,3\nSE,5,5,5\n"
    )
    with warned("'FI' has no value for 2002"):
        open_field(tmp_path / "t.csv", kind="ch4")
    assert open_field(tmp_path / "t.csv", kind="ch4", between_years="linear")[0].values.tolist() == [6, 7, 8]


@pytest.mark.parametrize("label", ["Crop land", "crop-land", "croplands", "corpland", "cropand", "Cröpland"])
def test_a_misspelt_class_does_not_vanish_into_other(tonnes, label):
    text, factors = f"class,area (ha) / {label},10 / water,5", {"cropland": "cropland", "other": "none"}
    assert label in advice(lambda: tonnes(text, factors=factors))[1]
    assert tonnes(text, factors={**factors, label: "cropland"}) == near(300)


@pytest.mark.parametrize(
    ("listed", "other"),
    [("drained", "undrained"), ("peat <30 cm", "peat >30 cm"), ("type 1.1", "type 11"), ("Mtkg I", "Mtkg II")],
)
def test_classes_that_only_look_alike_stay_apart(tonnes, listed, other):
    text = f"class,area (ha) / {listed},10 / {other},5"
    assert tonnes(text, factors={listed: "forest", "other": "none"}) == near(100)


def test_spellings_of_a_region(tonnes, tmp_path):
    text = LONG + "Korea Rep.,cropland,1 / korea  rep,forest,2 / Peru,cropland,3 / Peru,forest,4"
    tonnes(text)
    field = open_field(areas=tmp_path / "t.csv", factors="fen", kind="co2")
    assert field.region.values.tolist() == ["total", "Korea Rep.", "Peru"]
    with warned("'Korea Rep.' and 'Koera Rep'"):
        tonnes(text.replace("korea  rep", "Koera Rep"))


def test_a_table_that_is_given_twice(tonnes):
    with warned("line 4: its labels are those of line 2"):
        tonnes("class,area (ha) / forest,1 / cropland,2 / forest,3 / cropland,4")


def test_a_row_that_is_given_twice(tonnes):
    text = "class,area (ha) / forest,1 / cropland,1 / forest,1"
    (parts,), said = advice(lambda: tonnes(text))
    assert "line 4" in said
    assert tonnes(text, **parts) == near(50)


@pytest.mark.parametrize(
    ("keys", "phrase"),
    [
        ({"leave_out": {"region": ["nort"]}}, "Did you mean 'north'"),
        ({"leave_out": {"region": ["north", "south"]}}, "leaves no row"),
        ({"columns": {"regio": "region"}}, "Did you mean 'region'"),
        ({"between_years": "linear"}, "needs a column of whole years"),
    ],
)
def test_a_key_that_does_not_fit_the_table_is_refused(tonnes, keys, phrase):
    with pytest.raises(GridrfError, match=phrase):
        tonnes(by_class(N, S), **keys)


def test_a_row_without_a_region_is_no_sum_of_one_row(tonnes):
    with pytest.raises(GridrfError, match="line 4, column 'region'"):
        tonnes(LONG + "a,forest,30 / b,forest,100 / ,forest,100 / c,forest,5")
