"""Open a recipe's inputs, and give them one domain."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np
import xarray as xr

from gridrf.errors import about
from gridrf.field.cells import Grid, grid_of, with_domain
from gridrf.field.ensemble import Blend
from gridrf.field.kinds import KINDS
from gridrf.field.regrid import as_latlon, common_grid, covering
from gridrf.grid.box import Box, enclosing
from gridrf.grid.earth import get_earth
from gridrf.grid.latlon import LatLonGrid
from gridrf.methods.inputs import is_unplaced, laid_out, ones_on
from gridrf.methods.job import Job
from gridrf.methods.scenarios import parse_scenarios
from gridrf.recipe.schema import Recipe
from gridrf.sources.opening import Setting, open_source
from gridrf.sources.schema import Source

_DEFAULT_SPACING = 1.0  # degrees, where no input is a map


class Opener:
    """Opens sources as one recipe needs them."""

    def __init__(self, recipe: Recipe) -> None:
        self.recipe = recipe
        self.domain = None if recipe.domain is None else Box.parse(recipe.domain)
        self.setting = Setting(self.domain, get_earth(recipe.earth), annual=recipe.method in ("acme", "equivalents"))

    def open(self, source: Source, kind: str, where: str) -> Blend:
        with about(where):
            return self._in_domain(open_source(source, KINDS[kind], self.setting))

    def _in_domain(self, blend: Blend) -> Blend:
        return blend.map(lambda part: with_domain(part, self.domain) if grid_of(part) else part)

    def _ground(self, maps: list[xr.DataArray]) -> Grid:
        """The cells on which a value per m2 that is no map is laid out."""
        grid = common_grid(maps, keep_mesh=True)
        if grid is not None and self.domain is None:
            return grid
        extent, earth = self.domain or Box(), get_earth(self.recipe.earth)
        if grid is not None:
            return covering(extent, replace(as_latlon(grid), earth=earth), self.domain)
        whole = LatLonGrid(np.array(extent[:2]), np.array(extent[2:]), earth)
        spacing = self.recipe.grid if isinstance(self.recipe.grid, float) else _DEFAULT_SPACING
        return common_grid([ones_on(whole, self.domain)], spacing) or whole

    def job(self) -> Job:
        """All inputs. Where they are maps of different extent, the domain becomes the extent of all."""
        recipe = self.recipe
        inputs = {name: self.open(source, name, f"Input `{name}`") for name, source in recipe.inputs.items()}
        specs: dict[str, Any] = {}
        for name, spec in (getattr(recipe, "scenarios", None) or {}).items():
            changes = {
                gas: self.open(change, gas, f"Scenario '{name}', input `{gas}`")
                if isinstance(change, Source) and gas in recipe.kinds
                else change
                for gas, change in spec.inputs.items()
            }
            specs[name] = {"from": spec.start, "ramp": spec.ramp, "inputs": changes}
        job = Job(recipe.method, inputs, parse_scenarios(specs), recipe.options)
        maps = [part for part in job.parts if grid_of(part)]
        grids = [grid for grid in map(grid_of, maps) if grid]
        if self.domain is None and not all(grids[0].matches(grid) for grid in grids):
            self.domain = enclosing(grid.extent for grid in grids)
            job = job.map(lambda _, blend: self._in_domain(blend))
        if (maps or self.domain is not None or recipe.regions is not None) and any(map(is_unplaced, job.parts)):
            ones = ones_on(self._ground([part for part in job.parts if grid_of(part)]), self.domain)
            job = job.map(lambda _, blend: blend.map(lambda part: laid_out(part, ones)))
        return job
