import csv
import re
import shutil
import subprocess

import pytest

import gridrf
from builders import CH4, CO2, grid, noise, table_of

NAMES = ["</script><script>alert(1)</script>", "<img src=x onerror=alert(2)>", '=1+1,"x"', "Åland CO2", "__proto__"]
SCENARIOS = ["<!--<script>", "@SUM(A1)", "third", "fourth", "fifth"]


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """A whole run, whose names are those that a page is most likely to take for code."""
    recipe = {
        "title": "</title><script>alert(3)</script>",
        "caveat": "Made up <b>here</b>.",
        "method": "impulse",
        "inputs": {"ch4": grid(noise(0, 0.02), CH4), "co2": grid(noise(-0.3, 0.1), CO2)},
        "years": [2000, 2010],
        "scenarios": {name: {"from": 2002, "inputs": {"ch4": {"scale": k / 10}}} for k, name in enumerate(SCENARIOS)},
        "regions": {"boxes": {name: {"lat": [50, 60], "lon": [2 * k, 2 * k + 2]} for k, name in enumerate(NAMES)}},
        "uncertainty": {"samples": 200, "years": [2006, 2010]},
    }
    output = tmp_path_factory.mktemp("run")
    gridrf.run(recipe, output)
    return output


def stored(folder, file="totals.csv", **labels):
    """In the unit that the page shows this run in, to its four digits."""
    table = table_of(folder, file)
    for column, label in labels.items():
        table = table[table[column].astype(str).str.removeprefix("'") == str(label)]
    return [float(f"{value * 1e3:.3e}") for value in table["value"]]


def test_the_series_follows_the_scenario_region_and_year(open_report, folder):
    reader = open_report(folder)
    line = reader.page.locator(".chart .chosen .line")
    lines = {line.get_attribute("d")}
    for region, scenario, year in [(NAMES[0], "fifth", 2006), (NAMES[4], "fourth", 2010)]:
        reader.choose("Region", region)
        reader.choose("Scenario", scenario)
        reader.slide_year(year - 2000)
        lines.add(line.get_attribute("d"))
        assert "(mW m⁻²)" in reader.text("#chosen-values thead")
        rows = reader.rows("#chosen-values")
        assert [row[0] for row in rows] == ["baseline", *SCENARIOS]
        for name, value, span, _ in rows[1:]:
            case = {"region": region, "scenario": name, "year": year, "variable": "rf_difference"}
            assert reader.numbers(value) == stored(folder, **case)
            assert reader.numbers(span) == stored(folder, "uncertainty.csv", **case)[::2]
        assert reader.text("#chosen-values tr.chosen .name") == scenario
    assert len(lines) == 3
    reader.slide_year(5)
    assert reader.rows("#chosen-values")[1][2:] == ["-", "-"]  # it was not sampled


def test_the_chart_tells_and_chooses_the_year_that_is_pointed_at(open_report, folder):
    reader = open_report(folder)
    reader.choose("Result", "Net radiative forcing")
    dot = reader.page.locator(".chart .chosen circle").nth(3)
    dot.hover()
    heading, value = reader.page.locator(".chart .tooltip p").all_text_contents()
    assert heading == f"{SCENARIOS[0]}, 2003"
    assert reader.numbers(value) == stored(
        folder, region="total", scenario=SCENARIOS[0], year=2003, variable="rf_total"
    )
    dot.click()
    assert reader.text("#chosen-values .caption").endswith("2003")


def test_the_regions_can_be_compared_and_chosen_from_the_keyboard(open_report, folder):
    reader = open_report(folder)
    reader.page.get_by_label("Scenario", exact=True).press("End")
    reader.page.get_by_label("Year", exact=True).press("ArrowLeft")
    reader.page.get_by_text("Compare the regions").press("Enter")
    reader.page.get_by_role("button", name=NAMES[1]).press("Enter")
    assert NAMES[1] in reader.text("#series h3")
    assert reader.page.evaluate("document.activeElement.textContent") == NAMES[1]
    assert {name: reader.numbers(value) for name, value, *_ in reader.rows("#region-values")} == {
        name: stored(folder, region=name, scenario="fifth", year=2009, variable="rf_difference") for name in NAMES
    }


def test_names_stay_text(open_report, folder):
    reader = open_report(folder)
    for across, name in zip((0.37, 0.43), NAMES, strict=False):
        assert f"({name})" in reader.point(across, 0.5)
        assert f"{SCENARIOS[0]}, 2010" in reader.tooltip()
    assert set(NAMES) < set(reader.page.get_by_label("Region", exact=True).locator("option").all_text_contents())
    assert reader.page.title() == "</title><script>alert(3)</script>"
    assert "Made up <b>here</b>." in reader.text("#map")
    assert reader.page.locator("script").count() == 2
    assert reader.page.locator("img:not([src^='data:'])").count() == 0


def saved_rows(reader, block):
    with reader.page.expect_download() as saving:
        block.get_by_role("button", name="Save as CSV").click()
    with open(saving.value.path(), encoding="utf-8-sig", newline="") as file:
        return saving.value.suggested_filename, list(csv.reader(file))


