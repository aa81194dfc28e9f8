"""An input made of layers and members, each on its own grid until a map is asked for."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import reduce

import numpy as np
import xarray as xr

from gridrf.errors import GridrfError, listing
from gridrf.field.cells import Grid, grid_of, with_domain
from gridrf.field.kinds import TOTAL_UNITS
from gridrf.field.meaning import derived, is_amount, label_of
from gridrf.field.regrid import common_grid, onto, regrid_mean, shared_domain
from gridrf.field.steps import on_common_steps, time_mean
from gridrf.lazy.blocks import apply, stack, sum_known
from gridrf.regions.polygons import Regions
from gridrf.regions.totals import field_totals


def _require_alike(fields: Sequence[xr.DataArray]) -> None:
    if len({is_amount(field) for field in fields}) > 1:
        raise GridrfError(f"{listing(map(label_of, fields))} mix totals and values per m2. Give all of them one way.")
    if len({field.attrs.get("basis", "balance") for field in fields}) > 1:
        raise GridrfError(f"{listing(map(label_of, fields))} differ in `basis`. Layers and members must share one.")


def _joined(fields: Sequence[xr.DataArray], join: Callable[[list[xr.DataArray]], xr.DataArray]) -> xr.DataArray:
    _require_alike(fields)
    result = derived(join(on_common_steps(fields)), *fields)
    result.attrs["source"] = listing(dict.fromkeys(map(label_of, fields)), 3)
    if len({field.attrs.get("relative_spread") for field in fields}) > 1:
        result.attrs.pop("relative_spread", None)
    return result


def _coverages(fields: Sequence[xr.DataArray]) -> dict[str, list[xr.DataArray]]:
    names = [str(name) for name in fields[0].coords if str(name).startswith("coverage_")]
    return {
        name: [xr.DataArray(field[name].variable) for field in fields]
        for name in names
        if all(name in f.coords for f in fields)
    }


def added(layers: Sequence[xr.DataArray]) -> xr.DataArray:
    """The sum of fields on one grid, or of their totals. The coverage is that of the widest layer."""
    if len(layers) == 1:
        return layers[0]
    widest = {
        name: reduce(lambda a, b: apply(np.fmax, a, b), parts).variable for name, parts in _coverages(layers).items()
    }
    for name, variable in widest.items():
        variable.attrs = layers[0][name].attrs
    return _joined(layers, sum_known).assign_coords(widest)


@dataclass(frozen=True)
class Blend:
    """Layers to add up, for each member. An input without members has the one member None."""

    members: dict[str | None, list[xr.DataArray]]
    dim: str = ""

    @classmethod
    def of(cls, field: xr.DataArray) -> Blend:
        return cls({None: [field]})

    @property
    def parts(self) -> list[xr.DataArray]:
        return [field for layers in self.members.values() for field in layers]

    def map(self, change: Callable[[xr.DataArray], xr.DataArray]) -> Blend:
        """Apply something linear to every part."""
        return Blend({name: [change(field) for field in layers] for name, layers in self.members.items()}, self.dim)

    def averaged(self) -> Blend:
        return self.map(time_mean)

    def _merged(self) -> xr.DataArray:
        sums = [added(layers) for layers in self.members.values()]
        if None in self.members:
            return sums[0]
        if any(self.dim in field.dims for field in sums):
            raise GridrfError(
                "`members` cannot hold further `members` or a `member_dim`. List all of them side by side."
            )
        labels = list(self.members)
        merged = _joined(sums, lambda fields: stack(fields, self.dim, labels))
        for name, parts in _coverages(sums).items():
            merged = merged.assign_coords(
                {name: stack(parts, self.dim, labels).assign_attrs(sums[0][name].attrs).variable}
            )
        return merged

    def field(self, target: Grid | None = None) -> xr.DataArray:
        """As one field, on ``target`` or else on the coarsest grid of its parts."""
        parts = self.parts
        if len(parts) == 1 and target is None:
            return self._merged()
        target = target or common_grid(parts, keep_mesh=True)
        if target is None:
            return self._merged()
        if parts[0].attrs["units"] in TOTAL_UNITS:
            moved = iter(onto(parts, target))
        else:
            domain = shared_domain(parts)
            moved = (with_domain(regrid_mean(part, target), domain) if grid_of(part) else part for part in parts)
        return self.map(lambda _: next(moved))._merged()

    def totals(self, regions: Regions, power: int = 1) -> xr.DataArray:
        """Regional amounts, with no regridding. What is no map is passed through."""
        return self.map(lambda part: field_totals(part, regions, power) if grid_of(part) else part)._merged()
