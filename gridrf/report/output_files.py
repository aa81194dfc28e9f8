"""The files that a run writes: for each its name, when it is written, and its writer."""

from __future__ import annotations

import json
from collections.abc import Callable, Mapping
from dataclasses import asdict, dataclass
from datetime import UTC, datetime
from functools import cached_property, partial
from pathlib import Path
from typing import Any

import xarray as xr

from gridrf.field.cells import is_map
from gridrf.output.folder import FIGURES, RECORD, OutputFolder
from gridrf.output.geopackage import write_regions
from gridrf.output.iamc import write_emissions
from gridrf.output.staging import Stage
from gridrf.output.tidy import write_tidy
from gridrf.output.workbook import write_workbook
from gridrf.recipe.computing import ComputedRun
from gridrf.recipe.files import to_yaml
from gridrf.recipe.plan import Plan
from gridrf.report import figure_process
from gridrf.report.answer import notes
from gridrf.report.html import report_html
from gridrf.report.pictures import Picture
from gridrf.report.sheets import sheets_of
from gridrf.version import FORMAT_VERSION, __version__

MAP_FILES = {"netcdf": "forcing.nc", "zarr": "forcing.zarr", "geotiff": "forcing.tif"}


@dataclass
class Writing:
    """A computed run on its way into a folder. Each writer takes the name of its file."""

    plan: Plan
    run: ComputedRun
    previews: Mapping[str, xr.DataArray]
    page_cells: xr.Dataset
    folder: OutputFolder
    stage: Stage

    @cached_property
    def provenance(self) -> dict[str, Any]:
        return {
            "gridrf_version": __version__,
            "format_version": FORMAT_VERSION,
            "created": datetime.now(UTC).isoformat(timespec="seconds"),
            "recipe": to_yaml(self.plan.resolved),
            "parameters": json.loads(self.run.totals.attrs["parameters"]),
            "input_files": [asdict(file) for file in self.plan.files],
        }

    @cached_property
    def pictures(self) -> list[Picture]:
        """The run's figures, which are written to their folder as they are drawn."""
        from gridrf.report.figures import render, sketches

        jobs = [partial(render, each, json.dumps(self.provenance)) for each in sketches(self.run, self.previews)]
        drawn = figure_process.side_by_side(jobs)
        for picture, pdf in drawn:
            for suffix, content in (("png", picture.png), ("pdf", pdf)):
                if self.folder.is_free(name := f"{FIGURES}/{picture.name}.{suffix}"):
                    self.stage.path(name).write_bytes(content)
        return [picture for picture, _ in drawn]

    def totals(self, name: str) -> None:
        write_tidy(self.run.totals, self.stage.path(name))

    def regions(self, name: str) -> None:
        years = self.plan.years.maps if self.plan.years else None
        hectares = self.run.land.hectares(self.run.totals) if self.run.land else None
        write_regions(self.run.totals, self.plan.regions, years, hectares, self.stage.path(name))

    def uncertainty(self, name: str) -> None:
        assert self.run.uncertainty is not None
        write_tidy(self.run.uncertainty, self.stage.path(name))

    def workbook(self, name: str) -> None:
        write_workbook(sheets_of(self.run, self.provenance), self.stage.path(name))

    def recipe(self, name: str) -> None:
        self.stage.path(name).write_bytes(self.provenance["recipe"].encode())

    def emissions(self, name: str) -> None:
        write_emissions(self.plan.emissions(), self.stage.path(name))

    def picture(self, name: str) -> None:
        for picture in self.pictures:
            if picture.name == Path(name).stem:
                self.stage.path(name).write_bytes(picture.png)

    def report(self, name: str) -> None:
        page = report_html(self.run, self.pictures, self.provenance, self.page_cells, self.plan.regions)
        self.stage.path(name).write_bytes(page.encode("utf-8", "replace"))

    def record(self, name: str) -> None:
        path = self.stage.path(name)  # first, since the record lists itself
        record = {**self.provenance, "notes": notes(self.run), "outputs": self.stage.names}
        path.write_bytes(json.dumps(record, indent=1).encode())


@dataclass(frozen=True)
class OutputFile:
    name: str
    write: Callable[[Writing, str], None] | None  # None for maps, which are written while the run computes
    is_wanted: Callable[[Plan], bool] = lambda plan: True
    gives_way: bool = False  # to a user's own file of that name, which otherwise stops the run


def _has_maps_as(form: str, plan: Plan) -> bool:
    return plan.maps is not None and plan.recipe.format == form


def _has_regions_for_a_gis(plan: Plan) -> bool:
    return plan.recipe.format == "geotiff" and bool(plan.regions.names) and any(map(is_map, plan.job.fields))


OUTPUT_FILES = (
    *(OutputFile(name, None, partial(_has_maps_as, form)) for form, name in MAP_FILES.items()),
    OutputFile("totals.csv", Writing.totals),
    OutputFile("regions.gpkg", Writing.regions, _has_regions_for_a_gis),
    OutputFile("uncertainty.csv", Writing.uncertainty, lambda plan: plan.sampler is not None),
    OutputFile("results.xlsx", Writing.workbook, lambda plan: plan.land is not None, gives_way=True),
    OutputFile("recipe.yaml", Writing.recipe),
    OutputFile("emissions.csv", Writing.emissions, lambda plan: plan.has_emissions, gives_way=True),
    OutputFile("map.png", Writing.picture, lambda plan: plan.maps is not None),
    OutputFile("series.png", Writing.picture, lambda plan: plan.job.method.time_steps != "mean"),
    OutputFile("report.html", Writing.report),
    OutputFile(RECORD, Writing.record),
)
