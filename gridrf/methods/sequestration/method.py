"""How much carbon an ecosystem holds for how long, and the forcing that this avoids."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, ClassVar

import numpy as np
import xarray as xr

from gridrf.errors import GridrfError
from gridrf.field.cells import is_map
from gridrf.field.ensemble import Ensemble, added_on_finest, joint_labels, member_choices
from gridrf.field.meaning import meaning_of
from gridrf.field.regrid import is_unplaced
from gridrf.lazy.blocks import apply, scaled, sum_known
from gridrf.lazy.missing import ratio
from gridrf.methods.inputs import Fields, YearsLike, as_horizons, require_one_form
from gridrf.methods.job_inputs import Arguments, JobInputs
from gridrf.methods.method import FurtherInput
from gridrf.methods.results import Output, per_unit
from gridrf.methods.sequestration.cells import in_cells, start_year, where_known
from gridrf.methods.sequestration.options import SequestrationOptions
from gridrf.methods.sequestration.pool_blocks import Setup
from gridrf.methods.sequestration.report import SequestrationReport
from gridrf.physics.compartments import CompartmentModel, resolve_model
from gridrf.physics.gases import CO2_PER_C
from gridrf.physics.metrics import agwp

ModelSpec = str | Mapping[str, Any] | CompartmentModel


def pool_name(number: int) -> str:
    """What an initial stock is called among the inputs."""
    return f"initial pool {number + 1}"


def _initial_pools(job: JobInputs[SequestrationOptions], setup: Setup) -> list[Ensemble]:
    if job.options.initial is None:
        return []
    pools = [ensemble for name, ensemble in job.inputs.items() if name not in Sequestration.inputs]
    if not setup.steady and len(pools) != len(setup.model.matrix):
        raise GridrfError(
            f"`initial` must be `steady`, or {len(setup.model.matrix)} stocks, one for each pool, such as '2 kg C m-2'."
        )
    if not setup.continuous:
        raise GridrfError("`initial` pools are followed only with `continuous: true`. A pulse does not depend on them.")
    if setup.steady:
        setup.model.steady_state()  # which refuses a model that has none
    return pools


def _per_carbon(fields: Fields, continuous: bool) -> Fields:
    carbon, each = fields["carbon_input"], "kg C a year" if continuous else "kg C"
    time = "yr2" if continuous else "yr"
    ratios = {}
    for name, units in (("cs", time), ("cbs", f"W m-2 {time} kg-1")):
        values = scaled(apply(ratio, fields[name], carbon), per_unit(fields[name]) / per_unit(carbon))
        ratios[f"{name}_per_carbon"] = values.assign_attrs(
            units=units, long_name=f"{name.upper()} per {each} of input", ratio_of=f"{name} carbon_input"
        )
    return ratios


class Sequestration(SequestrationReport):
    name = function_name = "sequestration"
    inputs = ("carbon_input", "rate_modifier", "emission")
    options = SequestrationOptions
    outputs: ClassVar = {
        "cs": Output("kg C m-2 yr", "carbon sequestration (CS)"),
        "cbs": Output("W m-4 yr", "climate benefit of sequestration (CBS): negative for a benefit"),
        "agwp": Output("W m-4 yr", "integrated forcing of the emission"),
        "balance": Output("W m-4 yr", "CBS plus the emission's integrated forcing"),
    }
    time_steps = "own"

    def further_inputs(self, options: SequestrationOptions) -> dict[str, FurtherInput]:
        pools = options.initial if isinstance(options.initial, list) else []
        return {pool_name(number): FurtherInput(pool, "emission", "carbon_input") for number, pool in enumerate(pools)}

    def per_cell(self, job: JobInputs[SequestrationOptions]) -> JobInputs[SequestrationOptions]:
        """The job with CS and CBS for inputs. Rates are not linear, so the model runs in every cell."""
        if "carbon_input" not in job.inputs:
            raise GridrfError("`sequestration` needs the input `carbon_input`.")
        options, horizons = job.options, as_horizons(job.options.horizons)
        air = self.parameters(options).response("co2")
        setup = Setup(resolve_model(options.model), air, options.continuous, options.starts_steady)
        begin = start_year(job.fields, options.start, horizons[-1], options.continuous)
        unchanged = Ensemble.of(xr.DataArray(1.0))
        given = [job.inputs["carbon_input"], job.inputs.get("rate_modifier", unchanged), *_initial_pools(job, setup)]
        require_one_form([field for field in job.fields if meaning_of(field).kind != "rate_modifier"])

        labels, members = joint_labels(given), {}
        for choice in member_choices(labels):
            carbon, modifier, *pools = (added_on_finest(ensemble.member(choice)) for ensemble in given)
            members[tuple(choice.values())] = in_cells(carbon, modifier, pools, setup, horizons, begin)
        results = {
            name: Ensemble(labels, {key: [fields[name]] for key, fields in members.items()})
            for name in ("cs", "cbs", "carbon_input")
        }
        if emission := job.inputs.get("emission"):
            if all(map(is_unplaced, emission.fields)) and any(map(is_map, results["cs"].fields)):
                emission = emission.combine(results["cs"], lambda field, cs: [where_known(field, cs[0])])
            results["emission"] = emission
        return replace(job, inputs=results)

    def apply(self, given: Arguments[SequestrationOptions], at: YearsLike) -> xr.Dataset:
        fields, options = given.fields, given.options
        results = {"cs": fields["cs"], "cbs": fields["cbs"]}
        if "emission" in fields:
            horizons, air = as_horizons(options.horizons), self.parameters(options).response("co2")
            per_kg = xr.DataArray(agwp(air, horizons) * CO2_PER_C * per_unit(fields["emission"]), {"horizon": horizons})
            results["agwp"] = apply(np.multiply, fields["emission"], per_kg)
            results["balance"] = sum_known([results["cbs"], results["agwp"]])
        results = {**results, "carbon_input": fields["carbon_input"], **_per_carbon(fields, options.continuous)}
        model = options.model if isinstance(options.model, str) else repr(resolve_model(options.model))
        followed = "continuous" if options.continuous else "pulse"
        return self.result(results, list(fields.values()), options, model=model, input=followed)
