"""Random tables of areas give the same totals in every layout and format, and no sum counts silently."""

import csv
import gzip
import zipfile
from itertools import pairwise, product
from xml.sax.saxutils import escape

import numpy as np
import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from builders import near
from gridrf import GridrfError, open_field
from gridrf.errors import diverted_warnings

FACTORS = {"cropland": 30, "grassland": 20, "forest": 10}  # t CO2 ha-1 yr-1
REGIONS = ["Lappi", "NO", "Île-de-France", "NA", "World's End", "Łódź", "Co. Mayo", "SE"]
SEEDS = st.integers(0, 2**32 - 1)


def random_areas(seed):
    """Hectares by region, class and year."""
    random = np.random.default_rng(seed)
    shape = random.integers(2, 8), random.integers(2, 4), random.integers(2, 4)
    return (random.lognormal(7, 1, (*shape[:2], 1)) * random.normal(1, 0.1, shape)).round(1)


def labels(areas, regions=REGIONS):
    return regions[: len(areas)], list(FACTORS)[: areas.shape[1]], list(range(2019, 2019 + areas.shape[2]))


def long(areas, regions=REGIONS, units="ha"):
    rows = zip(product(*labels(areas, regions)), areas.ravel().tolist(), strict=True)
    return [["region", "class", "year", f"area ({units})"], *([*names, area] for names, area in rows)]


def years_across(areas):
    regions, classes, years = labels(areas)
    rows = zip(product(regions, classes), areas.reshape(-1, len(years)).tolist(), strict=True)
    return [["Drained land (ha)"], ["region", "class", *years], *([*names, *own] for names, own in rows)]


def classes_across(areas):
    regions, classes, years = labels(areas)
    rows = zip(product(regions, years), areas.swapaxes(1, 2).reshape(-1, len(classes)).tolist(), strict=True)
    header = ["region", "year", *(f"{name.title()} (ha)" for name in classes), "Total (ha)"]
    return [header, *([*names, *own, round(sum(own), 1)] for names, own in rows)]


def two_header_rows(areas, swapped=False):
    regions, upper, lower = labels(areas)
    if swapped:
        areas, upper, lower = areas.swapaxes(1, 2), lower, upper
    top = ["region", *(name if place == 0 else "" for name in upper for place in range(len(lower)))]
    rows = [[name, *own.ravel().tolist()] for name, own in zip(regions, areas, strict=True)]
    return [top, ["", *lower * len(upper)], ["", *["ha"] * (len(top) - 1)], *rows]


def written_once(rows):
    kept = [rows[0]]
    for above, row in pairwise(rows):
        same = int(np.cumprod([a == b for a, b in zip(above[:2], row[:2], strict=True)]).sum())
        kept.append([""] * same + row[same:])
    return kept


def pivot_table(areas):
    title, header, *rows = years_across(areas)
    table, count = [title, header], areas.shape[1]
    for place, own in enumerate(areas):
        first, *rest = rows[place * count : (place + 1) * count]
        table += [first, *(["", *row[1:]] for row in rest), [f"{first[0]} Total", "", *own.sum(axis=0).round(1)]]
    return [*table, ["Grand Total", "", *areas.sum(axis=(0, 1)).round(1)]]


LAYOUTS = [
    long,
    years_across,
    classes_across,
    two_header_rows,
    pivot_table,
    lambda areas: two_header_rows(areas, swapped=True),
    lambda areas: written_once(long(areas)),
    lambda areas: written_once(classes_across(areas)),
    lambda areas: long((areas / 1000).round(4), units="1000 ha"),
]


def as_text(path, rows):
    with (gzip.open if path.suffix == ".gz" else open)(path, "wt", encoding="utf-8", newline="") as file:
        if path.suffix == ".tsv":
            rows = [[str(cell).replace(".", ",") if isinstance(cell, float) else cell for cell in row] for row in rows]
        csv.writer(file, delimiter="\t" if path.suffix == ".tsv" else ",").writerows(rows)


def as_xlsx(path, rows):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append([None if cell == "" else cell for cell in row])
    book.save(path)