def test_a_table_is_sorted_filtered_and_saved(open_report, folder):
    reader, selector = open_report(folder), "details .table:has(table[aria-label^=Regions])"
    block, first = reader.page.locator(selector), reader.rows(selector)
    rising = sorted(first, key=lambda row: reader.numbers(row[1]))
    for wanted in (rising, rising[::-1], first):
        block.get_by_role("button", name=re.compile("^net")).press("Enter")
        assert reader.rows(selector) == wanted
    block.get_by_label("Filter rows").fill("aland")
    assert [row[0] for row in reader.rows(selector)] == ["Åland CO2"]
    assert "1 of 5 rows" in block.inner_text()
    block.get_by_label("Filter rows").fill("=")
    name, (header, *rows) = saved_rows(reader, block)
    assert name == "Regions-baseline-in-2010.csv"
    assert "'@SUM(A1): difference (mW m⁻²)" in header
    assert {row[0]: list(map(float, row[1:])) for row in rows} == {
        {NAMES[2]: f"'{NAMES[2]}"}.get(row[0], row[0]): reader.numbers(" ".join(row[1:]))
        for row in first
        if "=" in row[0]
    }


def test_a_saved_range_is_two_columns_of_numbers(open_report, folder):
    reader = open_report(folder)
    header, *rows = saved_rows(reader, reader.page.locator("#chosen-values"))[1]
    assert header[2:4] == ["90% range (mW m⁻²), from", "90% range (mW m⁻²), to"]
    case = {"region": "total", "scenario": "fifth", "year": 2010, "variable": "rf_difference"}
    assert list(map(float, rows[-1][2:4])) == stored(folder, "uncertainty.csv", **case)[::2]


def test_without_scripts_the_answer_the_tables_and_the_figures_are_there(open_report, folder):
    reader = open_report(folder, java_script_enabled=False)
    assert "5 of 5 scenarios are cooler" in reader.text(".answer")
    pictures = reader.page.locator("img").all()
    assert len(pictures) == len(list(folder.glob("figures/*.png")))
    assert all(picture.is_visible() for picture in pictures)
    assert all(name in reader.text("body") for name in (*NAMES, *SCENARIOS))
    assert reader.page.locator("button, select, input").count() == 0


@pytest.mark.skipif(not shutil.which("pdftotext"), reason="there is no pdftotext on PATH")
def test_paper_gets_what_is_folded_and_what_was_chosen_but_no_controls(open_report, folder):
    reader = open_report(folder)

    def printed():
        read = subprocess.run(["pdftotext", "-", "-"], input=reader.page.pdf(), capture_output=True, check=True)
        return " ".join(read.stdout.decode().split())

    plain = printed()
    assert "method: impulse" in plain
    assert "Explore" not in plain
    reader.choose("Region", "Åland CO2")
    chosen = printed()
    assert "less the baseline's, Åland CO2, 2010" in chosen
    assert not [control for control in ("Save as CSV", "Filter rows", "Point at a cell") if control in chosen]


def test_a_horizon_can_be_chosen_beside_the_year(open_report, run_without_figures):
    inputs = {"ch4": "2 Tg CH4 yr-1", "co2": "-100 Tg CO2 yr-1"}
    keys = {"method": "equivalents", "table": "ar6", "horizons": [20, 100], "years": [2000, 2002]}
    reader = open_report(run_without_figures({"inputs": inputs, **keys}))
    assert reader.rows("#chosen-values") == [["net", "-46.00"], ["CO₂", "-100.0"], ["CH₄", "54.00"]]
    reader.choose("Horizon", "GWP20 of AR6")
    assert reader.rows("#chosen-values") == [["net", "59.40"], ["CO₂", "-100.0"], ["CH₄", "159.4"]]


def test_a_series_that_was_cut_to_fit_says_so_and_keeps_its_values(open_report, run_without_figures, monkeypatch):
    monkeypatch.setattr("gridrf.report.explorer.series._MOST_BYTES", 400)
    boxes = {f"box {k}": {"lon": [k, k + 1]} for k in range(10)}
    inputs = {"ch4": grid(noise(0, 0.02), CH4)}
    folder = run_without_figures(
        {"method": "impulse", "inputs": inputs, "years": [1, 500], "regions": {"boxes": boxes}}
    )
    reader = open_report(folder)
    assert re.search(r"holds \d+ of the 500 years.* the \d largest of the 10 regions", reader.text("#series"))
    reader.slide_year(1)
    year = reader.text("#chosen-values .caption").split()[-1]
    assert reader.numbers(reader.rows("#chosen-values")[0][1]) == stored(
        folder, region="total", year=year, variable="rf_total"
    )


def test_a_run_with_nothing_to_choose_has_no_explorer(open_report, run_without_figures):
    reader = open_report(run_without_figures({"inputs": {"stock": "400 Pg C"}}))
    assert not reader.page.locator("#explore").is_visible()
