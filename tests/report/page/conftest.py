"""Reports opened as files in Chromium. Each test fails if its page logs an error or asks for anything."""

import os
import re
import shutil
import sys
from unittest import mock

import pytest

import gridrf

QUIET = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]


@pytest.fixture(scope="module")  # Playwright keeps an event loop running, which other modules must not meet
def browser():
    program = shutil.which("chromium") or shutil.which("chromium-browser")
    if program is None:
        is_required = os.environ.get("CI") and sys.platform == "linux"
        (pytest.fail if is_required else pytest.skip)("there is no chromium on PATH")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        started = playwright.chromium.launch(executable_path=program, args=QUIET)
        yield started
        started.close()


@pytest.fixture(scope="session")
def run_without_figures(tmp_path_factory):
    """The output folder of a recipe. The figures take most of a small run's time."""

    def run(recipe):
        folder = tmp_path_factory.mktemp("run")
        with mock.patch("gridrf.report.figures.sketches", return_value=[]):
            gridrf.run(recipe, folder)
        return folder

    return run


class Reader:
    """What a reader does with a page, and sees on it."""

    def __init__(self, page):
        self.page = page
        self.map = page.get_by_role("application", name="Map")

    def choose(self, label, text):
        self.page.get_by_label(label, exact=True).select_option(label=text)

    def slide_year(self, steps_from_first):
        self.page.get_by_label("Year", exact=True).fill(str(steps_from_first))

    def text(self, selector):
        return self.page.locator(selector).inner_text()

    def rows(self, selector):
        """The cells of the rows that are in sight."""
        rows = self.page.locator(f"{selector} tbody tr:not([hidden])")
        return rows.evaluate_all("rows => rows.map(row => [...row.cells].map(cell => cell.textContent))")

    def on_map(self, across, down):
        """The point of the window that lies these shares across and down the map."""
        self.map.evaluate("map => map.scrollIntoView({block: 'center'})")
        box = self.map.bounding_box()
        return box["x"] + across * box["width"], box["y"] + down * box["height"]

    def point(self, across, down):
        self.page.mouse.move(*self.on_map(across, down))
        return self.tooltip()

    def tooltip(self):
        return "\n".join(self.page.locator("#map .tooltip p").all_text_contents())

    def bounds(self):
        """South, north, west and east of the cell that is pointed at."""
        found = re.findall(r"([\d.]+)°([NSEW]?)", self.tooltip())
        return [float(degrees) * (-1 if side in ("S", "W") else 1) for degrees, side in found]

    def cell_of(self, array):
        """The file's values in the cell that is pointed at."""
        south, north, west, east = self.bounds()
        return array.sel(lat=(south + north) / 2, lon=(west + east) / 2, method="nearest", tolerance=1e-3)

    def numbers(self, text):
        return [float(each) for each in re.findall(r"-?\d+\.?\d*(?:e-?\d+)?", text.replace(",", ""))]


@pytest.fixture
def open_report(browser):
    contexts, troubles = [], []

    def opened(folder, **options):
        address = (folder / "report.html").as_uri()
        contexts.append(browser.new_context(**{"viewport": {"width": 1000, "height": 900}, **options}))
        page = contexts[-1].new_page()
        page.set_default_timeout(20_000)
        page.on("console", lambda message: message.type == "error" and troubles.append(message.text))
        page.on("pageerror", lambda error: troubles.append(error.stack))
        page.on("dialog", lambda dialog: (troubles.append(dialog.message), dialog.dismiss()))
        page.on("request", lambda asked: asked.url == address or troubles.append(asked.url))
        page.goto(address)
        if options.get("java_script_enabled", True):
            page.wait_for_selector("body[data-ready]")
        return Reader(page)

    yield opened
    for context in contexts:
        context.close()
    assert not troubles
