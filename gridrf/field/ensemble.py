"""An input made of members and layers, each of which stays on its own grid until one map is asked for."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import product
from math import prod

import xarray as xr

from gridrf import limits
from gridrf.errors import GridrfError, listing
from gridrf.field.cells import grids_of
from gridrf.field.meaning import meaning_of
from gridrf.field.product import on_finest
from gridrf.field.regrid import common_grid, onto
from gridrf.field.sums import added, side_by_side
from gridrf.grid.mesh import Grid

Choice = Mapping[str, str]  # a member's label along each dimension
Layers = Sequence[xr.DataArray]
Labels = Mapping[str, tuple[str, ...]]


def member_choices(labels: Labels) -> list[dict[str, str]]:
    """Every combination of members."""
    limits.require_at_most(prod(map(len, labels.values())), limits.MEMBERS, "combinations of members", "Use fewer.")
    return [dict(zip(labels, names, strict=True)) for names in product(*labels.values())]


def joint_labels(ensembles: Iterable[Ensemble]) -> dict[str, tuple[str, ...]]:
    """The member dimensions of all. One that is shared must have the same labels in each."""
    joint: dict[str, tuple[str, ...]] = {}
    for ensemble in ensembles:
        for dim, labels in ensemble.labels.items():
            if joint.setdefault(dim, labels) != labels:
                raise GridrfError(
                    f"The inputs differ along '{dim}': {listing(joint[dim], 5)} against {listing(labels, 5)}. "
                    "Give them the same labels in the same order."
                )
    return joint


def _added_where_alike(layers: Layers) -> Layers:
    """Layers on one grid as one field. Others stay apart, so that each is totalled on its own."""
    grids = grids_of(layers)
    if not grids:
        return [added(layers)]
    if len(grids) == len(layers) > 1 and all(map(grids[0].matches, grids)):
        return [added(on_finest(*layers))]
    return layers


def added_on_finest(layers: Layers) -> xr.DataArray:
    """Layers as one field, for a step that is not linear in them."""
    return layers[0] if len(layers) == 1 else added(on_finest(*layers))


@dataclass(frozen=True)
class Ensemble:
    """Layers to add up, for each combination of members. An input without members has one, the empty one."""

    labels: Labels
    layers: Mapping[tuple[str, ...], Layers]

    @classmethod
    def of(cls, *layers: xr.DataArray) -> Ensemble:
        return cls({}, {(): layers})

    @classmethod
    def build(cls, labels: Labels, layers_of: Callable[[Choice], Layers]) -> Ensemble:
        return cls(labels, {tuple(choice.values()): layers_of(choice) for choice in member_choices(labels)})

    @classmethod
    def of_members(cls, dim: str, members: Mapping[str, Ensemble]) -> Ensemble:
        inner = joint_labels(members.values())
        if dim in inner:
            raise GridrfError("`members` cannot hold further `members`. List all of them side by side.")
        return cls.build({dim: tuple(members), **inner}, lambda choice: members[choice[dim]].member(choice))

    @classmethod
    def of_sum(cls, terms: Sequence[Ensemble]) -> Ensemble:
        def layers_of(choice: Choice) -> Layers:
            return _added_where_alike([layer for term in terms for layer in term.member(choice)])

        return cls.build(joint_labels(terms), layers_of)

    def member(self, choice: Choice) -> Layers:
        """One member's layers. Labels along dimensions that this input lacks are ignored."""
        return self.layers[tuple(choice[dim] for dim in self.labels)]

    @property
    def fields(self) -> list[xr.DataArray]:
        """Every layer of every member, once."""
        return list({id(layer): layer for layers in self.layers.values() for layer in layers}.values())

    def map(self, change: Callable[[xr.DataArray], xr.DataArray]) -> Ensemble:
        """Apply something linear to every layer."""
        changed = {id(field): change(field) for field in self.fields}
        members = {names: [changed[id(layer)] for layer in layers] for names, layers in self.layers.items()}
        return Ensemble(self.labels, members)

    def combine(self, other: Ensemble, join: Callable[[xr.DataArray, Layers], Layers]) -> Ensemble:
        """Put ``join(layer, the other's layers)`` in place of each layer, for every combination of members."""

        def layers_of(choice: Choice) -> Layers:
            return [result for layer in self.member(choice) for result in join(layer, other.member(choice))]

        return Ensemble.build(joint_labels([self, other]), layers_of)

    def only(self, choice: Choice) -> Ensemble:
        """One member. Along a dimension that ``choice`` does not name, it is the first."""
        return Ensemble.of(*self.member({**{dim: labels[0] for dim, labels in self.labels.items()}, **choice}))

    def merged(self) -> xr.DataArray:
        """As one array, where all layers are on one grid or are totals."""

        def from_here(choice: Choice) -> xr.DataArray:
            dim = next((dim for dim in self.labels if dim not in choice), None)
            if dim is None:
                return added(self.member(choice))
            return side_by_side({label: from_here({**choice, dim: label}) for label in self.labels[dim]}, dim)

        field = from_here({})
        own = f"{meaning_of(field).kind}_member"
        return field.transpose(own, ...) if own in field.dims else field

    def field(self, target: Grid | None = None) -> xr.DataArray:
        """As one field, on ``target`` or else on the coarsest grid of its layers."""
        fields = self.fields
        if target is None and len(fields) > 1:
            target = common_grid(fields, keep_mesh=True)
        if target is None:
            return self.merged()
        moved = onto({id(field): field for field in fields}, target)
        return self.map(lambda field: moved[id(field)]).merged()
