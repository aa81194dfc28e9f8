"""Run a flux model on drivers that are sources themselves."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from typing import Any

import xarray as xr

from gridrf.field.ensemble import Choice, Ensemble, added_on_finest, joint_labels
from gridrf.field.kinds import KINDS
from gridrf.sources.source import Setting, Source


def _leaves(tree: object) -> Iterator[Ensemble]:
    if isinstance(tree, Ensemble):
        yield tree
    elif isinstance(tree, Mapping):
        for branch in tree.values():
            yield from _leaves(branch)


def _chosen(tree: object, choice: Choice) -> Any:
    if isinstance(tree, Mapping):
        return {key: _chosen(branch, choice) for key, branch in tree.items()}
    return added_on_finest(tree.member(choice)) if isinstance(tree, Ensemble) else tree


def open_driver(given: object, kind: str, setting: Setting) -> object:
    """A source on its own time steps. Mappings are followed, and anything else is left as it is."""
    if isinstance(given, Mapping):
        return {key: open_driver(value, kind, setting) for key, value in given.items()}
    return given.open(KINDS[kind], setting.for_nested()) if isinstance(given, Source) else given


def for_each_member(model: Callable[..., xr.DataArray], drivers: Mapping[str, object]) -> Ensemble:
    """``model(**drivers)`` for each combination of the drivers' members, on their own grids."""
    return Ensemble.build(joint_labels(_leaves(drivers)), lambda choice: [model(**_chosen(drivers, choice))])
