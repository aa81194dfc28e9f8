import re

import numpy as np
import pytest
import xarray as xr

from builders import CH4, CO2, box_area, grid, noise
from gridrf.grid.box import Box
from gridrf.report.projections import View

PREFIXES = {"": 1, "m": 1e-3, "µ": 1e-6, "n": 1e-9, "p": 1e-12}
POINTS = [(0.36, 0.1), (0.5, 0.55), (0.62, 0.93)]


def shown_as(value):
    """What the page may show for a value: itself to four digits."""
    return pytest.approx(float(f"{float(value):.3e}"), rel=1e-9, abs=0)


def forcing(reader, line=0):
    """The numbers on a line of the tooltip, in W m-4."""
    numbers, prefix = re.search(
        r"(?:^|: )([-\d.,]+(?: to \S+)?) (\w?)W m⁻² per km²", reader.tooltip().split("\n")[line]
    ).groups()
    return [number * PREFIXES[prefix] / 1e6 for number in reader.numbers(numbers)]


@pytest.fixture(scope="module")
def scenarios(run_without_figures):
    ch4 = grid(noise(0.001, 0.02), CH4).where(lambda flux: (flux.lat > 51) | (flux.lon < 9))
    changes = {f"cut {k}": {"from": 2002, "inputs": {"ch4": {"scale": k / 10}}} for k in range(1, 6)}
    keys = {"years": [2000, 2010], "map_years": [2004, 2010], "scenarios": changes, "regions": "countries"}
    return run_without_figures({"method": "impulse", "inputs": {"ch4": ch4}, **keys})


def test_a_cell_has_the_files_value_in_any_scenario_and_year(open_report, scenarios):
    reader, maps = open_report(scenarios), xr.load_dataset(scenarios / "forcing.nc", decode_times=False)
    scenario_names = [str(name) for name in maps.scenario.values]
    for title, name, scenario, step, year in [
        ("Difference from the baseline", "rf_difference", "cut 5", 10, 1),
        ("Net radiative forcing", "rf_total", "cut 4", 4, 0),
        ("Net radiative forcing", "rf_total", "baseline", 10, 1),
    ]:
        reader.choose("Map of", title)
        reader.choose("Scenario", scenario)
        reader.slide_year(step)
        for point in POINTS:
            tooltip = reader.point(*point)
            stored = reader.cell_of(maps[name].isel(scenario=scenario_names.index(scenario), year=year))
            assert forcing(reader) == [shown_as(stored)]
            assert f"{name} = {float(stored):.3e} W m-4" in tooltip
            assert f"{scenario}, {2000 + step}" in tooltip
        assert not reader.page.locator("#map .caution").is_visible()
    reader.choose("Scenario", "cut 2")
    reader.choose("Map of", "Cooler from")
    assert reader.point(0.5, 0.5).startswith("2002\n")


def test_a_year_without_a_map_is_not_passed_off_as_shown(open_report, scenarios):
    reader = open_report(scenarios)
    reader.slide_year(5)
    assert reader.text("#map .caution") == "The run made no map for 2005. This is the nearest: 2004."
    assert reader.text("#map h3").endswith("2004")
    assert "cut 1, 2004" in reader.point(0.5, 0.5)


def test_the_map_zooms_and_moves_and_a_click_chooses_a_region(open_report, scenarios):
    reader = open_report(scenarios)

    def rows_in_sight():
        reader.page.wait_for_function("new Promise(requestAnimationFrame)")
        reader.point(0.5, 0.02)
        north = reader.bounds()[1]
        reader.point(0.5, 0.98)
        return reader.bounds()[0], north

    assert rows_in_sight() == (50, 60)
    reader.page.get_by_label("Zoom in").click()
    assert rows_in_sight() == (52, 58)
    reader.page.mouse.down()
    reader.page.mouse.move(*reader.on_map(0.5, 0.2), steps=3)
    reader.page.mouse.up()
    assert rows_in_sight() == (50, 55)
    assert "Whole domain" in reader.text("#series h3")  # a drag is no click
    reader.page.mouse.wheel(0, -200)
    reader.page.wait_for_timeout(50)
    assert rows_in_sight() == (50, 53)
    reader.page.get_by_label("Show all of the map").click()
    assert rows_in_sight() == (50, 60)
    reader.page.mouse.click(*reader.on_map(0.64, 0.85))
    assert "Germany" in reader.text("#series h3")