def as_xls(path, rows):
    book = pytest.importorskip("xlwt").Workbook()
    sheet = book.add_sheet("areas")
    for line, row in enumerate(rows):
        for column, cell in enumerate(row):
            sheet.write(line, column, cell)
    book.save(path)


def as_ods(path, rows):
    def cell(value):
        if not isinstance(value, str):
            return f'<table:table-cell office:value-type="float" office:value="{value}"/>'
        kind = f'"percentage" office:value="{float(value[:-1]) / 100}"' if value.endswith("%") else '"string"'
        return f"<table:table-cell office:value-type={kind}><text:p>{escape(value)}</text:p></table:table-cell>"

    body = "".join(f"<table:table-row>{''.join(map(cell, row))}</table:table-row>" for row in rows)
    spaces = " ".join(
        f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"' for name in ("office", "table", "text")
    )
    with zipfile.ZipFile(path, "w") as book:
        book.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        book.writestr("META-INF/manifest.xml", "<manifest/>")
        book.writestr(
            "content.xml",
            f'<office:document-content {spaces}><office:body><office:spreadsheet><table:table table:name="a">{body}'
            "</table:table></office:spreadsheet></office:body></office:document-content>",
        )


FORMATS = {"csv": as_text, "tsv": as_text, "csv.gz": as_text, "xlsx": as_xlsx, "xls": as_xls, "ods": as_ods}


def tonnes(folder, rows, suffix="csv"):
    (folder / "f.csv").write_text("name,co2 (t CO2 ha-1 yr-1)\n" + "".join(f"{k},{v}\n" for k, v in FACTORS.items()))
    FORMATS[suffix](folder / f"t.{suffix}", rows)
    return open_field(areas=folder / f"t.{suffix}", factor_table=folder / "f.csv", kind="co2") * 1e6


def by_region(areas):
    return np.einsum("rcy,c->yr", areas, list(FACTORS.values())[: areas.shape[1]])


@pytest.mark.parametrize("suffix", FORMATS)
@settings(max_examples=2)
@given(seed=SEEDS)
def test_every_layout_gives_the_same_totals_and_no_warning(tmp_path_factory, suffix, seed):
    areas = random_areas(seed)
    for layout in LAYOUTS:
        field = tonnes(tmp_path_factory.mktemp("layout"), layout(areas), suffix).transpose("year", "region")
        assert field.region.values.tolist() == ["total", *REGIONS[: len(areas)]]
        assert field.values[:, 1:] == near(by_region(areas))


@settings(max_examples=40)
@given(seed=SEEDS, name=st.sampled_from(["Total", "World", "Kaikki", "Sápmi", "", "Nordic total"]), data=st.data())
def test_a_sum_row_gives_the_right_total_or_a_warning(tmp_path, seed, name, data):
    areas = random_areas(seed)
    parts = list(data.draw(st.sets(st.integers(0, len(areas) - 1), min_size=2)))
    place, said = data.draw(st.integers(0, len(areas))), []
    with_sum = np.insert(areas, place, areas[parts].sum(axis=0).round(data.draw(st.integers(0, 1))), axis=0)
    rows = long(with_sum, [*REGIONS[:place], name, *REGIONS[place:]])
    try:
        with diverted_warnings(said.append):
            total = tonnes(tmp_path, rows).sel(region="total").values
    except GridrfError as error:
        assert not name and "is empty" in str(error)
    else:
        assert said or total == near(by_region(areas).sum(axis=1))


@settings(max_examples=40)
@given(seed=SEEDS, step=st.sampled_from([0.1, 1, 10, 100]))
def test_a_clean_table_gets_no_warning(tmp_path, seed, step):
    areas = (np.ceil(random_areas(seed) / step) * step).round(1)
    assert tonnes(tmp_path, long(areas)).sel(region="total").values == near(by_region(areas).sum(axis=1))


def test_a_cell_of_an_ods_file_that_shows_a_percentage(tmp_path):
    as_ods(tmp_path / "t.ods", [["lon", "lat", "peat (%)"], *([x, y, "35.5%"] for x in (1, 2) for y in (50, 51))])
    assert open_field(tmp_path / "t.ods", kind="fraction").values == near(np.full((2, 2), 0.355))
