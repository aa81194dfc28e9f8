"""A changing atmosphere, with its response in the cache, against the fixed background."""

from __future__ import annotations

import os
import runpy
from collections.abc import Iterator
from pathlib import Path
from unittest import mock

import gridrf
from benchmarks import small_inputs
from benchmarks.measure import Row, at_most, in_turn, within_memory
from benchmarks.whole_runs import command_line

REWETTING = {"from": 2030, "ramp": 20, "inputs": {"co2": {"scale": 0.1}, "ch4": {"scale": 3}}}


def atmosphere(folder: Path, quick: bool) -> Iterator[Row]:
    """FaIR's files are the tests' made-up ones. Once it is cached, the work does not depend on the ensemble."""
    made_up = runpy.run_path(str(Path(__file__).parents[1] / "tests/fair_worlds.py"))["made_up_atmosphere"]
    keys, years = made_up(folder, last=2200), [2025, 2040 if quick else 2200]
    ch4, stock = (small_inputs.world_file(folder, kind) for kind in ("ch4", "stock"))
    constant = {"ch4": ch4, "co2": {"path": stock, "variable": "stock", "units": "g CO2 m-2 yr-1"}}
    with mock.patch.dict(os.environ, GRIDRF_CACHE=str(folder / "cache")):
        gridrf.impulse_response("1 Tg CO2 yr-1", years=years, atmosphere=keys)
        for what, inputs in {"constant fluxes": constant, "peat that runs out": {**constant, "peat": stock}}.items():
            fixed = {"method": "impulse", "inputs": inputs, "years": years, "regions": "countries"}
            fixed["scenarios"] = {"rewetting": REWETTING}
            runs = ((command_line, folder, recipe) for recipe in ({**fixed, "atmosphere": keys}, fixed))
            ours, other = in_turn(*runs, repeats=1 if quick else 3)
            assert 0.5 < ours.answer / other.answer < 2  # another model, and the same work
            work = f"`gridrf run` with `atmosphere` to {years[1]} at 0.5 degrees, with a scenario and {what}"
            yield at_most(f"{work}, against the fixed background", ours, other, 2)
            yield within_memory(work, ours)
