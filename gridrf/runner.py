"""Run a recipe from end to end."""

from __future__ import annotations

import os
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from gridrf.errors import GridrfError, refuse_warnings
from gridrf.lazy.progress import progress_bar
from gridrf.lazy.schedulers import scheduled
from gridrf.output.folder import OutputFolder
from gridrf.output.staging import Stage, local_path, protect_inputs, staged
from gridrf.output.write import begin
from gridrf.read.fetch.remote.transfer import remote_session
from gridrf.recipe.computing import ComputedRun, collecting_warnings, compute_plan
from gridrf.recipe.files import load_recipe, to_yaml
from gridrf.recipe.plan import Plan, make_plan
from gridrf.report import figure_process
from gridrf.report.answer import headline, notes
from gridrf.report.explorer.cells import page_cells
from gridrf.report.html import notebook_html
from gridrf.report.output_files import MAP_FILES, OUTPUT_FILES, OutputFile, Writing
from gridrf.report.previews import previews
from gridrf.report.wording import untypeset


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
        return notes(self)

    def __repr__(self) -> str:
        return f"<gridrf.Result: {untypeset(headline(self))}>"

    def _repr_html_(self) -> str:
        return notebook_html(self)


_LARGE_RUN = 2e7  # values, from which a second process for the figures saves little, and its memory counts


def _wanted_files(plan: Plan, folder: OutputFolder) -> list[OutputFile]:
    return [file for file in OUTPUT_FILES if file.is_wanted(plan) and (not file.gives_way or folder.is_free(file.name))]


def _files_to_replace(plan: Plan, folder: OutputFolder, recipe_file: Path | None, overwrite: bool) -> list[str]:
    """The earlier outputs that this run may replace."""
    copy = folder.path / "recipe.yaml"
    is_own_copy = recipe_file and copy.exists() and copy.samefile(recipe_file)
    if is_own_copy and copy.read_bytes() != to_yaml(plan.resolved).encode():
        raise GridrfError(
            f"The run would overwrite its own recipe, {copy}. Rename the recipe, or choose another output folder."
        )
    written = [file.name for file in _wanted_files(plan, folder)]
    protect_inputs([folder.path / name for name in (*written, *folder.earlier_outputs())], plan.files)
    return folder.replaceable(written, overwrite)


def _write_outputs(plan: Plan, stage: Stage, folder: OutputFolder, said: list[str], progress: bool) -> ComputedRun:
    coarse = {name: plan.batch.add(array) for name, array in previews(plan.maps, plan.job.method.presentation).items()}
    cells = plan.batch.add(page_cells(plan.maps, plan.job.method.presentation))
    if sum(field.size for field in plan.job.fields) > _LARGE_RUN:
        figure_process.dismiss()
    pending = None
    if plan.maps is not None:
        pending = begin(plan.maps, stage.path(MAP_FILES[plan.recipe.format]), plan.recipe.format)
    with progress_bar(progress):
        computed = compute_plan(plan, said, pending.tasks if pending else [])
        if pending is not None:
            pending.finish()
    writing = Writing(plan, computed, coarse, cells, folder, stage)
    for file in _wanted_files(plan, folder):
        if file.write is not None:
            file.write(writing, file.name)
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
    folder = None if output is None else OutputFolder(local_path(output), [file.name for file in OUTPUT_FILES])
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
                with staged(folder.path) as stage:
                    computed, names = _write_outputs(plan, stage, folder, said, progress), stage.names
                    refuse_warnings(refused)
                    stage.commit(_files_to_replace(plan, folder, recipe_file, overwrite))
    return Result(**vars(computed), files=[folder.path / name for name in names] if folder else [])
