"""Runs from files to files: against CDO, at ten times the size, and at the largest sizes."""

from __future__ import annotations

import json
import os
import pickle
import shutil
import subprocess
import sys
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
import zarr

import gridrf
from benchmarks import inputs
from benchmarks.measure import Measurement, Row, Work, at_most, faster, in_turn, measure, within_memory
from gridrf.lazy.schedulers import scheduled


def _output(*command: object) -> str:
    return subprocess.run([str(word) for word in command], capture_output=True, text=True, check=True).stdout


def command_line(folder: Path, recipe: dict[str, Any], variable: str = "rf_total", *flags: str) -> Work:
    """`gridrf run`, from the start of Python to the report."""

    def work() -> float:
        (folder / "run.yaml").write_text(json.dumps(recipe, default=str))
        _output(sys.executable, "-m", "gridrf", "run", folder / "run.yaml", "-o", folder / "out", "--overwrite", *flags)
        table = pd.read_csv(folder / "out/totals.csv").query("region == 'total'")
        return float(table[table["variable"] == variable]["value"].iloc[-1])

    return work


def by_cdo(folder: Path, paths: dict[str, Path]) -> Work:
    terms = "rf_stock=-1.39e-15*stock;rf_ch4=2.27e-12*ch4;rf_total=rf_stock+rf_ch4"

    def work() -> float:
        _output(
            "cdo",
            "-O",
            "-P",
            2,
            "-f",
            "nc4",
            "-z",
            "zip_1",
            f"-expr,{terms}",
            "-merge",
            *paths.values(),
            folder / "cdo.nc",
        )
        rows = _output(
            "cdo", "-P", 2, "outputf,%.12g,1", "-setmisstoc,0", "-zonsum", "-selname,rf_total", folder / "cdo.nc"
        )  # much faster than -fldint
        lat = xr.open_dataset(paths["stock"]).lat
        return float(np.array(rows.split(), float) @ inputs.row_areas(lat).values)

    return work


def maps(folder: Path, quick: bool) -> Iterator[Row]:
    work = "`gridrf run` to NetCDF with totals, against CDO"
    if not shutil.which("cdo"):
        yield Row(work, "not measured: cdo is not installed")
        return
    paths = {kind: inputs.grid_file(folder, kind, 10 if quick else 60, "nc") for kind in inputs.UNITS}
    ours, other = in_turn((command_line, folder, {"inputs": paths}), (by_cdo, folder, paths), repeats=2)
    np.testing.assert_allclose(ours.answer, other.answer, rtol=1e-5)
    row = faster(work, ours, other, 1)
    row.detail += "; files of {:.0f} and {:.0f} MB".format(
        *(path.stat().st_size / 1e6 for path in (folder / "out/forcing.nc", folder / "cdo.nc"))
    )
    yield row


def in_python(folder: Path, recipe: dict[str, Any]) -> Work:
    """A run without the seconds that imports take, which would flatter the ratio."""
    return lambda: float(gridrf.run(recipe, folder / "out", overwrite=True).totals.rf_total.values.ravel()[0])


def _growth(work: str, small: Measurement, large: Measurement) -> Row:
    ratio, memory = large.seconds / small.seconds, large.megabytes / small.megabytes
    detail = f"{large.seconds:.3g} s, {large.megabytes:.0f} MB against {small.seconds:.3g} s, {small.megabytes:.0f} MB"
    return Row(
        work,
        f"{ratio:.1f}x the time, {memory:.2f}x the memory",
        "at most 11x, and 1.3x",
        ratio <= 11 and memory <= 1.3,
        detail,
    )


def scale(folder: Path, quick: bool) -> Iterator[Row]:
    def acme(per_degree: int) -> dict[str, Any]:
        return {
            "inputs": {kind: inputs.grid_file(folder, kind, per_degree) for kind in inputs.UNITS},
            "regions": "countries",
        }

    def impulse(years: int) -> dict[str, Any]:
        return {
            "method": "impulse",
            "inputs": {"ch4": inputs.cube_file(folder, years)},
            "regions": "countries",
            "year_step": 100,
        }

    sizes = {
        "cells": (acme, (6, 19) if quick else (38, 120)),
        "steps": (impulse, (20, 200) if quick else (1000, 10_000)),
    }
    for name, (recipe, (less, more)) in sizes.items():
        small, large = (measure(in_python, folder, recipe(size), repeats=2) for size in (less, more))
        yield _growth(f"Ten times the {name}, with maps and country totals", small, large)
        if name == "steps":
            yield within_memory(f"A cube of {more:,} years at 0.5 degrees, with maps", large)
        else:
            run = measure(command_line, folder, recipe(more), repeats=1)
            np.testing.assert_allclose(run.answer, large.answer, rtol=1e-9)
            yield within_memory(f"`gridrf run` on {45 * 360 * more**2 / 1e6:.0f} million cells, with maps", run, 600)


