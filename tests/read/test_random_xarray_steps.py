"""Chains of ordinary xarray steps, after which a total is right or clearly refused.

The cells' true edges are followed in plain NumPy beside the array. Set GRIDRF_TEST_SEEDS to try more chains.
"""

import os
from contextlib import contextmanager

import numpy as np
import pytest
import xarray as xr

import gridrf
from builders import R, grid, near, noise


class Chain:
    def __init__(self, seed, folder):
        self.random, self.folder, self.done = np.random.default_rng(seed), folder, []
        step = self.one_of(1.0, 0.1)
        self.domain = {"lat": [-90, 90], "lon": [-180, 180]}
        keys = {}
        if self.random.random() < 0.5:
            self.domain = keys["domain"] = {"lat": [50 + 0.3 * step, 50 + 7.6 * step], "lon": [0.4 * step, 7.8 * step]}
        stock = grid(noise(50, 150, seed), lat=(50, 50 + 8 * step), lon=(0, 8 * step), step=step)
        field = gridrf.open_field(stock, kind="stock", **keys)
        self.name, self.scale = self.one_of(("stock", 1e12), ("rf_total", 1.0))
        self.data = field if self.name == "stock" else gridrf.acme(field)[["rf_total"]]
        self.edges = {dim: stock[dim].values[:, None] + [-step / 2, step / 2] for dim in ("lat", "lon")}

    def one_of(self, *options):
        return options[self.random.integers(len(options))]

    @property
    def array(self):
        return self.data if isinstance(self.data, xr.DataArray) else self.data[self.name]

    def _keep_cells(self, changed):
        """After a step that picks or reorders cells, and leaves their labels as they are."""
        for dim, edges in self.edges.items():
            self.edges[dim] = edges[[self.data[dim].values.tolist().index(label) for label in changed[dim].values]]
        self.data = changed

    def cut(self, dim):
        self._keep_cells(self.data.isel({dim: self.one_of(slice(1, None), slice(None, -1), slice(None, None, 2))}))

    def pick(self, dim):
        size = self.data.sizes[dim]
        self._keep_cells(self.data.isel({dim: self.random.permutation(size)[: max(size - 3, 1)]}))

    def flip(self, dim):
        self._keep_cells(self.data.isel({dim: slice(None, None, -1)}))

    def sort(self, dim):
        self._keep_cells(self.data.sortby(dim))

    def roll(self, dim):
        self._keep_cells(self.data.roll({dim: 3}, roll_coords=True))

    def mask(self, dim):
        kept = self.random.random(self.data.sizes[dim]) < 0.7
        self.data = self.data.where(xr.DataArray(kept, dims=dim))

    def dropna(self, dim):
        self._keep_cells(self.data.dropna(dim, how="all"))

    def shift_values(self, dim):
        if self.data.sizes[dim] > 1:  # dask cannot shift a single row
            self.data = self.data.shift({dim: 1})

    def transpose(self, dim):
        self.data = self.data.transpose(dim, ...)

    def arithmetic(self, dim):
        self.data = self.data * 0.25 + self.data / 2

    def coarsen(self, dim):
        pairs = self.edges[dim][: len(self.edges[dim]) // 2 * 2].reshape(-1, 4)
        if pairs.size and np.allclose(np.ptp(pairs, axis=1), np.diff(pairs)[:, [0, 2]].sum(axis=1)):  # neighbours
            self.data = self.data.coarsen({dim: 2}, boundary="trim").mean()
            self.edges[dim] = np.column_stack([pairs.min(axis=1), pairs.max(axis=1)])

    def shift_cells(self, dim):
        by = self.one_of(0.5, 1, -3) * float(np.diff(self.edges[dim][0])[0])
        self.data = self.data.assign_coords({dim: self.data[dim] + by})
        self.edges[dim] = self.edges[dim] + by

    def save_with_xarray(self, dim):
        path = self.folder / f"{len(self.done)}.nc"
        self.data.to_netcdf(path)
        self._reopen(path)

    def write(self, dim):
        expected = self.expected()
        self._reopen(gridrf.write(self.data, self.folder / f"{len(self.done)}.{self.one_of('nc', 'zarr')}"))
        self.edges = {
            dim: np.column_stack([self.data[f"{dim}_{end}"] for end in ("lower", "upper")]) for dim in self.edges
        }
        assert self.expected() == near(expected, 1e-6)

    def _reopen(self, path):
        reopened = xr.open_dataset(path, chunks=self.one_of(None, {}))
        self.data = self.one_of(reopened, reopened[self.name])

    def expected(self):
        lat, lon = (np.radians(self.edges[dim].clip(*self.domain[dim])) for dim in ("lat", "lon"))
        area = R**2 * np.outer(np.diff(np.sin(lat)), np.diff(lon))
        return np.nansum(self.array.transpose("lat", "lon").values * area) / self.scale

    def total(self):
        table = gridrf.totals(self.data)
        return np.nan_to_num((table if isinstance(table, xr.DataArray) else table[self.name]).values.item())


NEVER_REFUSED = ["cut", "pick", "flip", "sort", "roll", "mask", "dropna", "shift_values", "transpose", "arithmetic"]
NEVER_REFUSED += ["write", "save_with_xarray"]


@contextmanager
def refusal_allowed(chain):
    """Only once cells have been averaged or moved."""
    try:
        yield
    except gridrf.GridrfError as refusal:
        assert not {step for step, _ in chain.done} <= set(NEVER_REFUSED), (chain.done, refusal)


@pytest.mark.filterwarnings("ignore:.*[Cc]onsolidated")
@pytest.mark.parametrize("seed", range(int(os.environ.get("GRIDRF_TEST_SEEDS", 80))))
def test_after_random_steps_a_total_is_right_or_refused(seed, tmp_path):
    chain = Chain(seed, tmp_path)
    with refusal_allowed(chain):
        for _ in range(5):
            step, dim = chain.one_of(*NEVER_REFUSED, "coarsen", "coarsen", "shift_cells"), chain.one_of("lat", "lon")
            chain.done.append((step, dim))
            getattr(chain, step)(dim)
            if not chain.array.size or chain.array.isnull().all():
                break
            with refusal_allowed(chain):
                assert chain.total() == near(chain.expected(), 1e-6), chain.done
