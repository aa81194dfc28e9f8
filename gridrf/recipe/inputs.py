"""Open a recipe's inputs, and give them one domain."""

from __future__ import annotations

import copy
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import xarray as xr

from gridrf.errors import about, diverted_warnings
from gridrf.field.cells import grids_of, is_map, is_on_parcels, with_domain
from gridrf.field.ensemble import Ensemble
from gridrf.field.kinds import KINDS
from gridrf.field.meaning import derived, meaning_of
from gridrf.field.regrid import common_grid, is_unplaced
from gridrf.field.steps import with_final_steps
from gridrf.grid.box import Box, enclosing
from gridrf.grid.choice import as_latlon, choose_grid, covering
from gridrf.grid.earth import get_earth
from gridrf.grid.latlon import LatLonGrid
from gridrf.grid.mesh import Grid
from gridrf.grid.polygons import Regions
from gridrf.methods.catalogue import METHODS
from gridrf.methods.job import Job
from gridrf.methods.land_columns import Resolved, resolve_columns
from gridrf.methods.scenario_keys import parse_scenarios
from gridrf.recipe.schema import Recipe
from gridrf.regions.domains import load_domain
from gridrf.sources.origin import on_land
from gridrf.sources.source import Setting, Source

_DEFAULT_SPACING = 1.0  # degrees, where no input is a map


class Opener:
    """Opens sources as one recipe needs them."""

    def __init__(self, recipe: Recipe, regions: Regions) -> None:
        self.recipe, self.method, self.earth = recipe, METHODS[recipe.method], get_earth(recipe.earth)
        self.stated_domain = self.domain = load_domain(recipe.domain, regions)
        self.setting = Setting(self.domain, self.earth, annual=self.method.time_steps != "own")
        self.sources = resolve_columns(recipe.inputs, parse_scenarios(recipe.scenario_keys), recipe.options)

    def open(self, source: Source, kind: str, where: str) -> Ensemble:
        with about(where):
            return source.open(KINDS[kind], self.setting).map(lambda field: with_domain(field, self.domain))

    def open_for(self, name: str, source: Source, kind: str, where: str, maps_too: bool = False) -> Ensemble:
        """A source that belongs to the input ``name``. Without a `fraction` of its own, it takes that input's."""
        values = self.open(source, kind, where)
        takes_land = all(
            meaning_of(field).is_density and not meaning_of(field).confined and (maps_too or not is_map(field))
            for field in values.fields
        )
        if not takes_land or name not in self.recipe.inputs:
            return values
        with about(where):
            land = self.recipe.inputs[name].land(KINDS[name], self.setting)
            if land is None:
                return values
            note = f"it has no `fraction`, and takes that of `{name}`"
            values = on_land(values, land).map(lambda field: derived(field, field, notes=[note]))
            values = values.map(lambda field: with_final_steps(field, KINDS[kind], "drop", self.setting.annual))
        return values.map(lambda field: with_domain(field, self.domain))

    def _ground(self, fields: Sequence[xr.DataArray]) -> Grid:
        """The cells on which a value per m2 that is no map is laid out."""
        grid = common_grid(fields, keep_mesh=True)
        if grid is not None and self.domain is None:
            return grid
        extent = self.domain or Box()
        if grid is not None:
            return covering(extent, replace(as_latlon(grid), earth=self.earth), self.domain)
        spacing = self.recipe.grid if isinstance(self.recipe.grid, float) else _DEFAULT_SPACING
        whole = LatLonGrid(np.array([extent.south, extent.north]), np.array([extent.west, extent.east]), self.earth)
        return choose_grid([whole], self.domain, spacing, keep_mesh=False)

    def job_from(self, sources: Resolved) -> Job:
        """The job again, with other sources."""
        other = copy.copy(self)
        other.sources = sources
        return other.job()

    def _open_input(self, kind: str, source: Source, where: str) -> Ensemble:
        owner = self.method.land_of.get(kind)
        return self.open(source, kind, where) if owner is None else self.open_for(owner, source, kind, where)

    def class_areas(self) -> dict[str, Ensemble]:
        """The land in each class of the first input that has classes."""
        with diverted_warnings(lambda repeated: None):  # opening the input has said all this
            found = (source.class_areas(KINDS[name], self.setting) for name, source in self.recipe.inputs.items())
            areas = next(filter(None, found), {})
        return {name: area.map(lambda field: with_domain(field, self.domain)) for name, area in areas.items()}

    def job(self) -> Job:
        """All inputs. Where they are maps of different extent, the domain becomes the extent of all."""
        recipe = self.recipe
        job = Job.opened(self.method, self.sources, recipe.options, self._open_input)
        grids = grids_of(job.fields)
        maps = [field for field in job.fields if is_map(field) and meaning_of(field).is_density]
        on_parcels = bool(maps) and all(map(is_on_parcels, maps))
        if self.domain is None and not on_parcels and not all(grids[0].matches(grid) for grid in grids):
            self.domain = enclosing(grid.extent for grid in grids)
            job = job.in_domain(self.domain)
        is_placed = grids or self.domain is not None or recipe.regions is not None
        if is_placed and not on_parcels and any(map(is_unplaced, job.fields)):
            job = job.laid_out(self._ground(job.fields))
        further = {
            name: self.open_for(each.land_of, each.source, each.kind, f"The {name}")
            for name, each in self.method.further_inputs(job.options).items()
        }
        return replace(job, inputs={**job.inputs, **further})