def _cluster_alone() -> Work:
    def work() -> None:
        with scheduled("local"):
            pass

    return work


def local_cluster(folder: Path, quick: bool) -> Iterator[Row]:
    per_degree = 19 if quick else 120
    paths = {kind: inputs.grid_file(folder, kind, per_degree) for kind in inputs.UNITS}
    recipe = {"inputs": paths, "regions": "countries"}
    runs = [(command_line, folder, recipe, "rf_total", "--scheduler", how) for how in ("local", "threads")]
    local, threads, start = in_turn(*runs, (_cluster_alone,), repeats=2)
    np.testing.assert_allclose(local.answer, threads.answer, rtol=1e-12)
    work = f"`gridrf run --scheduler local` on {45 * 360 * per_degree**2 / 1e6:.0f} million cells, against threads"
    row = at_most(work, replace(local, seconds=local.seconds - start.seconds), threads, 1.3)
    row.detail += f"; {start.seconds:.2g} s more to start and stop the cluster"
    yield row


def peatland_map(folder: Path, quick: bool) -> Iterator[Row]:
    work, path = (
        "The 551 million cells of the Global Peatland Map by country",
        Path(os.environ.get("GRIDRF_TEST_DATA", "")) / "extent/peatGPA22WGS_2cl.tif",
    )
    if quick or not path.exists():
        yield Row(work, "not measured: it needs GRIDRF_TEST_DATA and a full run")
        return
    stock = {"value": "1 kg C m-2", "fraction": {"path": path.absolute(), "classes": {1: 1, "other": 0}}}
    run = measure(
        command_line, folder, {"inputs": {"stock": stock}, "regions": "countries", "maps": False}, "stock", repeats=1
    )
    np.testing.assert_allclose(run.answer, 6.886, atol=5e-4)
    yield within_memory(work, run)


def graph_of(folder: Path, per_degree: int) -> Work:
    """The graph of a global run on empty stores, which is built and not computed."""
    from gridrf.output.write import begin
    from gridrf.recipe.files import load_recipe
    from gridrf.recipe.plan import make_plan

    paths = {kind: folder / f"empty-{kind}-{per_degree}.zarr" for kind in inputs.UNITS}
    axes = {
        dim: -half + (np.arange(2 * half * per_degree) + 0.5) / per_degree for dim, half in (("lat", 90), ("lon", 180))
    }
    for kind, path in paths.items():
        xr.Dataset(coords=axes).to_zarr(path, mode="w", consolidated=False)
        layout = {"shape": tuple(map(len, axes.values())), "chunks": (2000, 2000), "dimension_names": tuple(axes)}
        zarr.open_group(path).create_array(kind, dtype="f4", attributes={"units": inputs.UNITS[kind]}, **layout)

    def work() -> tuple[int, int, float]:
        plan = make_plan(load_recipe({"inputs": paths, "regions": "countries"})[0])
        shutil.rmtree(folder / "graph.zarr", ignore_errors=True)
        tasks = {}
        for array in (
            *begin(plan.maps, folder / "graph.zarr", "zarr").tasks,
            *(v.data for a in plan.reduced.fields for v in (a, *a.coords.values()) if v.chunks),
        ):
            tasks.update(array.dask.layers)
        return plan.maps.rf_total.data.npartitions, sum(map(len, tasks.values())), len(pickle.dumps(tasks)) / 1e6

    return work


def graph(folder: Path, quick: bool) -> Iterator[Row]:
    per_degree = 100 if quick else 1113
    run = measure(graph_of, folder, per_degree, repeats=1)
    result = "{:,} blocks, {:,} tasks, {:.0f} MB pickled".format(*run.answer)
    yield Row(
        f"The graph of a global {111_300 / per_degree:.0f} m run with maps",
        result,
        detail=f"built in {run.seconds:.3g} s, {run.megabytes:.0f} MB",
    )
