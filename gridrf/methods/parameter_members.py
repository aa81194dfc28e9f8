"""A method's results for several parameter sets, side by side."""

from __future__ import annotations

import json
from collections.abc import Callable, Mapping
from dataclasses import replace

import xarray as xr

from gridrf.field.datasets import is_regional_figure
from gridrf.field.kinds import KINDS
from gridrf.lazy.blocks import stack
from gridrf.physics.parameters import Parameters

DIM = "parameters_member"
SEVERAL = "several parameter sets"


def for_each_set(members: Mapping[str, Parameters], run: Callable[[Parameters], xr.Dataset]) -> xr.Dataset:
    """The results of each set along a new dimension, which the inputs and areas among them do not get."""
    results = [run(replace(each, name=SEVERAL)) for each in members.values()]
    first = results[0]
    stacked = {
        name: stack([each[name] for each in results], DIM, list(members)).assign_attrs(array.attrs).variable
        for name, array in first.items()
        if name not in KINDS and not is_regional_figure(name)
    }
    described = {"name": SEVERAL, "members": {name: each.describe() for name, each in members.items()}}
    return first.assign(stacked).assign_coords({DIM: list(members)}).assign_attrs(parameters=json.dumps(described))
