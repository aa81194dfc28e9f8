"""The impulse and compartment kernels against scipy, and the cost of sampling."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import dask.array as da
import numpy as np
import xarray as xr
from scipy.linalg import expm
from scipy.signal import fftconvolve

import gridrf
from benchmarks import inputs
from benchmarks.measure import Row, Work, at_most, faster, in_turn, measure
from gridrf.physics import metrics
from gridrf.physics.impulse import Schedule, respond
from gridrf.physics.parameters import SETS

STEPS, CO2 = 2000, SETS["rinne2025"].response("co2")
SAMPLE = 2000  # the cells on which `expm` is timed


def _fluxes(cells: int) -> np.ndarray:
    return np.random.default_rng(0).random((STEPS, cells), np.float32)


def _convolved(block: np.ndarray) -> np.ndarray:
    yearly = (np.diff(metrics.agwp(CO2, np.arange(STEPS + 1))) * 1e15).astype(np.float32)
    return fftconvolve(block, yearly.reshape(-1, *[1] * (block.ndim - 1)), axes=0)[:STEPS] * np.float32(1e-15)


def bare(how: str, cells: int) -> Work:
    flux, every = _fluxes(cells), np.ones(STEPS, bool)
    schedule = Schedule(np.arange(STEPS), np.ones(STEPS), np.ones(STEPS), every, every)
    ways = {"gridrf": lambda: respond(flux, None, schedule, CO2)[0], "copy": flux.copy, "fft": lambda: _convolved(flux)}
    return lambda: ways[how]()[-1, :9].copy()


def on_dask(how: str, cells: int) -> Work:
    data = da.from_array(_fluxes(cells).reshape(STEPS, -1, 200), (STEPS, 10, 200)).persist()
    coords = {"year": np.arange(STEPS), "lat": 45 + 0.1 * np.arange(cells // 200), "lon": 0.1 * np.arange(200)}
    cube = xr.DataArray(data, coords, tuple(coords), attrs={"units": "kg CO2 m-2 yr-1"})
    ways = {
        "gridrf": lambda: gridrf.impulse_response(cube),
        "fft": lambda: xr.Dataset({"rf_total": cube.copy(data=data.map_blocks(_convolved, meta=data._meta))}),
    }
    return lambda: ways[how]().rf_total.compute().values[-1, 0, :9].copy()


def impulse(folder: Path, quick: bool) -> Iterator[Row]:
    cells = 4000 if quick else 20_000
    ours, copy, fft = in_turn(*((bare, how, cells) for how in ("gridrf", "copy", "fft")), repeats=9)
    np.testing.assert_allclose(ours.answer, fft.answer, rtol=1e-4)
    yield at_most("Impulse kernel on one thread, against a copy of the array", ours, copy, 1.8)
    yield faster("The same, against `fftconvolve`", ours, fft, 12)
    ours, fft = in_turn((on_dask, "gridrf", cells), (on_dask, "fft", cells), repeats=7)
    np.testing.assert_allclose(ours.answer, fft.answer, rtol=1e-4)
    yield faster("`impulse_response(...).rf_total.compute()`, against `fftconvolve` on dask", ours, fft, 5)


def _modifiers(cells: int) -> np.ndarray:
    return np.random.default_rng(0).uniform(0.1, 3, cells)


def benefit_by_gridrf(cells: int) -> Work:
    coords = {"lat": 45 + 0.01 * np.arange(cells // 1000), "lon": 0.01 * np.arange(1000)}
    rates = xr.DataArray(_modifiers(cells).reshape(-1, 1000), coords, attrs={"units": "1"})

    def work() -> np.ndarray:
        result = gridrf.sequestration("1 kg C m-2 yr-1", rates, model="teco", horizons=100)[["cs", "cbs"]].compute()
        return np.column_stack([result[name].values.ravel()[:SAMPLE] for name in ("cs", "cbs")])

    return work


def benefit_by_expm() -> Work:
    model, shares = gridrf.CompartmentModel.named("teco"), np.array(CO2.shares)
    fixed, scaled = np.zeros((2, 14, 14))  # eight pools, four in the air, and the integral of each group
    scaled[:8, :8], scaled[8:12, :8] = model.matrix, -np.outer(shares, model.matrix.sum(axis=0))
    fixed[8:12, 8:12], fixed[12, :8], fixed[13, 8:12] = -np.diag(1 / np.array(CO2.lifetimes)), 1, 1
    start = np.concatenate([model.allocation, -shares, [0, 0]])
    return lambda: (
        (expm((fixed + _modifiers(SAMPLE)[:, None, None] * scaled) * 100) @ start)[:, 12:] * [1, 6.478198e-15]
    )


def sequestration(folder: Path, quick: bool) -> Iterator[Row]:
    cells = 100_000 if quick else 1_000_000
    ours, sample = measure(benefit_by_gridrf, cells), measure(benefit_by_expm)
    np.testing.assert_allclose(ours.answer, sample.answer, rtol=1e-8)
    other = replace(sample, seconds=sample.seconds * cells / SAMPLE)
    yield faster("CS and CBS with a rate modifier for each cell, against `expm` (timed on a sample)", ours, other, 50)


def acme_run(paths: dict[str, Path], sampled: bool) -> Work:
    recipe = {
        "inputs": paths,
        "regions": "countries",
        "maps": False,
        "uncertainty": sampled and {"samples": 10_000, "errors": {"stock": 0.2, "ch4": 0.3}},
    }
    return lambda: gridrf.run(recipe).totals.rf_total.values[0]


def uncertainty(folder: Path, quick: bool) -> Iterator[Row]:
    coords = {"lat": np.arange(-89.75, 90, 0.5), "lon": np.arange(-179.75, 180, 0.5)}
    paths = {kind: folder / f"world-{kind}.nc" for kind in inputs.UNITS}
    for kind, path in paths.items():
        values = np.random.default_rng(0).random((360, 720)) * inputs.LARGEST[kind] / 5
        xr.DataArray(values, coords, name=kind, attrs={"units": inputs.UNITS[kind]}).to_netcdf(path)
    sampled, plain = measure(acme_run, paths, True), measure(acme_run, paths, False)
    np.testing.assert_equal(sampled.answer, plain.answer)
    added = sampled.seconds - plain.seconds
    yield Row(
        "10,000 samples for all countries, in an ACME run",
        f"{added:.2f} s more",
        "under 1 s",
        added < 1,
        f"{sampled.seconds:.3g} s against {plain.seconds:.3g} s",
    )
