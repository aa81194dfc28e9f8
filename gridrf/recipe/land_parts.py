"""A recipe's job for one class of land or one emission factor, whose errors are then sampled."""

from __future__ import annotations

from dataclasses import replace
from functools import cached_property, partial

from gridrf.errors import diverted_warnings
from gridrf.field.ensemble import Ensemble
from gridrf.field.kinds import KINDS
from gridrf.field.meaning import OWN_FACTOR
from gridrf.methods.emissions.local_changes import times_share
from gridrf.methods.job import Job
from gridrf.physics.land.factors import Factor
from gridrf.recipe.inputs import Opener
from gridrf.sampling.factor_errors import Parts
from gridrf.sources.areas import Areas
from gridrf.sources.land_classes import ALL_LAND, LandClass, classes_in, only_classes
from gridrf.sources.origin import Origin
from gridrf.sources.source import Source
from gridrf.sources.source_trees import origins_in


class RecipeParts(Parts):
    """Land keeps its class in every input and scenario: on maps by its place, in tables by name, else by `fraction`."""

    def __init__(self, job: Job, opener: Opener) -> None:
        super().__init__(job)
        self.opener = opener
        given = opener.sources
        replacing = [item for scenario in given.scenarios.values() for item in scenario.replacements]
        self.classes = [
            (kind, *entry)
            for kind, source in (*given.inputs.items(), *replacing)
            if KINDS[kind].adds_up
            for entry in classes_in(source)
        ]

    @cached_property
    def _covers(self) -> dict[str, Ensemble]:
        """Where each class lies, in the first input that is a map of classes."""
        for kind, source in self.opener.sources.inputs.items():
            origins = [each for each in origins_in(source) if isinstance(each, Origin) and not isinstance(each, Areas)]
            with diverted_warnings(lambda repeated: None):
                layers = [each.classes_of_land(KINDS[kind], self.opener.setting) for each in origins]
            if len(names := dict.fromkeys(name for covers in layers for name in covers)) > 1:
                return {name: Ensemble.of_sum([each[name] for each in layers if name in each]) for name in names}
        return {}

    def _land_of(self, origin: Source, own: LandClass) -> str:
        if isinstance(origin, Areas) and origin.has_classes():
            return own.name
        if (fraction := getattr(origin, "fraction", None)) is None:
            return ALL_LAND
        alike = (each for _, other, each in self.classes if repr(getattr(other, "fraction", None)) == repr(fraction))
        return next(alike).name

    def land_classes(self) -> list[str]:
        return list(self._covers or dict.fromkeys(self._land_of(origin, each) for _, origin, each in self.classes))

    def _may_lie_in(self, land: str | None, origin: Source, own: LandClass) -> bool:
        if land is None or not self._covers:
            return land in (None, self._land_of(origin, own))
        baseline = origins_in(list(self.opener.sources.inputs.values()))
        return own.name == land or own.name not in self._covers or not any(origin is each for each in baseline)

    def factors(self, gas: str, land: str | None = None) -> dict[str, Factor | None]:
        return {
            each.factor_name or OWN_FACTOR: each.factor
            for kind, origin, each in self.classes
            if kind == gas and self._may_lie_in(land, origin, each) and (each.factor or each.name == ALL_LAND)
        }

    def job_of(self, land: str | None = None, factor: tuple[str, str] | None = None) -> Job:
        def is_kept(kind: str, origin: Source, own: LandClass) -> bool:
            has_factor = factor is None or kind != factor[0] or own.factor_name == factor[1]
            return has_factor and (bool(self._covers) or self._may_lie_in(land, origin, own))

        def part(kind: str, source: Source) -> Source:
            return only_classes(source, partial(is_kept, kind)) if KINDS[kind].adds_up else source

        given = self.opener.sources
        inputs = {kind: part(kind, source) for kind, source in given.inputs.items()}
        scenarios = {name: each.map(part) for name, each in given.scenarios.items()}
        with diverted_warnings(lambda repeated: None):
            job = self.opener.job_from(replace(given, inputs=inputs, scenarios=scenarios)).on_parcels()
        job = self.settled(job)
        if land is None or not self._covers:
            return job
        return job.map(lambda kind, each: times_share(each, self._covers[land]) if KINDS[kind].adds_up else each)