def test_the_keyboard_reaches_every_cell(open_report, scenarios):
    reader, maps = open_report(scenarios), xr.load_dataset(scenarios / "forcing.nc", decode_times=False)
    differences, press = maps.rf_difference.isel(scenario=1, year=-1), reader.page.keyboard.press
    reader.page.get_by_label("Map of").focus()
    for key in ("Tab", "ArrowUp"):
        press(key)
    assert forcing(reader) == [shown_as(differences.min())]
    for key in ("+", "Shift+ArrowDown", "Shift+ArrowRight"):
        press(key)
    assert (reader.bounds(), reader.tooltip()[:8]) == ([50, 51, 9, 10], "No value")
    for key in ("ArrowUp", "ArrowLeft", "Enter"):
        press(key)
    assert (reader.bounds(), forcing(reader)) == ([51, 52, 8, 9], [shown_as(differences.sel(lat=51.5, lon=8.5))])
    assert "Germany" in reader.text("#series h3")


def test_fingers_point_and_pinch_and_the_page_fits_a_phone(open_report, scenarios):
    reader = open_report(scenarios, viewport={"width": 360, "height": 640}, has_touch=True, is_mobile=True)
    maps = xr.load_dataset(scenarios / "forcing.nc", decode_times=False)
    reader.page.touchscreen.tap(*reader.on_map(0.5, 0.45))
    reader.page.locator("#map .tooltip").wait_for()
    assert forcing(reader) == [shown_as(reader.cell_of(maps.rf_difference.isel(scenario=1, year=-1)))]
    assert reader.page.evaluate("document.documentElement.scrollWidth") == 360
    touch, (x, y) = reader.page.context.new_cdp_session(reader.page), reader.on_map(0.5, 0.5)
    for kind, apart in [("touchStart", 30), ("touchMove", 45), ("touchMove", 60), ("touchEnd", 0)]:
        fingers = [{"x": x, "y": y + side * apart} for side in (-1, 1) if apart]
        touch.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": fingers})
    reader.point(0.5, 0.02)
    assert reader.bounds()[:2] == [57, 58]  # twice as near


@pytest.mark.parametrize(
    ("kind", "box", "places"),
    [
        ("polar", Box(40, 90), [(-112.5, 57.5), (172.5, 67.5)]),
        ("world", Box(-90, 90), [(-62.5, -12.5), (142.5, 62.5)]),
        ("regional", Box(30, 75, 140, 240), [(152.5, 37.5), (-132.5, 57.5)]),  # across the dateline
    ],
)
def test_cells_lie_where_pyproj_puts_them_in_their_colours(open_report, run_without_figures, kind, box, places):
    co2 = grid(noise(0.5, 1), CO2, lat=(box.south, box.north), lon=(box.west, box.east), step=5)
    co2 = co2.where(np.sin(np.radians(co2.lon)) > 0, -co2)
    folder = run_without_figures({"method": "impulse", "inputs": {"co2": co2}, "years": [2000, 2000]})
    reader, view = open_report(folder), View.of(box)
    assert view.kind == kind
    size, rim = reader.map.bounding_box(), view.rim()
    pixels = np.array([size["width"], size["height"]])
    scale = ((pixels - 8) / np.ptp(rim, axis=0)).min()
    for lon, lat in places:
        from_middle = (
            np.array(view(np.array(box.west + (lon - box.west) % 360), np.array(lat))) - (rim.min(0) + rim.max(0)) / 2
        )
        across, down = 0.5 + from_middle * [1, -1] * scale / pixels
        reader.point(across, down)
        assert reader.bounds() == [lat - 2.5, lat + 2.5, lon - 2.5, lon + 2.5]
        red, _, blue, _ = reader.map.locator("canvas").first.evaluate(
            "(canvas, [x, y]) => [...canvas.getContext('2d').getImageData(x, y, 1, 1).data]",
            [across * pixels[0], down * pixels[1]],
        )
        assert np.sign(red - blue) == np.sign(forcing(reader)[0]) == np.sign(lon)


def test_members_give_the_files_mean_and_their_span(open_report, run_without_figures):
    stocks = {name: grid(noise(10, 99, seed)) for seed, name in enumerate("abc")}
    fluxes = {name: grid(noise(0, 0.001, seed), CH4) for seed, name in enumerate("de")}
    folder = run_without_figures({"inputs": {"stock": {"members": stocks}, "ch4": {"members": fluxes}}})
    reader, maps = open_report(folder), xr.load_dataset(folder / "forcing.nc")
    assert "(mean of 6 members)" in reader.point(0.5, 0.55)
    members = reader.cell_of(maps.rf_total)
    assert forcing(reader) == [shown_as(reader.cell_of(maps.rf_total_mean))]
    assert forcing(reader, 1) == [shown_as(members.min()), shown_as(members.max())]


