"""Sources made of sources: `members` to compare, and layers to `add`."""

from __future__ import annotations

from gridrf.errors import GridrfError, about
from gridrf.field.ensemble import Ensemble
from gridrf.field.kinds import Kind
from gridrf.lazy.tasks import tokenize
from gridrf.sources.layer_checks import flag_steps_as_layers, watching_overlaps
from gridrf.sources.scaling import scaled_to
from gridrf.sources.source import Setting, Source


def _entry(source: Source, kind: Kind, setting: Setting) -> Ensemble:
    if isinstance(source, Members):
        raise GridrfError(
            "`members` cannot lie inside `members` or `add`. Put them at the top, each with its own `add`."
        )
    return source.open(kind, setting)


class Members(Source):
    members: dict[str, Source]

    def open(self, kind: Kind, setting: Setting) -> Ensemble:
        opened = {}
        for name, member in self.members.items():
            with about(f"Member '{name}'"):
                opened[name] = _entry(member, kind, setting)
        return Ensemble.of_members(f"{kind.name}_member", opened)

    def land(self, kind: Kind, setting: Setting) -> Ensemble | None:
        lands = {name: land for name, member in self.members.items() if (land := member.land(kind, setting))}
        return Ensemble.of_members(f"{kind.name}_member", lands) if len(lands) == len(self.members) else None


class Sum(Source):
    add: list[Source]
    scale_to: str | None = None

    def open(self, kind: Kind, setting: Setting) -> Ensemble:
        terms = [_entry(layer, kind, setting) for layer in self.add]
        flag_steps_as_layers([term.fields[0] for term in terms], kind)
        layers = Ensemble.of_sum(watching_overlaps(terms))
        return layers if self.scale_to is None else scaled_to(layers, self.scale_to, kind)

    def land(self, kind: Kind, setting: Setting) -> Ensemble | None:
        lands = [layer.land(kind, setting) for layer in self.add]
        tokens = {land and tokenize(*land.fields) for land in lands}
        return lands[0] if len(tokens) == 1 else None

    def class_areas(self, kind: Kind, setting: Setting) -> dict[str, Ensemble]:
        layers = [layer.class_areas(kind, setting) for layer in self.add]
        names = dict.fromkeys(name for areas in layers for name in areas)
        return {name: Ensemble.of_sum([areas[name] for areas in layers if name in areas]) for name in names}
