"""Run a recipe from end to end."""

from __future__ import annotations

import json
import os
from collections.abc import Mapping
from dataclasses import asdict, dataclass
from datetime import UTC, datetime
from functools import partial
from pathlib import Path
from typing import Any

import xarray as xr

from gridrf.errors import GridrfError, refuse_warnings
from gridrf.field.cells import is_map
from gridrf.lazy.progress import progress_bar
from gridrf.lazy.schedulers import scheduled
from gridrf.output.folder import FIGURES, NAMES, RECORD, earlier_outputs, is_free, replaceable
from gridrf.output.geopackage import write_regions
from gridrf.output.iamc import write_emissions
from gridrf.output.staging import Stage, local_path, protect_inputs, staged
from gridrf.output.tidy import write_tidy
from gridrf.output.write import begin
from gridrf.read.fetch.remote.transfer import remote_session
from gridrf.recipe.computing import ComputedRun, collecting_warnings, compute_plan
from gridrf.recipe.files import load_recipe, to_yaml
from gridrf.recipe.plan import Plan, make_plan
from gridrf.report import figure_process
from gridrf.report.answer import caveats, headline
from gridrf.report.html import Picture, notebook_html, report_html
from gridrf.report.previews import previews
from gridrf.report.wording import untypeset
from gridrf.version import FORMAT_VERSION, __version__


@dataclass(repr=False)
class Result(ComputedRun):
    """What a run gives.

    Attributes
    ----------
    maps : xarray.Dataset or None
        The maps, still lazy. None if the run makes none.
    totals : xarray.Dataset
        What ``totals.csv`` holds, by `region`.
    uncertainty : xarray.Dataset or None
        What ``uncertainty.csv`` holds.
    notes : list of str
        How each input was understood, and every warning.
    warnings : list of str
        The warnings alone.
    recipe : dict
        The recipe with its defaults filled in.
    files : list of pathlib.Path
        What was written.
    """

    files: list[Path]

    @property
    def notes(self) -> list[str]:
        inputs = [
            f"{summary.name}: {line}"
            for summary in self.inputs
            for line in (*summary.notes, summary.statement())
            if line
        ]
        left_out = [] if self.uncertainty is None else [f"Not sampled: {self.uncertainty.attrs['left_out']}."]
        return [*inputs, *map(untypeset, caveats(self)), *left_out, *self.warnings]

    def __repr__(self) -> str:
        return f"<gridrf.Result: {untypeset(headline(self))}>"

    def _repr_html_(self) -> str:
        return notebook_html(self)


_LARGE_RUN = 2e7  # values, from which a second process for the figures saves little, and its memory counts
_MAP_FILES = {"netcdf": "forcing.nc", "zarr": "forcing.zarr", "geotiff": "forcing.tif"}


def _has_geopackage(plan: Plan) -> bool:
    return plan.recipe.format == "geotiff" and bool(plan.regions.names) and any(map(is_map, plan.job.fields))


def _writes_emissions(plan: Plan, folder: Path) -> bool:
    return plan.has_emissions and is_free(folder, "emissions.csv")


def _files_to_replace(plan: Plan, folder: Path, recipe_file: Path | None, overwrite: bool) -> list[str]:
    """The earlier outputs that this run may replace."""
    copy = folder / "recipe.yaml"
    if (
        recipe_file
        and copy.exists()
        and copy.samefile(recipe_file)
        and copy.read_bytes() != to_yaml(plan.resolved).encode()
    ):
        raise GridrfError(
            f"The run would overwrite its own recipe, {copy}. Rename the recipe, or choose another output folder."
        )
    unwritten = {name for form, name in _MAP_FILES.items() if form != plan.recipe.format or plan.maps is None}
    unwritten |= {"map.png"} if plan.maps is None else set()
    unwritten |= set() if _has_geopackage(plan) else {"regions.gpkg"}
    unwritten |= set() if plan.sampler else {"uncertainty.csv"}
    unwritten |= {"series.png"} if plan.job.method.time_steps == "mean" else set()
    unwritten |= set() if _writes_emissions(plan, folder) else {"emissions.csv"}
    written = [name for name in NAMES if name not in unwritten]
    protect_inputs([folder / name for name in (*written, *earlier_outputs(folder))], plan.files)
    return replaceable(folder, written, overwrite)


