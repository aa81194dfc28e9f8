"""All that a variable says about itself in words."""

from __future__ import annotations

import re
from dataclasses import dataclass

from gridrf.field.meaning import is_own
from gridrf.read.raw_variable import Form, RawVariable
from gridrf.read.units.parsing import tidy


def _words(text: object) -> str:
    """Plain text, with the words of a name such as ``soilCarbon_flux`` set apart."""
    return re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", tidy(str(text)[:2000])).replace("_", " ")


@dataclass(frozen=True)
class Description:
    name: str = ""
    long_name: str = ""
    standard_name: str = ""
    substance: str = ""
    comment: str = ""
    positive: str = ""
    cell_methods: str = ""
    form: Form = "array"
    is_own: bool = False  # gridrf gave it these names, so they say nothing new
    as_published: bool = False  # no arithmetic is known to have changed it since it was described

    @classmethod
    def of(cls, raw: RawVariable) -> Description:
        attrs = {str(key).lower(): value for key, value in raw.array.attrs.items()}

        def said(*keys: str) -> str:
            return _words(next((attrs[key] for key in keys if key in attrs), ""))

        from_file = raw.path is not None or "source" in raw.array.encoding
        negated = re.search(r"mulc,\s*-|\*\s*-\s*1|=\s*-", str(raw.dataset.attrs.get("history", "")))
        return cls(
            name=_words(raw.array.name or ""),
            long_name=said("long_name", "longname", "description"),
            standard_name=said("standard_name"),
            substance=said("substance", "species", "gas"),
            comment=said("comment", "note"),
            positive=said("positive").lower(),
            cell_methods=str(attrs.get("cell_methods", ""))[:2000],
            form=raw.form,
            is_own=is_own(raw.array),
            as_published=from_file and not negated,
        )

    @property
    def names(self) -> dict[str, str]:
        """The variable's names by attribute, the most binding first."""
        if self.form == "table":
            return {"name": self.long_name or self.name}
        every = {key: getattr(self, key) for key in ("standard_name", "substance", "long_name", "name")}
        return {key: text for key, text in every.items() if text}

    def method_along(self, axis: str) -> str:
        """The statistic that `cell_methods` first states for ``time`` or ``area``."""
        found = re.search(rf"(?i)\b{axis}: *(?:\w+: *)*(\w+)", self.cell_methods)
        return found[1].lower() if found else ""
