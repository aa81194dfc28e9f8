"""Compute a plan in one pass, and keep what was said on the way."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import xarray as xr

from gridrf.errors import diverted_warnings, warn
from gridrf.lazy.streaming import compute_together
from gridrf.recipe.plan import Account, Plan


@dataclass(repr=False)
class Outcome:
    """Everything that a report needs to know about a run."""

    recipe: dict[str, Any]
    maps: xr.Dataset | None
    totals: xr.Dataset
    uncertainty: xr.Dataset | None
    inputs: list[Account]
    warnings: list[str]


@contextmanager
def collecting_warnings(found: list[str]) -> Iterator[None]:
    """Gather gridrf's warnings from any thread, each once, and issue them when the block is left."""
    with diverted_warnings(found.append):
        yield
    for message in found:
        warn(message)


def compute_accounts(plan: Plan, *others: Any) -> list[Any]:
    """Fill in the total of each input, and compute ``others`` from the same read."""
    stated = [account for account in plan.accounts if account.total is not None]
    values = compute_together(*(account.total for account in stated), *others)
    for account, total in zip(stated, values, strict=False):
        account.total = total
        if total.isnull().all():
            warn(f"The input {account.name} has no data in the domain. Check `domain`, `variable` and its fill value.")
    return values[len(stated) :]


def compute_plan(plan: Plan, others: Sequence[Any], said: list[str]) -> tuple[Outcome, list[Any]]:
    """The outcome, and the values of ``others``, from one read of each input."""
    values = compute_accounts(plan, *plan.wanted, *others)
    totals, uncertainty = plan.finish(iter(values[: len(plan.wanted)]))
    return Outcome(plan.resolved, plan.maps, plan.labelled(totals), uncertainty, plan.accounts, said), values[
        len(plan.wanted) :
    ]
