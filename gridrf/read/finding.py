"""The answer to one question about an input."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Generic, TypeVar

from gridrf.errors import warn

Answer = TypeVar("Answer")


@dataclass(frozen=True)
class Finding(Generic[Answer]):
    """A reading with its reasons. Where the evidence conflicts, a doubt says so and names the key that settles it."""

    value: Answer
    reasons: tuple[str, ...] = ()
    doubts: tuple[str, ...] = ()

    @classmethod
    def because(cls, value: Answer, reason: str) -> Finding[Answer]:
        return cls(value, reasons=(reason,))

    @classmethod
    def in_doubt(cls, value: Answer, doubt: str) -> Finding[Answer]:
        return cls(value, doubts=(doubt,))

    def accept(self, label: str, reasons: list[str]) -> Answer:
        """The reading, once its doubts are warned about and its reasons added to ``reasons``."""
        for doubt in self.doubts:
            warn(f"{label}: {doubt}")
        reasons.extend(self.reasons)
        return self.value
