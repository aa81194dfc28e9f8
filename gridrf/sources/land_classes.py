"""The classes of land in a source, their emission factors, and the part of the source that each gives."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

from gridrf.field.ensemble import Ensemble
from gridrf.field.kinds import Kind
from gridrf.lazy.blocks import scaled
from gridrf.physics.land.factors import Factor
from gridrf.sources.areas import Areas
from gridrf.sources.origin import Origin
from gridrf.sources.source import Setting, Source
from gridrf.sources.source_trees import origins_in, sources_in, with_origins_changed

ALL_LAND = "all land"


@dataclass(frozen=True)
class LandClass:
    name: str
    factor_name: str | None = None
    factor: Factor | None = None


class _Zeroed(Source):
    """A source's cells, steps and meaning, with nothing in them."""

    source: Source

    def open(self, kind: Kind, setting: Setting) -> Ensemble:
        return self.source.open(kind, setting).map(partial(scaled, factor=0))

    def land(self, kind: Kind, setting: Setting) -> Ensemble | None:
        return self.source.land(kind, setting)


def _is_scaled(source: Source) -> bool:
    """Whether it is scaled to a total, so that it is no longer its areas times its factors."""
    return any(getattr(each, "scale_to", None) for each in sources_in(source))


def _classes_of(origin: Source) -> list[LandClass]:
    factors = origin.class_factors() if isinstance(origin, Origin) else {}
    names = dict.fromkeys(origin.class_names()) if isinstance(origin, Areas) else factors
    return [LandClass(name, *factors.get(name, ())) for name in names] or [LandClass(ALL_LAND)]


def classes_in(source: Source) -> list[tuple[Source, LandClass]]:
    """Each class of each member and layer. What has none is one class without a factor."""
    if _is_scaled(source):
        return [(source, LandClass(ALL_LAND))]
    return [(origin, each) for origin in origins_in(source) for each in _classes_of(origin)]


def only_classes(source: Source, is_kept: Callable[[Source, LandClass], bool]) -> Source:
    """The source in which the land of other classes emits nothing."""

    def part(origin: Source) -> Source:
        classes = [each for _, each in classes_in(origin)]
        kept = [each.name for each in classes if is_kept(origin, each)]
        if len(kept) == len(classes):
            return origin
        return (
            origin.only_classes(kept) if kept and isinstance(origin, Origin) else _Zeroed.model_construct(source=origin)
        )

    return part(source) if _is_scaled(source) else with_origins_changed(source, part)
