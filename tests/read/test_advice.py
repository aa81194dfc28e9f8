"""Each doubt gives one message. Following its advice, as it is written, gives the right number and no warning.

The advice is taken from the message of a recipe's run, and from that of a Python call.
"""

import re

import numpy as np
import openpyxl
import pandas as pd
import pytest
from ruamel.yaml import YAML

import gridrf
from builders import box_area, centres, grid, months, near, raster, saved

AREA = box_area(50, 60, 10)
SEA = np.arange(10) < 4
DAYS = months().days_in_month.values
G = "g CH4 m-2 yr-1"


def file(array, **attrs):
    return lambda folder: {"path": str(saved(array.assign_attrs(attrs), folder / "in.nc"))}


def table(text, encoding="utf-8"):
    def write(folder):
        (folder / "in.csv").write_text(text, encoding)
        return {"path": str(folder / "in.csv")}

    return write


def with_land(folder):
    both = grid(100.0).to_dataset().assign(land_frac=grid(0.25, "1"))
    return {"path": str(saved(both, folder / "in.nc")), "variable": "v"}


def with_areas(folder):
    areas = grid(box_area(centres(50, 60, 1) - 0.5, centres(50, 60, 1) + 0.5, 1)[:, None] * 100, "m2")
    return {
        "path": str(
            saved(grid(100.0).assign_attrs(cell_measures="area: a").to_dataset().assign(a=areas), folder / "in.nc")
        )
    }


def monthly_maps(folder):
    for number in range(1, 13):
        raster(folder / f"ch4_{number}.tif", np.full((10, 10), float(number)), tags={"units": "mg CH4 m-2 d-1"})
    return {"path": str(folder / "ch4_*.tif")}


def unnamed_bands(folder):
    values = np.arange(1.0, 13)[:, None, None] * np.ones((10, 10))
    return {"path": str(raster(folder / "in.tif", values, tags={"units": "mg CH4 m-2 d-1"}))}


def two_sheets(folder):
    book = openpyxl.Workbook()
    for sheet, value in ((book.active, 10), (book.create_sheet("old"), 99)):
        sheet.append(["year", "ch4 (Tg CH4 yr-1)"])
        sheet.append([2001, value])
    book.save(folder / "in.xlsx")
    return {"path": str(folder / "in.xlsx")}


