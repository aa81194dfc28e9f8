"""Advice in the words of whoever is told.

Messages are written for recipes, with keys as `` `sign: uptake` ``. Python callers get `` `sign="uptake"` ``.
"""

from __future__ import annotations

import json
import re

_KEY = re.compile(r"`(\w+): ([^`\n]{1,1000})`")
#: The keys that only `open_field` takes, so that a caller of anything else must be sent there.
_OF_SOURCES = {
    *("units", "sign", "fraction", "period", "partial_years", "select", "member_dim", "variable", "missing"),
    *("valid_range", "time", "sum_over", "cell_areas", "columns", "leave_out", "between_years"),
}
_NO_ARGUMENTS = {"method", "format_version", "other", "from", "value", "cell_methods", "positive"}


def _literal(text: str) -> str | None:
    from ruamel.yaml import YAML, YAMLError

    try:
        value = YAML(typ="safe", pure=True).load(text)
    except (YAMLError, ValueError, TypeError, RecursionError):
        return None
    if isinstance(value, bool):
        return str(value)
    return re.sub(
        r"(?<=[\[ ])(-?)Infinity(?=[,\]])", r'\1float("inf")', json.dumps(value, default=str, ensure_ascii=False)
    )


def as_python(message: str) -> str:
    """With keyword arguments in place of a recipe's keys."""
    sent = "open_field" in message

    def argument(match: re.Match[str]) -> str:
        nonlocal sent
        value = None if match[1] in _NO_ARGUMENTS else _literal(match[2])
        if value is None:
            return match[0]
        if match[1] in _OF_SOURCES and not sent:
            sent = True
            return f"`open_field(..., {match[1]}={value})`"
        return f"`{match[1]}={value}`"

    return _KEY.sub(argument, message)


def as_flags(message: str, flags: set[str]) -> str:
    """With a command's flags in place of the keys that it has flags for."""
    return _KEY.sub(lambda match: f"`--{match[1]} {match[2]}`" if match[1] in flags else match[0], message)
