"""How each input of a run was understood, and the total that it implies."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import dask.array as da
import xarray as xr

from gridrf.errors import warn
from gridrf.field.cells import is_map
from gridrf.field.kinds import in_tonnes
from gridrf.field.meaning import meaning_of, provenance
from gridrf.field.steps import time_mean
from gridrf.grid.polygons import Regions
from gridrf.lazy.missing import extremes
from gridrf.lazy.streaming import Batch
from gridrf.methods.job import Job
from gridrf.regions.totals import ensemble_totals


@dataclass
class Account:
    """One input's notes, and its total inside the domain if it has one."""

    name: str
    notes: list[str]
    total: xr.DataArray | None

    def statement(self, small: bool = False) -> str:
        if self.total is None:
            return ""
        yearly = self.total.isel(region=0, missing_dims="ignore")
        factor, units = in_tonnes(meaning_of(self.total).units) if small else (1.0, meaning_of(self.total).units)
        low, high = (f"{value * factor:.6g}" for value in extremes(time_mean(yearly).values))
        if low == "nan":
            return "no data"
        amount = f"{low if low == high else f'{low} to {high}'} {units}"
        return f"{amount} on average" if yearly.sizes.get("year", 1) > 1 else amount


def accounts_of(job: Job, regions: Regions) -> list[Account]:
    """With lazy totals."""
    job = job.on_method_steps()
    inputs = dict(job.inputs)
    for name, scenario in job.scenarios.items():
        inputs.update({f"{gas} in '{name}'": ensemble for gas, ensemble in scenario.inputs.items()})
    accounts = []
    for name, ensemble in inputs.items():
        has_total = all(meaning_of(field).is_density or not is_map(field) for field in ensemble.fields)
        total = ensemble_totals(ensemble, regions) if has_total else None
        accounts.append(Account(name, list(provenance(ensemble.fields).notes), total))
    return accounts


def compute_accounts(accounts: Sequence[Account], batch: Batch, *writes: da.Array) -> None:
    """Fill in the totals, from the same read as all else in the batch."""
    for account in accounts:
        account.total = None if account.total is None else batch.add(account.total)
    batch.compute(*writes)
    for account in accounts:
        if account.total is not None and account.total.isnull().all():
            warn(f"The input {account.name} has no data in the domain. Check `domain`, `variable` and its fill value.")