TOWER = "TIMESTAMP,FCH4,FCH4_F\n" + "".join(
    f"{day:%Y%m%d},{-9999 if day.day == 3 else 50},50\n" for day in pd.date_range("2001", "2001-12-31")
)
BY_MONTH = np.arange(1, 13) @ DAYS * AREA / 1e15
#: The kind, the source, which of the message's pieces of advice is true here, and the right total.
CASES = {
    "a pile of 255": ("stock", file(grid(np.where(SEA, 255, 80).astype("u1"))), 0, 48 * AREA / 1e12),
    "a real 255": ("stock", file(grid(np.where(SEA, 255, 80).astype("u1"))), 1, 150 * AREA / 1e12),
    "undeclared -9999": ("stock", file(grid(np.where(SEA, -9999.0, 80))), 0, 48 * AREA / 1e12),
    "undeclared 1e20": ("stock", file(grid(np.where(SEA, 1e20, 80).astype("f4"))), 0, 48 * AREA / 1e12),
    "infinity": ("stock", file(grid(np.where(SEA, np.inf, 80))), 0, 48 * AREA / 1e12),
    "a stale range": ("stock", file(grid(np.where(SEA, 300.0, 80)), valid_max=200.0), 0, 168 * AREA / 1e12),
    "a true range": ("stock", file(grid(np.where(SEA, 300.0, 80)), valid_max=200.0), 1, 48 * AREA / 1e12),
    "land beside it": ("stock", with_land, 0, 25 * AREA / 1e12),
    "land beside it, but per cell": ("stock", with_land, 1, 100 * AREA / 1e12),
    "per m2 of peatland": ("stock", file(grid(100.0), long_name="carbon per unit peatland area"), 0, 100 * AREA / 1e12),
    "wrong areas": ("stock", with_areas, 0, 100 * AREA / 1e12),
    "carbon or CO2": ("co2", file(grid(12.011, "g m-2 yr-1"), long_name="soil CO2 efflux"), 0, 44.009 * AREA / 1e12),
    "a sink": ("co2", file(grid(50.0, "g CO2 m-2 yr-1"), long_name="net removals"), 0, -50 * AREA / 1e12),
    "no sink": ("co2", file(grid(50.0, "g CO2 m-2 yr-1", name="NEP")), 1, 50 * AREA / 1e12),
    "monthly sums": (
        "ch4",
        file(grid(DAYS * 10.0, "mg CH4 m-2 d-1", time=months()), cell_methods="time: sum"),
        0,
        3650 * AREA / 1e15,
    ),
    "yearly sums": ("ch4", file(grid(12.0, "g CH4 m-2 month-1", year=[2001, 2002])), 0, 12 * AREA / 1e12),
    "stamps at the end": ("ch4", file(grid(np.arange(1.0, 13), "mg CH4 m-2 d-1", time=months("2001-02"))), 0, BY_MONTH),
    "a counted time": ("ch4", file(grid(np.arange(1.0, 13), "mg CH4 m-2 d-1", time=np.arange(12))), 0, BY_MONTH),
    "numbered files": ("ch4", monthly_maps, 0, BY_MONTH),
    "unnamed bands": ("ch4", unnamed_bands, 0, BY_MONTH),
    "layers": ("stock", file(grid([30.0, 50.0], depth=[0.25, 0.75])), 2, 80 * AREA / 1e12),
    "thousands": ("ch4", table("year\tch4 (Gg CH4 yr-1)\n2001\t7.250\n"), 1, 7.25),
    "decimals": ("ch4", table("year;ch4 (Tg CH4 yr-1)\n2001;7,250\n"), 1, 7.25),
    "sheets": ("ch4", two_sheets, 0, 10),
    "a tower's gaps": (
        "ch4",
        lambda folder: {**table(TOWER)(folder), "variable": "FCH4"},
        0,
        50e-12 * 16.043 * 365 * 86400,
    ),
    "a code page": ("ch4", table("year,ch4 (Tg CH4 yr-1),site\n2001,3,Sèvre\n", "cp1252"), 0, 3),
}


def first_message(work):
    """GridrfWarning is an error in these tests."""
    with pytest.raises((gridrf.GridrfError, gridrf.GridrfWarning)) as caught:
        work()
    return str(caught.value)


@pytest.mark.parametrize("name", CASES)
def test_following_the_advice_to_a_recipe(tmp_path, name):
    kind, make, choice, right = CASES[name]
    source = make(tmp_path)

    def run(**keys):
        return gridrf.run({"inputs": {kind: {**source, **keys}}, "maps": False}, strict=True)

    advice = re.findall(r"`(\w+: [^`]+)`", first_message(run))[choice]
    assert run(**YAML(typ="safe").load(advice)).totals[kind].item() == near(right, 1e-6)


@pytest.mark.parametrize("name", CASES)
def test_following_the_advice_to_a_python_caller(tmp_path, name):
    kind, make, choice, right = CASES[name]
    source = make(tmp_path)

    def amount(**keys):
        field = gridrf.open_field(kind=kind, **{**source, **keys})
        return float((gridrf.totals(field) if "lat" in field.dims else field).mean())

    message = first_message(amount)
    assert not re.search(r"`\w+: ", message)
    advice = re.findall(r"`(?:open_field\(\.\.\., (\w+=[^`]+)\)|(\w+=[^`]+))`", message)[choice]
    assert amount(**eval(f"dict({''.join(advice)})")) == near(right, 1e-6)