@pytest.mark.parametrize(
    ("method", "title", "name", "chance"),
    [
        ("impulse", "Net radiative forcing", "rf_total", "probability_cooling"),
        ("equivalents", "Difference from the baseline", "co2eq_difference", "probability_cooler"),
    ],
)
def test_a_cell_has_the_files_range_and_chance(open_report, run_without_figures, method, title, name, chance):
    inputs = {"ch4": grid(noise(0.009, 0.011), CH4), "co2": grid(-0.25, CO2)}
    changed = {"ch4": {"scale": 0.95}, "co2": {"scale": 0.95}}
    keys = {"years": [2000, 2100], "scenarios": {"less": {"from": 2000, "inputs": changed}}}
    sampled = {"samples": 200, "maps": True, "level": 0.95, "years": [2100], "errors": {"co2": 0.5}}
    folder = run_without_figures({"method": method, "inputs": inputs, "uncertainty": sampled, **keys})
    reader, maps = open_report(folder), xr.load_dataset(folder / "forcing.nc", decode_times=False)
    reader.choose("Map of", title)
    _, ends, likely = reader.point(0.5, 0.55).split("\n")[:3]
    cell = reader.cell_of(maps.isel(scenario=1, year=-1))
    factor = {"impulse": 1e15, "equivalents": 10}[method]  # to nW m-2 per km2, and to t per ha
    assert ends.startswith("95% range: ")
    assert reader.numbers(ends)[1:] == [shown_as(cell[f"{name}_{end}"] * factor) for end in ("low", "high")]
    assert reader.numbers(likely) == [shown_as(100 * cell[chance])]
    reader.choose("Map of", likely.partition(":")[0])
    assert reader.numbers(reader.point(0.5, 0.55))[0] == shown_as(cell[chance])


def test_mapped_years_that_the_page_leaves_out_are_said_to_be_in_the_files(
    open_report, run_without_figures, monkeypatch
):
    monkeypatch.setattr("gridrf.report.explorer.map._MOST_BYTES", 3000)
    keys = {"years": [2001, 2050], "map_years": list(range(2001, 2051))}
    folder = run_without_figures({"method": "impulse", "inputs": {"ch4": grid(noise(0, 0.02), CH4)}, **keys})
    reader, maps = open_report(folder), xr.load_dataset(folder / "forcing.nc", decode_times=False)
    reader.slide_year(1)
    said = "This page holds only some of the files' maps, and none for 2002. This is the nearest: 2001."
    assert reader.text("#map .caution") == said
    reader.point(0.5, 0.55)
    assert forcing(reader) == [shown_as(reader.cell_of(maps.rf_total.isel(year=0)))]


def test_a_year_that_only_some_members_reach_is_not_hidden(open_report, run_without_figures):
    wetter = {"members": {"less": grid(0.001, CH4), "more": grid(0.02, CH4)}}
    keys = {"years": [2000, 2005], "scenarios": {"wet": {"from": 2002, "inputs": {"ch4": wetter}}}}
    reader = open_report(run_without_figures({"method": "impulse", "inputs": {"ch4": grid(0.01, CH4)}, **keys}))
    reader.choose("Map of", "Cooler from")
    assert reader.point(0.5, 0.5).startswith("Not in all members\nSpan of the members: 2002\n")


@pytest.mark.parametrize("limit", [{"_MOST_CELLS": 2600}, {"_MOST_BYTES": 9000}], ids=["memory", "room"])
def test_coarser_cells_are_said_to_be_averages(open_report, run_without_figures, monkeypatch, limit):
    for name, value in limit.items():
        monkeypatch.setattr(f"gridrf.report.explorer.{'cells' if name == '_MOST_CELLS' else 'map'}.{name}", value)
    stock = grid(noise(-20, 99), step=0.1)
    folder = run_without_figures({"inputs": {"stock": stock.where(stock > 0)}})
    reader, maps = open_report(folder), xr.load_dataset(folder / "forcing.nc")
    assert "coarser than the files" in reader.text("#map .caution")
    for point in POINTS:
        tooltip = reader.point(*point)
        assert "An average of up to 2 × 2 cells of the files." in tooltip
        assert "In the files" not in tooltip
        south, north, west, east = reader.bounds()
        within = (maps.rf_total * maps.cell_area).sel(lat=slice(south, north), lon=slice(west, east))
        assert within.size == 4
        assert forcing(reader) == [shown_as(within.sum() / box_area(south, north, east - west))]