def _write_figures(
    run: ComputedRun, coarse: Mapping[str, xr.DataArray], provenance: str, stage: Stage
) -> list[Picture]:
    from gridrf.report.figures import render, sketches

    pictures = []
    for picture, pdf in figure_process.side_by_side(
        [partial(render, each, provenance) for each in sketches(run, coarse)]
    ):
        pictures.append(picture)
        if picture.name in ("map", "series"):
            stage.path(f"{picture.name}.png").write_bytes(picture.png)
        for name, content in ((f"{FIGURES}/{picture.name}.png", picture.png), (f"{FIGURES}/{picture.name}.pdf", pdf)):
            if is_free(stage.folder, name):
                stage.path(name).write_bytes(content)
    return pictures


def _write_outputs(plan: Plan, stage: Stage, folder: Path, said: list[str], progress: bool) -> ComputedRun:
    coarse = {name: plan.batch.add(array) for name, array in previews(plan.maps, plan.job.method.presentation).items()}
    if sum(field.size for field in plan.job.fields) > _LARGE_RUN:
        figure_process.dismiss()
    pending = None
    if plan.maps is not None:
        pending = begin(plan.maps, stage.path(_MAP_FILES[plan.recipe.format]), plan.recipe.format)
    with progress_bar(progress):
        computed = compute_plan(plan, said, pending.tasks if pending else [])
        if pending is not None:
            pending.finish()
    recipe_text = to_yaml(plan.resolved)
    provenance = {
        "gridrf_version": __version__,
        "format_version": FORMAT_VERSION,
        "created": datetime.now(UTC).isoformat(timespec="seconds"),
        "recipe": recipe_text,
        "parameters": json.loads(computed.totals.attrs["parameters"]),
        "input_files": [asdict(file) for file in plan.files],
    }
    write_tidy(computed.totals, stage.path("totals.csv"))
    if _has_geopackage(plan):
        write_regions(
            computed.totals, plan.regions, plan.years.maps if plan.years else None, stage.path("regions.gpkg")
        )
    if computed.uncertainty is not None:
        write_tidy(computed.uncertainty, stage.path("uncertainty.csv"))
    stage.path("recipe.yaml").write_bytes(recipe_text.encode())
    if _writes_emissions(plan, folder):
        write_emissions(plan.emissions(), stage.path("emissions.csv"))
    pictures = _write_figures(computed, coarse, json.dumps(provenance), stage)
    stage.path("report.html").write_bytes(report_html(computed, pictures, provenance).encode("utf-8", "replace"))
    record = stage.path(RECORD)
    notes = Result(**vars(computed), files=[]).notes
    record.write_text(json.dumps({**provenance, "notes": notes, "outputs": stage.names}, indent=1), "utf-8")
    return computed


def run(
    recipe: str | os.PathLike | Mapping[str, Any],
    output: str | os.PathLike | None = None,
    *,
    overwrite: bool = False,
    scheduler: str | None = None,
    workers: int | None = None,
    memory_limit: str | int | None = None,
    progress: bool = False,
    strict: bool = False,
) -> Result:
    """Run a recipe, reading each input once.

    Parameters
    ----------
    recipe : path, str or dict
        A recipe file, the name of a shipped recipe, or a recipe's mapping.
    output : path, optional
        The folder to write to. Without it only the totals are computed, and the maps stay lazy.
    overwrite : bool
        Replace an earlier run's files. Inputs and other people's files are never replaced.
    scheduler : str, optional
        ``threads``, ``local`` (worker processes on this machine) or a dask scheduler's address. By default an
        active `distributed.Client` is used, or else threads.
    workers : int, optional
        How many threads or processes; with an address, how many workers to wait for.
    memory_limit : str or int, optional
        For each worker, such as ``"4GB"``. Blocks are sized to fit it.
    progress : bool
        Show a progress bar on standard error.
    strict : bool
        Make any warning an error, and write nothing then.

    Returns
    -------
    Result
    """
    said: list[str] = []
    folder = None if output is None else local_path(output)
    with collecting_warnings(said), remote_session(progress):
        parsed, recipe_file = load_recipe(recipe)
        with scheduled(scheduler, workers, memory_limit):
            plan = make_plan(parsed)
            refused = said if strict or parsed.strict else []
            refuse_warnings(refused)
            if folder is None:
                with progress_bar(progress):
                    computed, names = compute_plan(plan, said), []
                refuse_warnings(refused)
            else:
                _files_to_replace(plan, folder, recipe_file, overwrite)
                with staged(folder) as stage:
                    computed, names = _write_outputs(plan, stage, folder, said, progress), stage.names
                    refuse_warnings(refused)
                    stage.commit(_files_to_replace(plan, folder, recipe_file, overwrite))
    return Result(**vars(computed), files=[Path(folder or "") / name for name in names])
