"""The keys of `method: sequestration`."""

from __future__ import annotations

from typing import Any, Literal

from gridrf.methods.job_inputs import Options
from gridrf.sources.source import Source
from gridrf.sources.strict import Horizons

DEFAULT_HORIZONS = (20, 100, 500)


class SequestrationOptions(Options):
    parameters: Any = "sierra2021"
    model: Any
    horizons: Horizons = DEFAULT_HORIZONS
    continuous: bool = False
    initial: Literal["steady"] | list[Source] | None = None
    start: int | None = None

    @property
    def starts_steady(self) -> bool:
        return isinstance(self.initial, str) and self.initial == "steady"
