"""What the user says about a variable, beyond its own attributes."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

from gridrf.grid.box import Box
from gridrf.grid.earth import Earth


@dataclass(frozen=True)
class Reading:
    units: str | None = None
    period: tuple[int, int] | None = None
    sign: str | None = None
    member_dim: str | None = None
    classes: tuple[tuple[float, float], ...] | None = None
    has_fraction: bool = False
    domain: Box | None = None
    earth: Earth | None = None
    chunks: Mapping[str, int] | None = None
